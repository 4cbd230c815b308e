"""Small square cities for tests, in memory or as files."""

import functools
import hashlib
import math
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import tomli_w

from model.city.calendar import with_calendar
from model.city.city import City
from model.city.timeline import Timeline
from model.files.config import CityConfig
from model.storage.cache import fingerprint

PLANE = "+proj=laea +lat_0=45.46 +lon_0=9.19 +datum=WGS84"


def square_cells(count, side_km=1.0):
    """Squares in rows from the south-west, with ids c0, c1, …, in longitude and latitude."""
    return _square_cells(count, side_km).copy()


@functools.lru_cache(maxsize=32)
def _square_cells(count, side_km):
    row, column = np.divmod(np.arange(count), math.ceil(math.sqrt(count)))
    x, y = column * side_km, row * side_km
    squares = shapely.box(*(1000 * np.array([x, y, x + side_km, y + side_km])))
    return gpd.GeoDataFrame(
        {
            "cell": [f"c{i}" for i in range(count)],
            "label": [f"Cell {i}" for i in range(count)],
            "area_km2": float(side_km**2),
            "x_km": x + side_km / 2,
            "y_km": y + side_km / 2,
        },
        geometry=squares,
        crs=PLANE,
    ).to_crs(4326)


def make_city(
    channels,
    *,
    census=None,
    start="2015-04-06",
    slot_minutes=60,
    side_km=1.0,
    land_use="",
    events=(),
    **settings,
):
    """A city from slot × cell arrays. `start` is on its clock; `settings` are city.toml's keys."""
    channels = {name: np.asarray(grid, dtype=np.float32) for name, grid in channels.items()}
    slots, count = next(iter(channels.values())).shape
    config = CityConfig.model_validate(
        {
            "name": "Testville",
            "timezone": "Europe/Rome",
            "cells": {"path": "cells.geojson", "id": "cell", "label": "label"},
            "metadata": [
                {"path": "counts.parquet", "cell": "cell", "time": "time"}
                | {name: name for name in channels}
            ],
        }
        | settings
    )
    cells = square_cells(count, side_km).assign(
        census=np.nan if census is None else np.asarray(census, dtype=float), land_use=land_use
    )
    first = pd.Timestamp(start, tz=config.timezone).tz_convert("UTC")
    timeline = with_calendar(Timeline(first, slot_minutes, slots, config.timezone), config, [])
    counts = {name: hashlib.sha256(grid.tobytes()).hexdigest() for name, grid in channels.items()}
    facts = float(side_km), cells["census"].tolist(), cells["land_use"].tolist()
    return City(
        id="testville",
        key=fingerprint(counts, facts, timeline, config),
        path=Path("city.toml"),
        config=config,
        cells=cells,
        timeline=timeline,
        channels=channels,
        reported=np.any([np.isfinite(grid).any(axis=1) for grid in channels.values()], axis=0),
        events=tuple(events),
        reported_by_channel={
            name: np.isfinite(grid).any(axis=1) for name, grid in channels.items()
        },
        marked=tuple(channels) if config.privacy.min_presence else (),
    )


def write_city(city, folder):
    """Write a city from `make_city` as clean files, less its events, and return its city.toml."""
    folder.mkdir(parents=True, exist_ok=True)
    city.cells[["cell", "label", "geometry"]].to_file(folder / "cells.geojson")
    index = pd.MultiIndex.from_product(
        [city.timeline.times, city.cells["cell"]], names=["time", "cell"]
    )
    counts = pd.DataFrame({name: grid.ravel() for name, grid in city.channels.items()}, index=index)
    counts.dropna(how="all").reset_index().to_parquet(folder / "counts.parquet")
    settings = city.config.model_dump(exclude_unset=True)
    if np.isfinite(city.census).any():
        city.cells[["cell", "census"]].dropna().to_csv(folder / "census.csv", index=False)
        settings["census"] = {"path": "census.csv", "id": "cell", "population": "census"}
    (folder / "city.toml").write_text(tomli_w.dumps({"format": 1} | settings), encoding="utf-8")
    return folder / "city.toml"


def commuter_city(weeks=3, side=6, **settings):
    """A town whose first row of cells fills by day on weekdays, and whose other rows then empty.

    It starts on Monday 6 April 2015, in hourly slots. Half of its people carry the phone.
    """
    random = np.random.default_rng(1)
    residents = random.uniform(1000, 6000, side * side).round()
    hours = np.arange(weeks * 168)
    at_work = (hours % 24 >= 9) & (hours % 24 < 18) & (hours // 24 % 7 < 5)
    pull = np.where(np.arange(side * side) < side, 1.5, -0.3)
    people = residents * (1 + np.outer(at_work, pull))
    presence = (people / 2 * random.normal(1, 0.01, people.shape)).round()
    return make_city({"presence": presence}, **{"census": residents} | settings)
