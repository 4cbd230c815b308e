"""Three small simulated files that show what a city's files look like."""

import functools

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from model.terms import WGS84

_SIDE = 8
_CELL_M = 500
_SOUTH_WEST_M = (684_400, 4_927_600)
"""Bologna, in UTM zone 32N. A real place has streets under the map and a time zone to detect."""


@functools.cache
def example_files() -> dict[str, bytes]:
    """A grid, two weeks of hourly counts and a census, by file name. People commute inwards."""
    random = np.random.default_rng(0)
    row, column = np.divmod(np.arange(_SIDE**2), _SIDE)
    ids = [f"{letter}{number}" for letter in "ABCDEFGH" for number in range(1, _SIDE + 1)]
    x, y = _SOUTH_WEST_M[0] + _CELL_M * column, _SOUTH_WEST_M[1] + _CELL_M * row
    squares = shapely.box(x, y, x + _CELL_M, y + _CELL_M)
    grid = gpd.GeoDataFrame({"cell_id": ids}, geometry=squares, crs="EPSG:32632").to_crs(WGS84)

    from_centre = np.hypot(row - (_SIDE - 1) / 2, column - (_SIDE - 1) / 2)
    residents = np.round(4000 * np.exp(-from_centre / 2.5) * random.lognormal(0, 0.3, len(ids)))
    jobs = np.exp(-from_centre / 0.9)
    times = pd.date_range("2025-03-03", periods=14 * 24, freq="h")
    hour = times.hour.to_numpy()[:, None]
    away = np.exp(-(((hour - 13) / 4.5) ** 4)) * np.where(times.day_of_week < 5, 0.4, 0.1)[:, None]
    people = residents * (1 - away) + away * residents.sum() * jobs / jobs.sum()
    presence = random.poisson(people * random.normal(0.3, 0.025, len(ids)))
    calls = presence * (0.01 + 0.2 * np.exp(-(((hour - 14.5) / 7) ** 4)))
    counts = pd.DataFrame(
        {
            "presence": presence.ravel(),
            "calls_in": random.poisson(calls).ravel(),
            "calls_out": random.poisson(calls).ravel(),
        },
        pd.MultiIndex.from_product([times, ids], names=["time", "cell_id"]),
    )
    census = pd.DataFrame({"cell_id": ids, "residents": residents.astype(int)})
    texts = {
        "simulated-grid.geojson": grid.to_json(drop_id=True),
        "simulated-counts.csv": counts.to_csv(date_format="%Y-%m-%d %H:%M", lineterminator="\n"),
        "simulated-census.csv": census.to_csv(index=False, lineterminator="\n"),
    }
    return {name: text.encode() for name, text in texts.items()}
