"""A file's profile: its columns, a sample of its values, and where its shapes lie."""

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

_PLACEHOLDER_CRS = FileOptions(crs="EPSG:3857")
"""Lets the columns of shapes be read when their coordinate system is missing or wrong."""
_MAX_ID_LENGTH = 80


@dataclass(frozen=True)
class FileProfile:
    """What a table or a set of shapes holds, judged from its first rows."""

    name: str
    path: str
    member: str | None
    values: dict[str, list[str]]
    """The distinct values of each column, without empty ones."""
    rows: int
    """How many rows those come from."""
    shape_kind: str = ""
    """`polygons`, `points` or `other`; empty for a plain table."""
    centre: tuple[float, float] | None = None
    time_zone: str | None = None
    """The zone that a Parquet file gives its times."""

    @property
    def location(self) -> dict[str, str]:
        """The keys of `city.toml` that name this file."""
        return {"path": self.path} | ({"member": self.member} if self.member else {})

    def columns_matching(self, pattern: str) -> list[str]:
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


def profile_file(file: DataFile) -> FileProfile:
    """Profile a table or a set of shapes."""
    stamps = [each.stamp() for each in [file, *shapefile_parts(file)]]
    return cached(("file profile", stamps), lambda: _profile(file))


def _profile(file: DataFile) -> FileProfile:
    if not is_geographic(file):
        sample = open_table(file, FileOptions()).frame(sample=True)
        values = _distinct(sample)
        profile = FileProfile(
            file.name,
            file.label,
            file.member,
            values,
            len(sample),
            time_zone=_parquet_time_zone(file),
        )
        # A table of counts may give its cell's coordinates on every row. It is still no grid.
        holds_counts = profile.columns_matching("time|hour|^h?ora|heure|시간") and any(
            map(channel_named, values)
        )
        if holds_counts or not geometry_columns(sample):
            return profile
    try:
        layer, crs_known = read_layer(file, FileOptions()), True
    except InputError as error:
        try:
            layer, crs_known = read_layer(file, _PLACEHOLDER_CRS), False
        except InputError:
            raise error from None
    return _profile_shapes(file, layer, crs_known=crs_known)


def _profile_shapes(file: DataFile, layer: Layer, *, crs_known: bool) -> FileProfile:
    points = (layer.shapes.geom_type == "Point").all()
    kind = "polygons" if layer.polygonal else "points" if points else "other"
    middle = layer.shapes.bounds.median()
    centre = (float(middle["minx"]), float(middle["miny"])) if crs_known else None
    values = _distinct(layer.fields.map(id_text))
    return FileProfile(file.name, file.label, file.member, values, len(layer.shapes), kind, centre)


def _distinct(sample: pd.DataFrame) -> dict[str, list[str]]:
    return {
        str(name): [id_text(text)[:_MAX_ID_LENGTH] for text in column.unique() if text]
        for name, column in sample.items()
    }


def _parquet_time_zone(file: DataFile) -> str | None:
    if not file.head(4).startswith(b"PAR1"):
        return None
    with file.seekable() as stream, suppress(StopIteration):
        zones = (getattr(kind, "tz", None) for kind in pyarrow.parquet.read_schema(stream).types)
        return str(next(zone for zone in zones if zone and "/" in zone))
    return None
