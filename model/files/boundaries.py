"""A file of named polygons, such as a planner's districts."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd

from model.errors import InputError
from model.files.config import FileOptions
from model.files.packing import DataFile
from model.files.shapes import read_layer

_EQUAL_AREA = "EPSG:6933"


@dataclass(frozen=True, eq=False)
class Boundaries:
    """A file's named polygons."""

    shapes: gpd.GeoDataFrame
    """Columns `zone` (a unique name) and `area_km2`, in longitude and latitude."""
    notes: tuple[str, ...]
    """What reading the file had to guess or repair."""


def read_boundaries(path: Path, name_column: str | None = None) -> Boundaries:
    """Read districts. Without a `name_column`, their names come from the likeliest column."""
    layer = read_layer(DataFile(path), FileOptions())
    if not layer.polygonal:
        raise InputError(f"{path.name}: holds points or lines. Districts must be polygons.")
    columns = {
        "zone": _names(layer.fields, path, name_column),
        "area_km2": layer.shapes.to_crs(_EQUAL_AREA).area / 1e6,
    }
    return Boundaries(gpd.GeoDataFrame(columns, geometry=layer.shapes.geometry), (*layer.notes,))


def _names(fields: pd.DataFrame, path: Path, column: str | None) -> "pd.Series[str]":
    if column is not None and column not in fields:
        raise InputError(
            f"{path.name}: has no column “{column}”. Choose one of: {', '.join(fields.columns)}."
        )

    def suitability(name: str) -> tuple[bool, ...]:
        values = fields[name]
        distinct = values.nunique() >= 0.8 * len(fields)
        is_text = bool(pd.to_numeric(values.astype("string"), errors="coerce").isna().all())
        return distinct, is_text, "nam" in name.lower() or "nom" in name.lower()

    candidates = fields.columns.drop("fid", errors="ignore")  # A GeoPackage's row numbers.
    column = column or max(candidates, key=suitability, default=None)
    numbered = pd.Series([f"District {n + 1}" for n in range(len(fields))], index=fields.index)
    if column is None:
        return numbered
    names = fields[column].astype("string").fillna("").str.split().str.join(" ")
    names = names.where(names != "", numbered)
    repeats = zip(names, names.groupby(names).cumcount(), strict=True)
    return pd.Series([f"{name} ({n + 1})" if n else name for name, n in repeats], fields.index)
