"""Where things are kept.

```
CITYTIDE_HOME/
  cache/          derived; can always be deleted
  cities/<id>/    an uploaded city: its city.toml and its files
  saved/<id>/     what users saved for a city: events, key moments, the chosen calibration
```
"""

import os
from pathlib import Path

import platformdirs


def home() -> Path:
    """The workspace: `CITYTIDE_HOME`, or the platform's folder for user data."""
    chosen = os.environ.get("CITYTIDE_HOME")
    if chosen:
        return Path(chosen).expanduser().resolve()
    return platformdirs.user_data_path("citytide", appauthor=False)


def cache_folder() -> Path:
    """The folder of everything derived, which only its owner may open."""
    folder = home() / "cache"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def cities_folder() -> Path:
    """The folder of uploaded cities."""
    return home() / "cities"


def saved_folder(city_id: str) -> Path:
    """The folder of what users saved for one city."""
    return home() / "saved" / city_id


def bundled_data() -> Path:
    """The `data` folder: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "data" if (package / "data").is_dir() else package.parent / "data"
