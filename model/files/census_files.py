"""A census as it is published: polygons with counts, or a table with or without boundaries."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from model.errors import InputError
from model.files.config import CensusConfig, FileOptions
from model.files.faults import Faults, counted, quoted
from model.files.headers import Header
from model.files.numbers import NumberReader
from model.files.packing import DataFile
from model.files.shapes import Layer, find_layer, read_layer
from model.files.tables import only_table, open_table
from model.files.words import id_text, is_total


@dataclass(frozen=True)
class Census:
    """The counts that a census gives. Withheld ones are left out."""

    name: str
    zones: pd.DataFrame
    """Column `people`. It has polygons or, if the table lists cells, is indexed by cell id."""
    unplaced: float
    """People in rows that have no polygon among the boundaries."""
    repaired: int
    notes: list[str]


def read_census(file: DataFile, boundaries: DataFile | None, config: CensusConfig) -> Census:
    """Read and check `[census]`."""
    if not config.population:
        raise InputError(f"{file.name}: [census] lacks `population`, the column of residents.")
    layer = None if boundaries else find_layer(file, config, points=False)
    if layer and layer.polygonal:
        return _from_polygons(layer, config)
    if not config.id:
        raise InputError(
            f"{file.name}: is not made of polygons, so [census] needs `id`: the column that "
            "matches the cells, or the polygons of `boundaries`."
        )
    notes: list[str] = []
    faults, outlines, keys = Faults(), None, None
    with faults.gathering():
        counts = _table_counts(file, config, str(config.id), notes)
    with faults.gathering():
        if boundaries:
            shape_options = config.model_dump(include={"layer", "geometry", "crs", "swap_xy"})
            outlines = read_layer(
                boundaries, FileOptions(**{k: v for k, v in shape_options.items() if v})
            )
            keys = outlines.text(
                str(config.boundaries_id or config.id), "`boundaries_id` in [census]"
            )
    faults.raise_any()
    if outlines is None or keys is None:
        return Census(file.name, counts.to_frame("people"), 0, 0, notes)
    return _join_boundaries(file.name, counts, outlines, keys, config, notes)


def _from_polygons(layer: Layer, config: CensusConfig) -> Census:
    notes = list(layer.notes)
    people = _read_people(
        _filter_rows(layer.fields, layer.header, config), layer.header, config, "", notes
    )
    zones = layer.shapes.loc[people.index, ["geometry"]].assign(people=people)
    return Census(layer.name, zones, 0, layer.repaired, notes)


def _table_counts(
    file: DataFile, config: CensusConfig, key: str, notes: list[str]
) -> "pd.Series[float]":
    table = open_table(only_table(file, config), config, [key, str(config.population)])
    faults = Faults()
    for column, setting in ((key, "id"), (str(config.population), "population")):
        with faults.gathering():
            table.header.find(column, f"`{setting}` in [census]")
    faults.raise_any()
    rows = _filter_rows(table.frame(), table.header, config)
    ids = rows.iloc[:, table.header.find(key, "`id`")].map(id_text).astype(str)
    # A row of totals is marked in its id or, where several rows share an id, in another column.
    totals = ids.map(is_total).astype(bool) | ids.eq("")
    if (shared := ids.duplicated(keep=False) & ~totals).any():
        for at in range(rows.shape[1]):
            fields = rows.iloc[:, at][shared]
            marked = fields.isin([text for text in fields.unique() if is_total(text)])
            if not marked.all():
                totals[marked.index] |= marked
    if totals.any():
        notes.append(f"{file.name}: {counted(totals.sum(), 'row')} of totals or notes left out.")
    people = _read_people(rows[~totals], table.header, config, table.delimiter, notes)
    notes.extend(table.notes)
    people = people.set_axis(pd.Index(ids[people.index]))
    if people.index.has_duplicates and config.repeated != "sum":
        repeats = people.index[people.index.duplicated()].unique()
        raise InputError(
            f"{file.name}: “{key}” repeats {quoted(repeats)}. "
            "Remove the duplicate rows, pick some with `where` or, if they are parts of one count, "
            'set repeated = "sum".'
        )
    return people.groupby(level=0, sort=False).sum()


def _filter_rows(rows: pd.DataFrame, header: Header, config: CensusConfig) -> pd.DataFrame:
    for column, value in config.where.items():
        written = rows.iloc[:, header.find(column, "`where`")].map(id_text)
        rows = rows[written == id_text(value)]
        if rows.empty:
            raise InputError(
                f"{header.file_name}: no row has “{value}” in “{column}”, which holds "
                f"{quoted(written.unique(), 8)}. Correct `where`."
            )
    return rows


def _read_people(
    rows: pd.DataFrame, header: Header, config: CensusConfig, delimiter: str, notes: list[str]
) -> "pd.Series[float]":
    """The count of each row that has one."""
    position = header.find(str(config.population), "`population` in [census]")
    written = rows.iloc[:, position].infer_objects()
    texts = written if written.dtype.kind in "iuf" else written.fillna("").astype(str)
    column = pa.array(texts.tolist(), from_pandas=True)
    reader = NumberReader(config, delimiter, lambda: [column], notes)
    values = reader.read(
        column,
        lambda at: f"{header.file_name}, row {rows.index[at] + 1} of the data",
        empty=0 if config.empty_is_zero else np.nan,
    )
    people = pd.Series(values, rows.index, np.float64).dropna()
    if people.empty:
        raise InputError(
            f"{header.file_name}: “{config.population}” holds no counts. Check `population`."
        )
    if withheld := len(rows) - len(people):
        notes.append(f"{header.file_name}: {counted(withheld, 'count')} empty or withheld.")
    return people


def _join_boundaries(
    name: str,
    counts: "pd.Series[float]",
    outlines: Layer,
    keys: "pd.Series[str]",
    config: CensusConfig,
    notes: list[str],
) -> Census:
    if not outlines.polygonal:
        raise InputError(f"{outlines.name}: holds points or lines. `boundaries` must be polygons.")
    zones = outlines.shapes[["geometry"]].set_axis(pd.Index(keys, name="key"))
    zones = zones.dissolve("key", sort=False) if zones.index.has_duplicates else zones
    unplaced = counts[~counts.index.isin(zones.index)]
    if len(unplaced) == len(counts):
        raise InputError(
            f"{name}: none of its ids ({quoted(counts.index)}) match those of {outlines.name} "
            f"({quoted(zones.index)}). Check `id` and `boundaries_id` in [census]."
        )
    notes += outlines.notes
    if len(unplaced):
        notes.append(
            f"{name}: {counted(len(unplaced), 'row')} with {unplaced.sum():,.0f} people have no "
            f"polygon in {outlines.name}: {quoted(unplaced.index)}."
        )
    zones["people"] = counts.reindex(zones.index)
    if config.empty_is_zero:
        zones["people"] = zones["people"].fillna(0)
    elif missing := zones["people"].isna().sum():
        notes.append(
            f"{outlines.name}: {counted(missing, 'polygon')} have no row in {name}, so no count. "
            "If nobody lives there, set empty_is_zero = true."
        )
    zones = zones.dropna(subset="people").reset_index(drop=True)
    return Census(name, zones, float(unplaced.sum()), outlines.repaired, notes)
