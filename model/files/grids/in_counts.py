"""The cells' shapes, where each row of the counts repeats that of its cell."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from model import progress
from model.errors import InputError
from model.files import limits
from model.files.archives import release_inner_archives
from model.files.config import CellsConfig, MetadataConfig
from model.files.faults import Faults, NotCountsError, counted, quoted
from model.files.grids.coordinates import is_latitude
from model.files.layouts.path_fields import fields_of
from model.files.numbers import is_withheld
from model.files.packing import DataFile
from model.files.presets import expand_preset
from model.files.rows import CountReader
from model.files.shapes import Layer, layer_of, shapes_in_columns
from model.files.tables import CODED_TEXT, distinct, tables_in
from model.files.words import id_text
from model.storage.cache import cached

_SAME_SHAPE_DEGREES = 1e-5
"""About a metre. Files that were written on different days may round coordinates differently."""
_TOO_MANY = (
    "Check that `geometry` in [cells] gives the place of a cell. For raw records, run "
    "`citytide presence` first."
)


@dataclass(frozen=True)
class CountFiles:
    """A source's files, and the names of the tables in them that were read as counts."""

    source: MetadataConfig
    files: list[DataFile]
    read: Collection[str]

    def tables(self) -> Iterator[DataFile]:
        """Those tables."""
        for file in self.files:
            with suppress(NotCountsError):
                tables = tables_in(file, self.source, nested=bool(self.source.from_path))
                yield from (table for table in tables if table.name in self.read)


Counts = Sequence[CountFiles]


def layer_in_counts(counts: Counts, config: CellsConfig, ids: Sequence[str], name: str) -> Layer:
    """The shape of each distinct id that has one, with its `cell`, `label` and `land_use`.

    One source with the columns of `geometry` is enough.
    """
    geometry = config.geometry_columns
    fields = {key: column for key in ("label", "land_use") if (column := getattr(config, key))}
    try:
        rows = _all_rows(counts, [*geometry, *fields.values()], name)
    finally:
        release_inner_archives()
    rows = rows.set_axis(["cell", *map(str, range(len(geometry))), *fields], axis=1)
    written = rows.iloc[:, 1 : 1 + len(geometry)]
    unknown = written.map(lambda text: not text[-1:].isdigit() and is_withheld(text)).all(axis=1)
    order = pd.Index(ids).get_indexer(pd.Index(rows["cell"]))
    kept = np.flatnonzero((order >= 0) & rows["cell"].str.strip("_").ne("") & ~unknown)
    rows = rows.iloc[kept[np.argsort(order[kept], kind="stable")]].reset_index(drop=True)
    if rows.empty:
        raise InputError(f"{name}: {quoted(geometry, 4)} give no cell a shape. Check `geometry`.")
    shapes = shapes_in_columns(
        rows[["cell", *fields]],
        [rows[str(at)].rename(column) for at, column in enumerate(geometry)],
        name,
        lambda at: f"{name}, cell “{rows['cell'][at][:60]}”",
    )
    as_degrees = len(geometry) > 1 and is_latitude(geometry[1])
    layer = layer_of(shapes, name, config, [], named_as_degrees=as_degrees)
    if layer.shapes.empty:
        raise InputError(f"{name}: its shapes have no area. Check `geometry` in [cells].")
    return layer if config.repeated == "merge" and layer.polygonal else _one_shape_each(layer)


def _all_rows(counts: Counts, columns: list[str], name: str) -> pd.DataFrame:
    """The distinct rows of an id and `columns`, from every file that has those columns."""
    rows, faults = pd.DataFrame(), Faults()
    tables = [(each.source, table) for each in counts for table in each.tables()]
    for source, table in progress.track(tables, "Reading the cells"):
        with faults.gathering():
            found = _file_rows(table, expand_preset(source, table.name), columns)
            rows = pd.concat([rows, found]).drop_duplicates()
        limits.require_within(len(rows), limits.CELLS, "cells", name, _TOO_MANY)
    if rows.empty or any(_TOO_MANY in fault for fault in faults.messages):
        faults.raise_any()
    return rows


def _file_rows(file: DataFile, source: MetadataConfig, columns: list[str]) -> pd.DataFrame:
    settings = source.model_dump(exclude={"path"})
    key = ("shapes in counts", file.stamp(), settings, fields_of(file, source), columns)
    return cached(key, lambda: _read_rows(file, source, columns))


def _read_rows(file: DataFile, source: MetadataConfig, columns: list[str]) -> pd.DataFrame:
    cell = source.cell_columns
    if not cell or source.across == "cells":
        raise InputError(
            f"{file.name}: has a column for each cell, so its rows give no cell's shape. Give "
            "[cells] a `path` or a `scheme`."
        )
    table = CountReader(file, source).table
    positions = [table.header.find(name, "`cell` in [[metadata]]") for name in cell]
    positions += [table.header.find(name, "[cells]") for name in columns]
    # Whole files are kept or left out by the fields of their paths.
    where = {name: value for name, value in source.where.items() if name not in source.path_columns}
    positions += [table.header.find(name, "`where`") for name in where]
    found: dict[tuple[str, ...], None] = {}
    for block in table.blocks(positions):
        coded = list(map(distinct, block.read(positions, dict.fromkeys(positions, CODED_TEXT))))
        codes = pd.DataFrame({at: column[0] for at, column in enumerate(coded)}).drop_duplicates()
        for at, value in enumerate(where.values(), len(cell) + len(columns)):
            wanted = np.array([id_text(text) == id_text(value) for text in coded[at][1]], bool)
            codes = codes[wanted[codes[at]]]
        limits.require_within(len(codes), limits.CELLS, "cells", file.name, _TOO_MANY)
        texts = [
            np.array(list(map(id_text, values)) if at < len(cell) else values, object)[codes[at]]
            for at, (_, values) in enumerate(coded[: len(cell) + len(columns)])
        ]
        ids = map("_".join, zip(*texts[: len(cell)], strict=True))
        found |= dict.fromkeys(zip(ids, *texts[len(cell) :], strict=True))
        limits.require_within(len(found), limits.CELLS, "cells", file.name, _TOO_MANY)
    return pd.DataFrame(list(found), columns=list(map(str, range(1 + len(columns)))), dtype=str)


def _one_shape_each(layer: Layer) -> Layer:
    """The first row of each id, whose other rows must have the same shape."""
    ids, shapes = layer.shapes["cell"], np.asarray(layer.shapes.geometry)
    if not (later := ids.duplicated().to_numpy()).any():
        return layer
    first = shapes[~later][pd.factorize(ids)[0]]
    differs = shapely.hausdorff_distance(shapes[later], first[later]) > _SAME_SHAPE_DEGREES
    if len(clashing := ids[later][differs].unique()):
        one, other = (
            f"({centre.x:.5f}, {centre.y:.5f})"
            for centre in shapely.centroid([first[later][differs][0], shapes[later][differs][0]])
        )
        raise InputError(
            f"{layer.name}: gives two different shapes for {counted(len(clashing), 'cell id')}: "
            f"{quoted(clashing)}. The first is at {one} and at {other}. Check that `cell` in "
            "[[metadata]] names one place, or list the coordinate columns as `cell`."
        )
    points = layer.own_points
    return replace(
        layer,
        shapes=layer.shapes[~later].reset_index(drop=True),
        own_points=None if points is None else points[~later].reset_index(drop=True),
    )
