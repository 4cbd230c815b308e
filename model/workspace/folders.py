"""Where the workspace keeps what users made.

```
CITYTIDE_HOME/
  cache/          derived; can always be deleted
  cities/<id>/    an uploaded city: its city.toml and its files
  saved/<id>/     what users saved for a city: events, places, key moments, the chosen
                  calibration, and the data that they left out or declared real; and city.json,
                  which tells whose they are
```
"""

from pathlib import Path

from model.storage.folders import home


def cities_folder() -> Path:
    """The folder of uploaded cities."""
    return home() / "cities"


def saved_folder(city_id: str) -> Path:
    """The folder of what users saved for one city."""
    return home() / "saved" / city_id
