"""Where the workspace, its cache and the bundled data are."""

import functools
import os
from pathlib import Path

import platformdirs

from model.errors import require_utf8


def home() -> Path:
    """The workspace: `CITYTIDE_HOME`, or the platform's folder for user data."""
    chosen = os.environ.get("CITYTIDE_HOME")
    if chosen:
        folder = resolved(Path(chosen).expanduser().absolute())
    else:
        folder = platformdirs.user_data_path("citytide", appauthor=False)
    require_utf8(folder, "it cannot be the workspace, which CITYTIDE_HOME sets")
    return folder


@functools.lru_cache(maxsize=8)
def resolved(folder: Path) -> Path:
    """An absolute path without its links. Following them at every use of the cache is slow."""
    return folder.resolve()


def cache_folder() -> Path:
    """The folder of everything derived, which only its owner may open."""
    folder = home() / "cache"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def bundled_data() -> Path:
    """The `data` folder: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "data" if (package / "data").is_dir() else package.parent / "data"
