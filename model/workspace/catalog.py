"""Find a city by its path or its name, and open it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from model.city.city import City
from model.city.loading import load_city
from model.errors import InputError
from model.files.config_file import CONFIG_NAME, read_config
from model.storage.cache import fingerprint
from model.workspace.data_decisions import with_decisions
from model.workspace.folders import cities_folder

_SIMULATED = "simulated:"
"""Marks a source as a simulated city, even where a folder has the same name."""


@dataclass(frozen=True)
class CityEntry:
    """What is known of a city without reading its data."""

    id: str
    name: str
    simulated: bool
    uploaded: bool
    source: str
    """What `open_city` takes."""


def open_city(city: str | Path) -> City:
    """Open a `city.toml`, its folder, an uploaded city, or `milan`, `rome` or `turin`.

    The first call reads the files; later ones read only those that changed.

    Example:
        >>> import citytide
        >>> city = citytide.open_city("milan")
        >>> city.name, city.simulated
        ('Milan', True)
        >>> city.cells.columns[:3].tolist()
        ['cell', 'label', 'area_km2']
    """
    entry = find_city(city)
    if entry.source.startswith(_SIMULATED):
        from model.simulation.build import simulated_city  # Slow to import, and seldom needed.

        return with_decisions(load_city(simulated_city(entry.id), entry.id))
    return with_decisions(load_city(Path(entry.source), entry.id, confined=entry.uploaded))


def find_city(city: str | Path) -> CityEntry:
    """Find the city that a path or a name refers to. A path takes precedence over a name."""
    path = Path(city).expanduser()
    with suppress(OSError, ValueError):  # A name need not be a valid path.
        for candidate in (path / CONFIG_NAME, path):
            if candidate.is_file():
                return _entry_at(candidate.resolve())
    known = list_cities()
    for attribute in ("source", "id", "name"):
        for entry in known:
            if getattr(entry, attribute).casefold() == str(city).casefold():
                return entry
    raise InputError(
        f"{city}: there is no such {CONFIG_NAME}, no folder that holds one, and no city of that "
        f"name. Give a path or one of: {', '.join(entry.id for entry in known)}. "
        f"`citytide init` writes a {CONFIG_NAME} for your files."
    )


def list_cities() -> list[CityEntry]:
    """The simulated cities, then the uploaded ones."""
    from model.simulation.plans import NAMES, display_name

    simulated = [CityEntry(id_, display_name(id_), True, False, _SIMULATED + id_) for id_ in NAMES]
    uploaded = sorted(cities_folder().glob(f"[!.]*/{CONFIG_NAME}"))
    return simulated + [_entry_at(path) for path in uploaded]


def slug(name: str) -> str:
    """A name in a form that is safe in an address or a file name."""
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower())[:40].strip("-")
    return plain if re.search("[a-z]", plain) else f"city-{plain}".strip("-")


def _entry_at(path: Path) -> CityEntry:
    folder = path.parent
    uploaded = folder.parent.resolve() == cities_folder().resolve()
    id_ = folder.name if uploaded else f"{slug(folder.name)}-{fingerprint(str(path))[:6]}"
    try:
        config = read_config(path)
    except InputError:  # It stays listed, so that it can be seen and removed. Opening it says why.
        return CityEntry(id_, folder.name, False, uploaded, str(path))
    return CityEntry(id_, config.name, config.simulated, uploaded, str(path))
