"""A file of named polygons, such as a planner's districts."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from model.errors import InputError
from model.files.config import FileOptions
from model.files.drawings import Drawing
from model.files.event_files import drawing_area
from model.files.packing import DataFile
from model.files.shapes import Layer, read_layer
from model.place import Place, distinct_names

_EQUAL_AREA = "+proj=cea +lat_ts=30 +datum=WGS84 +over"
"""EPSG:6933, but with longitudes that may run on past 180."""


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
    outlines = layer.shapes.geometry if layer.polygonal else _outlines(layer, path.name)
    column = choose_name_column(layer.fields, path.name, name_column)
    columns = {
        "zone": shape_names(layer.fields, column, "District"),
        "area_km2": outlines.to_crs(_EQUAL_AREA).area / 1e6,
    }
    return Boundaries(gpd.GeoDataFrame(columns, geometry=outlines), (*layer.notes,))


def _outlines(layer: Layer, source: str) -> gpd.GeoSeries:
    """The shapes as polygons. The saved places' download has circles and routes among them."""
    outlines = []
    for at, shape in enumerate(layer.shapes.geometry):
        key = ("radius_m", "width_m", None)[shapely.get_dimensions(shape)]
        if key is None:
            outlines.append(shape)
            continue
        size = layer.shapes[key].iloc[at] if key in layer.shapes else None
        if pd.isna(size) or not size:
            raise InputError(
                f"{source}: holds points or lines. Places must be polygons, points with a "
                "radius_m, or lines with a width_m."
            )
        try:
            outlines.append(Place("", "", drawing_area(Drawing(shape, {key: str(size)}))).outline)
        except InputError as error:
            raise InputError(f"{source}, shape {at + 1}: {error}") from None
    return gpd.GeoSeries(outlines, crs=layer.shapes.crs)


def choose_name_column(fields: pd.DataFrame, source: str, column: str | None) -> str | None:
    """The column that was asked for, or else the likeliest. None if there are no columns."""
    if column is not None and column not in fields:
        raise InputError(
            f"{source}: has no column “{column}”. Choose one of: {', '.join(fields.columns)}."
        )

    def suitability(name: str) -> tuple[bool, ...]:
        values = fields[name].astype("string").str.strip().replace("", None)
        distinct = values.nunique() >= 0.8 * len(fields)
        is_text = values.notna().any() and pd.to_numeric(values, errors="coerce").isna().all()
        return distinct, bool(is_text), "nam" in name.lower() or "nom" in name.lower()

    candidates = fields.columns.drop("fid", errors="ignore")  # A GeoPackage's row numbers.
    return column or max(candidates, key=suitability, default=None)


def shape_names(fields: pd.DataFrame, column: str | None, noun: str) -> list[str]:
    """A different name for each row. One that has none gets `noun` and its number."""
    texts = [""] * len(fields) if column is None else fields[column].astype("string").fillna("")
    return distinct_names(" ".join(t.split()) or f"{noun} {n}" for n, t in enumerate(texts, 1))
