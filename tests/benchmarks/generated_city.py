"""A generated city of any size: a week of hours, with calls, withheld counts and a census."""

import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import shapely
import tomli_w
from scipy.ndimage import gaussian_filter

from tests.cities import PLANE

DAYS, SIDE_M, MIN_PRESENCE = 7, 100, 10
START, ZONE = "2025-03-03", "Europe/Rome"


def cell_shapes(count, kind, random):
    """Squares of 100 m, or the Voronoi cells of as many scattered points."""
    row, column = np.divmod(np.arange(count), math.ceil(math.sqrt(count)))
    if kind == "squares":
        return shapely.box(*(SIDE_M * np.array([column, row, column + 1, row + 1])))
    sites = shapely.multipoints(
        SIDE_M * (np.column_stack([column, row]) + random.random((count, 2)))
    )
    shapes = shapely.get_parts(shapely.voronoi_polygons(sites, ordered=True))
    return shapely.clip_by_rect(shapes, 0, 0, SIDE_M * (column.max() + 1), SIDE_M * (row.max() + 1))


def districts(count, random):
    """A value for each cell, like its neighbours', with a standard deviation of 1."""
    side = math.ceil(math.sqrt(count))
    field = gaussian_filter(random.normal(size=(side, side)), 5).ravel()[:count]
    return field / field.std()


def write_generated_city(folder, count, kind="squares"):
    """Write the city's files, and return its city.toml."""
    random = np.random.default_rng(0)
    folder.mkdir(parents=True, exist_ok=True)
    ids = [f"c{cell}" for cell in range(count)]
    cells = gpd.GeoDataFrame({"cell": ids}, geometry=cell_shapes(count, kind, random), crs=PLANE)
    size = cells.area.to_numpy() / SIDE_M**2
    cells.to_crs(4326).to_file(folder / "cells.geojson")
    residents = (size * random.lognormal(5 + 0.7 * districts(count, random), 0.6)).round()
    pd.DataFrame({"cell": ids, "census": residents}).to_csv(folder / "census.csv", index=False)
    subscribers = residents * random.lognormal(-1.1, 0.15, count)
    pull = np.maximum(districts(count, random) + random.normal(0, 0.3, count), -0.5)
    times = pd.date_range(START, periods=24 * DAYS, freq="h", tz=ZONE)
    at_work = np.exp(-(((times.hour - 13) / 4) ** 2)) * np.where(times.day_of_week < 5, 1, 0.3)
    calling = 0.02 + 0.3 * np.exp(-(((times.hour.to_numpy() - 15) / 6) ** 2))
    cell_of_row = pa.array(ids).dictionary_encode().take(np.tile(range(count), 24))
    schema = pa.schema(
        {"time": pa.timestamp("us", ZONE), "cell": cell_of_row.type}
        | {"presence": pa.int32(), "calls_out": pa.int32()}
    )
    with pq.ParquetWriter(folder / "counts.parquet", schema) as writer:
        for day in range(DAYS):
            hours = slice(24 * day, 24 * day + 24)
            presence = random.poisson(subscribers * (1 + np.outer(at_work[hours], pull)))
            calls = random.poisson(presence * calling[hours, None])
            columns = [times[hours].repeat(count), cell_of_row, presence.ravel(), calls.ravel()]
            writer.write_table(pa.table(columns, names=schema.names).cast(schema))
    settings = {
        "format": 1,
        "name": f"{count:,} generated {kind}",
        "timezone": ZONE,
        "country": "IT",
        "simulated": True,
        "cells": {"path": "cells.geojson", "id": "cell"},
        "census": {"path": "census.csv", "id": "cell", "population": "census"},
        "metadata": [{"path": "counts.parquet"} | {name: name for name in schema.names}],
        "privacy": {"min_presence": MIN_PRESENCE},
    }
    (folder / "city.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
    return folder / "city.toml"
