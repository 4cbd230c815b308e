"""A file's profile: its form, its columns, some of its rows, and its shapes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, Literal

import geopandas as gpd
import pandas as pd
import pyarrow.parquet

from model.errors import InputError
from model.files import limits
from model.files.config import FileOptions, PointKind
from model.files.locations import shapefile_parts
from model.files.packing import DataFile
from model.files.shapes import geometry_columns, read_layer
from model.files.tables import distinct, open_table
from model.files.words import id_text
from model.guessing.samples import Sample
from model.storage.cache import cached

_PLACEHOLDER_CRS = "EPSG:3857"
"""Lets the columns of shapes be read when their coordinate system is missing or wrong."""
_VALUES_IN_SAMPLE = 600_000
_VALUES_IN_LOOKUP = 20_000_000
"""A national census must be read far enough to reach the city's rows."""
_MAX_BLOCKS_SEARCHED, _LATER_BLOCKS = 200, 3


@dataclass(frozen=True)
class Shapes:
    """A file's shapes and their fields."""

    fields: pd.DataFrame
    geometry: gpd.GeoDataFrame | None
    """In longitude and latitude. None if the coordinate system is missing or wrong."""
    kind: Literal["polygons", "points", "other"]
    point_kinds: list[PointKind]

    @cached_property
    def sample(self) -> Sample:
        """The fields, with a row for each shape."""
        return Sample(self.fields, whole=True)

    def by_id(self, key: Sequence[str]) -> gpd.GeoSeries | None:
        """The first shape of each id in some columns, if the shapes can be put on the earth."""
        if self.geometry is None:
            return None
        shapes = self.geometry.geometry.set_axis(self.sample.row_ids(key))
        return shapes[~shapes.index.duplicated()]


@dataclass(frozen=True, eq=False)
class FileProfile:
    """One table, set of shapes or raster. Only what is asked for is read."""

    file: DataFile
    form: Literal["table", "shapes", "raster"]
    options: Mapping[str, Any] = field(default_factory=dict)
    """The keys of `city.toml` that it takes to read the file, such as `layer`."""
    has_namesake: bool = False
    """Whether another file has the same name and folder, so that it goes by its whole path."""

    @property
    def name(self) -> str:
        """What messages call it."""
        name = self.file.full_path if self.has_namesake else self.file.name
        part = self.options.get("layer") or self.options.get("sheet")
        return f"{name} › {part}" if part else name

    @property
    def path(self) -> str:
        """Its path, as `city.toml` gives it."""
        return self.file.label

    @property
    def member(self) -> str | None:
        """Its name inside a ZIP."""
        return self.file.member

    @property
    def location(self) -> dict[str, Any]:
        """The keys of `city.toml` that name it."""
        member = {"member": self.member} if self.member else {}
        return {"path": self.path, **member, **self.options}

    @property
    def values(self) -> dict[str, list[str]]:
        """The distinct values of each column in the first rows, without empty ones."""
        with suppress(InputError):
            return {column.name: column.values for column in self.sample}
        return {}

    @cached_property
    def headings(self) -> tuple[str, ...]:
        """The names of a table's columns. One that occurs twice goes by its position."""
        names = open_table(self.file, FileOptions(**self.options)).header.names
        return tuple(n if names.count(n) == 1 else f"column {at}" for at, n in enumerate(names, 1))

    @cached_property
    def sample(self) -> Sample:
        """A table's first rows, or the fields of all the shapes."""
        if self.form == "table":
            return self._first_rows(_VALUES_IN_SAMPLE)
        return self.shapes.sample if self.shapes else Sample(pd.DataFrame(), whole=True)

    @cached_property
    def all_rows(self) -> Sample:
        """Every row, unless the table is very large."""
        return self.sample if self.sample.whole else self._first_rows(_VALUES_IN_LOOKUP)

    @cached_property
    def geometry_columns(self) -> tuple[str, ...]:
        """The columns of a table that give shapes."""
        if self.form != "table":
            return ()
        return FileOptions(**self.options).geometry_columns or geometry_columns(self.sample.frame)

    @cached_property
    def shapes(self) -> Shapes | None:
        """Its shapes, if it has any."""
        if self.form != "shapes" and not self.geometry_columns:
            return None
        # What is cached holds no path, since the same file has another in each city.
        stamps = [each.stamp() for each in [self.file, *shapefile_parts(self.file)]]
        return cached(("shapes to guess from", stamps, dict(self.options)), self._read_shapes)

    @property
    def holds_events(self) -> bool:
        """Whether it is a file of shapes that each have a start and an end."""
        return self.form == "shapes" and all(map(self.sample.named, ("^start$", "^end$")))

    @property
    def time_zone(self) -> str | None:
        """The zone that a Parquet file gives its times."""
        if not self.file.head(4).startswith(b"PAR1"):
            return None
        with self.file.seekable() as stream:
            kinds = pyarrow.parquet.read_schema(stream).types
        zones = (str(getattr(kind, "tz", "")) for kind in kinds)
        return next((zone for zone in zones if "/" in zone), None)

    def read_with(self, **options: Any) -> "FileProfile":
        """The same file, with more keys on how to read it."""
        return replace(self, options={**self.options, **options})

    def rows_with_new_values(self, names: Sequence[str]) -> list[pd.DataFrame]:
        """A few blocks of rows from further down, where these columns take other values."""
        table = open_table(self.file, FileOptions(**self.options))
        columns = range(len(self.headings))
        seen = {self.headings.index(name): set(self.sample[name].texts) for name in names}
        frames = []
        for block in islice(table.blocks(columns, small=True), _MAX_BLOCKS_SEARCHED):
            found = {at: set(distinct(block.read([at], {})[0])[1]) for at in seen}
            if any(found[at] - seen[at] for at in seen):
                frames.append(block.frame(columns).set_axis(list(self.headings), axis=1))
                seen = {at: seen[at] | found[at] for at in seen}
            if len(frames) == _LATER_BLOCKS:
                break
        return frames

    def _first_rows(self, values: int) -> Sample:
        count = max(values // len(self.headings), 50)
        frame = cached(
            ("rows to guess from", self.file.stamp(), dict(self.options), count),
            lambda: (
                open_table(self.file, FileOptions(**self.options))
                .frame(sample=True, at_least=count)
                .set_axis(list(self.headings), axis=1)
            ),
        )
        return Sample(frame, whole=len(frame) < count / 2)

    def _read_shapes(self) -> Shapes:
        try:
            layer = read_layer(self.file, FileOptions(**self.options))
            geometry = layer.shapes[["geometry"]]
        except InputError as error:
            try:
                options = FileOptions(**{**self.options, "crs": _PLACEHOLDER_CRS})
                layer, geometry = read_layer(self.file, options), None
            except InputError:
                raise error from None
        points = (layer.shapes.geom_type == "Point").all()
        fields = layer.fields.map(id_text).astype(str).rename(columns=str)
        return Shapes(
            fields.loc[:, ~fields.columns.duplicated()],
            geometry,
            "polygons" if layer.polygonal else "points" if points else "other",
            layer.point_kinds if len(fields) <= limits.CELLS else [],
        )
