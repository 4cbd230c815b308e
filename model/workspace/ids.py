"""The ids of cities, which name them in addresses and in the workspace."""

import re
from pathlib import Path

from model.storage.cache import fingerprint


def slug(name: str) -> str:
    """A name in a form that is safe in an address or a file name."""
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower())[:40].strip("-")
    return plain if re.search("[a-z]", plain) else f"city-{plain}".strip("-")


def id_at(path: Path) -> str:
    """The id of a city outside the workspace, from the resolved path of its `city.toml`."""
    return f"{slug(path.parent.name)}-{fingerprint(str(path))[:6]}"


def folder_slug(city_id: str) -> str:
    """The folder's name in an id that `id_at` gave. Empty for any other id."""
    return match[1] if (match := re.fullmatch(r"(.+)-[0-9a-f]{6}", city_id)) else ""
