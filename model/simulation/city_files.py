"""A simulated city as the files that an operator and a statistics office would hand over."""

import io
import json
from collections.abc import Iterable
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import tomli_w

from model.simulation.counts import DayCounts
from model.simulation.labels import label_cells
from model.simulation.period import GOOD_FRIDAY, TIMEZONE
from model.simulation.truth import PEOPLE_FILE
from model.simulation.world import World
from model.terms import CHANNELS, WGS84

METADATA_FOLDER = "metadata"
MIN_PRESENCE = 15
"""The operator withholds a lower presence."""


def write_description(world: World, folder: Path, name: str, metadata_path: str) -> None:
    """Write the city.toml and all that it names, except the metadata."""
    grid = world.grid
    cells = {"cell": grid.ids, "name": label_cells(grid, world.plan.places)}
    shapes = gpd.GeoDataFrame(cells, geometry=grid.ground.to_degrees(grid.boxes), crs=WGS84)
    for layer, frame in (("cells", shapes), ("census", world.census)):
        buffer = io.BytesIO()
        frame.to_file(buffer, "GeoJSON", layer=layer, RFC7946="YES", COORDINATE_PRECISION=6)
        (folder / f"{layer}.geojson").write_bytes(buffer.getvalue())
    settings = {
        "format": 1,
        "name": name,
        "timezone": TIMEZONE,
        "country": "IT",
        "holidays": [GOOD_FRIDAY],
        "credit": "Simulated data: real places, invented people",
        "simulated": True,
        "cells": {"path": "cells.geojson", "id": "cell", "label": "name"},
        "census": {"path": "census.geojson", "population": "residents"},
    }
    if world.gatherings:
        events = {"type": "FeatureCollection", "features": [g.feature for g in world.gatherings]}
        (folder / "events.geojson").write_text(json.dumps(events, indent=1), encoding="utf-8")
        settings["events"] = {"path": "events.geojson"}
    metadata = {"path": metadata_path} | {key: key for key in ("cell", "time", *CHANNELS)}
    text = f"{tomli_w.dumps(settings)}\n[[metadata]]\n{tomli_w.dumps(metadata)}"
    (folder / "city.toml").write_text(text, encoding="utf-8")


def write_days(world: World, days: Iterable[DayCounts], folder: Path) -> None:
    """Write one file of the true people, and a file of metadata for each day that has counts."""
    utc, ids = pa.timestamp("ms", "UTC"), pa.array(world.grid.ids)
    schema = pa.schema(
        {"time": utc, "cell": pa.dictionary(pa.int32(), ids.type), "people": pa.int32()}
    )
    # Arrow's own schema is not stored, so readers see `cell` as plain text, not as a dictionary.
    options = {"store_schema": False, "write_statistics": ["time"]}
    with pq.ParquetWriter(folder / PEOPLE_FILE, schema, **options) as truth:
        for counts in days:
            times = world.period.times[world.period.slots_on(counts.day)]
            positions = np.tile(np.arange(len(ids), dtype=np.int32), len(times))
            index = {
                "time": pa.array(times.repeat(len(ids)), utc),
                "cell": pa.DictionaryArray.from_arrays(positions, ids),
            }
            truth.write_table(pa.table(index | {"people": counts.people.ravel()}))
            if counts.channels:
                columns = {channel: grid.ravel() for channel, grid in counts.channels.items()}
                presence = pa.array(columns["presence"], mask=columns["presence"] < MIN_PRESENCE)
                path = folder / METADATA_FOLDER / f"{world.period.days[counts.day]}.parquet"
                pq.write_table(pa.table(index | columns | {"presence": presence}), path, **options)
