"""A first look at a file: its columns, a sample of its rows, and where its shapes lie."""

import re
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd
import pyarrow.parquet

from model.errors import InputError
from model.files.config import FileOptions
from model.files.locations import shapefile_parts
from model.files.numbers import is_withheld
from model.files.packing import DataFile
from model.files.presets import channel_named
from model.files.shape_formats import is_geographic
from model.files.shapes import Layer, geometry_columns, read_layer, shape_files_in
from model.files.tables import open_table, tables_in
from model.files.words import id_text, plain_digits
from model.storage.cache import cached

_ANY_PLANE = FileOptions(crs="EPSG:3857")
"""Lets the columns of shapes be read when their coordinate system is missing or wrong."""
_LONGEST_ID = 80


@dataclass(frozen=True)
class Look:
    """What a table or a set of shapes holds, as far as its start shows."""

    name: str
    path: str
    member: str | None
    values: dict[str, list[str]]
    """The distinct values of each column, less empty ones."""
    rows: int
    """How many rows those come from."""
    shapes: str = ""
    """`polygons`, `points` or `other`; empty for a plain table."""
    centre: tuple[float, float] | None = None
    time_zone: str | None = None
    """The zone that a Parquet file gives its times."""

    @property
    def location(self) -> dict[str, str]:
        """The keys of `city.toml` that name this file."""
        return {"path": self.path} | ({"member": self.member} if self.member else {})

    def named(self, pattern: str) -> list[str]:
        """The columns in whose names a pattern is found, whatever the case."""
        return [column for column in self.values if re.search(pattern, column, re.IGNORECASE)]

    def is_numeric(self, column: str) -> bool:
        """Whether a column mostly holds numbers."""
        texts = [plain_digits(text) for text in self.values[column][:200] if not is_withheld(text)]
        numbers = sum(bool(re.fullmatch(r"-?\d[\d\s.,'eE+-]*", text)) for text in texts)
        return numbers > 0.6 * len(texts)


def data_in(file: DataFile) -> list[DataFile]:
    """The tables and sets of shapes in a ZIP, or else the file itself."""
    shapes = shape_files_in(file)
    try:
        return shapes + tables_in(file, FileOptions())
    except InputError:
        if shapes:
            return shapes
        raise


def look_at(file: DataFile) -> Look:
    """Look at a table or a set of shapes."""
    stamps = [each.stamp() for each in [file, *shapefile_parts(file)]]
    return cached(("look", stamps), lambda: _look(file))


def _look(file: DataFile) -> Look:
    if not is_geographic(file):
        sample = open_table(file, FileOptions()).frame(sample=True)
        values = _distinct(sample)
        look = Look(file.name, file.label, file.member, values, len(sample), time_zone=_zone(file))
        # Counts may carry their cell's place on every row.
        counts = look.named("time|hour|^h?ora|heure|시간") and any(map(channel_named, values))
        if counts or not geometry_columns(sample):
            return look
    try:
        layer, placed = read_layer(file, FileOptions()), True
    except InputError as error:
        try:
            layer, placed = read_layer(file, _ANY_PLANE), False
        except InputError:
            raise error from None
    return _at_shapes(file, layer, placed=placed)


def _at_shapes(file: DataFile, layer: Layer, *, placed: bool) -> Look:
    points = (layer.shapes.geom_type == "Point").all()
    kind = "polygons" if layer.polygonal else "points" if points else "other"
    middle = layer.shapes.bounds.median()
    centre = (float(middle["minx"]), float(middle["miny"])) if placed else None
    values = _distinct(layer.fields.map(id_text))
    return Look(file.name, file.label, file.member, values, len(layer.shapes), kind, centre)


def _distinct(sample: pd.DataFrame) -> dict[str, list[str]]:
    return {
        str(name): [id_text(text)[:_LONGEST_ID] for text in column.unique() if text]
        for name, column in sample.items()
    }


def _zone(file: DataFile) -> str | None:
    if not file.head(4).startswith(b"PAR1"):
        return None
    with file.seekable() as stream, suppress(StopIteration):
        zones = (getattr(kind, "tz", None) for kind in pyarrow.parquet.read_schema(stream).types)
        return str(next(zone for zone in zones if zone and "/" in zone))
    return None
