"""The tables that commands write."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from tests.released.inputs import SPAN, START, output_of
from tests.released.shapes import shape

_READERS = {
    ".csv": pd.read_csv,
    ".parquet": pd.read_parquet,
    ".geojson": gpd.read_file,
    ".gpkg": gpd.read_file,
}
_SPAN = "--from {} --to {}".format(*SPAN)
_CALLS = (
    *(
        f"estimate town {when}{zones} --out out{suffix}"
        for when in ("--static", f"--at {START}", _SPAN)
        for zones in ("", " --zones zones.geojson --zone-name name")
        for suffix in _READERS
    ),
    "estimate plain --static --out out.csv",
    "presence records.csv --min-count 1 --out out.csv",
    "presence records.csv --min-count 1 --slot 1h --expiry 12h --out out.parquet",
)


def describe():
    states = _written(f"estimate town {_SPAN} --out out.csv")["state"]
    tables = {line: shape(_written(line)) for line in _CALLS}
    return tables | {"estimate": {"values of state": sorted(set(states))}}


def _written(line):
    output_of(line)
    return read_table(Path(line.split()[-1]))


def read_table(path):
    return _READERS[path.suffix](path)
