"""The rows of a census: their keys, their counts, and the join to their boundaries."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa

from model.errors import InputError
from model.files.census_keys import (
    distinctions,
    remedy_for_repeats,
    scattered_keys,
    shared_place_columns,
)
from model.files.config import CensusConfig
from model.files.faults import Faults, counted, quoted
from model.files.headers import Header
from model.files.ids import matched_ids
from model.files.numbers import NumberReader
from model.files.shapes import Layer
from model.files.words import id_text, is_total


@dataclass(frozen=True)
class KeyedRows:
    """A table's rows, without its totals. All three members have one index."""

    name: str
    keys: "pd.Series[str]"
    people: "pd.Series[float]"
    """NaN where the count is empty or withheld."""
    others: pd.DataFrame
    """The columns beside the key and the count."""


def filter_rows(rows: pd.DataFrame, header: Header, config: CensusConfig) -> pd.DataFrame:
    """The rows that `where` keeps."""
    for column, value in config.where.items():
        written = _as_ids(rows.iloc[:, header.find(column, "`where`")])
        rows = rows[written == id_text(value)]
        if rows.empty:
            raise InputError(
                f"{header.file_name}: no row has “{value}” in “{column}”, which holds "
                f"{quoted(written.unique(), 8)}. Correct `where`."
            )
    return rows


def read_people(
    rows: pd.DataFrame, header: Header, config: CensusConfig, delimiter: str, notes: list[str]
) -> "pd.Series[float]":
    """The count of each row; NaN where it is empty or withheld."""
    written = rows.iloc[:, population_at(header, config)].infer_objects()
    texts = written if written.dtype.kind in "iuf" else written.fillna("").astype(str)
    column = pa.array(texts.tolist(), from_pandas=True)
    reader = NumberReader(config, delimiter, lambda: [column], notes)
    values = reader.read(
        column,
        lambda at: f"{header.file_name}, row {rows.index[at] + 1} of the data",
        empty=0 if config.empty_is_zero else np.nan,
    )
    people = pd.Series(values, rows.index, np.float64)
    if people.isna().all():
        raise InputError(
            f"{header.file_name}: “{config.population}” holds no counts. Check `population`."
        )
    if withheld := people.isna().sum():
        notes.append(f"{header.file_name}: {counted(withheld, 'count')} empty or withheld.")
    return people


def population_at(header: Header, config: CensusConfig) -> int:
    """The position of the column of residents."""
    if not config.population:
        raise InputError(
            f"{header.file_name}: [census] lacks `population`, the column of residents. Its "
            f"columns are {quoted(header.names, 15)}."
        )
    return header.find(config.population, "`population` in [census]")


def key_positions(header: Header, config: CensusConfig) -> list[int]:
    """The positions of the key's columns, once they and `population` are known to exist."""
    faults, positions = Faults(), []
    for column in config.id_columns:
        with faults.gathering():
            positions.append(header.find(column, "`id` in [census]"))
    with faults.gathering():
        population_at(header, config)
    faults.raise_any()
    return positions


def keyed_rows(
    rows: pd.DataFrame, header: Header, config: CensusConfig, delimiter: str, notes: list[str]
) -> KeyedRows:
    """Read the keys and the counts of the rows that `where` keeps."""
    positions = key_positions(header, config)
    rows = filter_rows(rows, header, config)
    parts = [_as_ids(rows.iloc[:, at]) for at in positions]
    keys = _joined(parts)
    totals = pd.Series(False, rows.index)
    for part in parts:
        words = part[~part.str.contains("[0-9]")].unique()
        totals |= part.isin(["", *filter(is_total, words)])
    totals |= marked_as_totals(rows, keys.duplicated(keep=False) & ~totals)
    if totals.any():
        notes.append(
            f"{header.file_name}: {counted(totals.sum(), 'row')} of totals or notes left out."
        )
    people = read_people(rows[~totals], header, config, delimiter, notes)
    used = {*positions, population_at(header, config)}
    others = rows.iloc[:, [at for at in range(rows.shape[1]) if at not in used]]
    others = others.loc[:, ~others.columns.duplicated()]
    return KeyedRows(header.file_name, keys[~totals], people, others[~totals])


def marked_as_totals(rows: pd.DataFrame, shared: "pd.Series[bool]") -> "pd.Series[bool]":
    """The rows, among those that share a key, that some column marks as the total of the others."""
    totals = pd.Series(False, rows.index)
    for at in range(rows.shape[1] if shared.any() else 0):
        fields = rows.iloc[:, at][shared].astype(str)
        marked = fields.isin([text for text in fields.dropna().unique() if is_total(text)])
        if not marked.all():
            totals[marked.index] |= marked
    return totals


def counts_by_key(table: KeyedRows, config: CensusConfig, notes: list[str]) -> "pd.Series[float]":
    """Each key's count; NaN if none of its rows has one. Repeats need `repeated = "sum"`."""
    keys = table.keys[table.people.notna()]
    if (repeated := keys.duplicated()).any():
        found = distinctions(table.others.loc[keys.index], keys)
        key, examples = "_".join(config.id_columns), quoted(keys[repeated].unique())
        cause = f"{table.name}: “{key}” repeats {examples}."
        if config.repeated != "sum":
            raise InputError(f"{cause} {remedy_for_repeats(found, config.id_columns)}")
        if found and found[0].kind != "parts":
            notes.append(
                f"{table.name}: rows that differ in “{found[0].column}” "
                f"({quoted(found[0].values)}) were added up. If they are different places or "
                "times, the counts are too high: remove `repeated`, and correct `id` or `where`."
            )
    return table.people.groupby(table.keys.to_numpy(), sort=False).sum(min_count=1)


def join_boundaries(
    table: KeyedRows, outlines: Layer, config: CensusConfig, notes: list[str]
) -> tuple[gpd.GeoDataFrame, float]:
    """The polygons that have a count, with their `people`, and the people who have no polygon."""
    if not outlines.polygonal:
        raise InputError(f"{outlines.name}: holds points or lines. `boundaries` must be polygons.")
    name, keys = table.name, _shape_keys(outlines, config)
    ids = matched_ids(
        table.keys.tolist(), keys.tolist(), config.id_prefix, name, outlines.name, notes
    )
    table = KeyedRows(name, pd.Series(ids, table.keys.index, str), table.people, table.others)
    _require_one_place_per_key(table, outlines, keys, config, notes)
    counts = counts_by_key(table, config, notes)
    zones = outlines.shapes.loc[keys.index, ["geometry"]].set_axis(pd.Index(keys, name="key"))
    zones = zones.dissolve("key", sort=False) if zones.index.has_duplicates else zones
    unplaced = counts[~counts.index.isin(zones.index)].dropna()
    if len(unplaced) == counts.count():
        raise InputError(
            f"{name}: none of its ids ({quoted(unplaced.index)}) match those of {outlines.name} "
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
    elif missing := (~zones.index.isin(counts.index)).sum():
        notes.append(
            f"{outlines.name}: {counted(missing, 'polygon')} have no row in {name}, so no count. "
            "If nobody lives there, set empty_is_zero = true."
        )
    return zones.dropna(subset="people").reset_index(drop=True), float(unplaced.sum())


def _shape_keys(outlines: Layer, config: CensusConfig) -> "pd.Series[str]":
    """The key of each polygon. If keys repeat, `where` picks among the polygons too."""
    columns = config.boundaries_id_columns
    keys = _joined([outlines.text(column, "`boundaries_id` in [census]") for column in columns])
    names = {name.casefold(): name for name in outlines.header.names}
    for column, value in config.where.items():
        if keys.duplicated().any() and (field := names.get(column.casefold())):
            kept = outlines.text(field, "`where`")[keys.index] == id_text(value)
            keys = keys[kept] if kept.any() else keys
    return keys


def _require_one_place_per_key(
    table: KeyedRows,
    outlines: Layer,
    keys: "pd.Series[str]",
    config: CensusConfig,
    notes: list[str],
) -> None:
    """Refuse a key, such as a number that restarts in each town, that would join other places."""
    used = keys[keys.isin(table.keys)]
    scattered = scattered_keys(outlines.shapes.geometry[used.index], used)
    rows_repeat = table.keys[table.people.notna()].duplicated().any()
    if not (scattered or rows_repeat):
        return
    key, own = "_".join(config.id_columns), "_".join(config.boundaries_id_columns)
    fields = outlines.fields.loc[keys.index]
    if columns := shared_place_columns(table.others, table.keys, fields, keys):
        column, field = columns
        ours, theirs = f'"{column}"', f'"{field}"'
        if not (table.others[column].is_unique and fields[field].is_unique):
            ours = "[" + ", ".join(f'"{c}"' for c in (column, *config.id_columns)) + "]"
            theirs = "[" + ", ".join(f'"{c}"' for c in (field, *config.boundaries_id_columns)) + "]"
        raise InputError(
            f"{table.name if rows_repeat else outlines.name}: “{key if rows_repeat else own}” "
            f"repeats, and “{column}” shows that the repeats must not be added up. Set "
            f"id = {ours} and boundaries_id = {theirs}."
        )
    if not scattered:
        return
    cause = f"{outlines.name}: “{own}” repeats in places that lie far apart: {quoted(scattered)}."
    found = [each for each in distinctions(fields, keys) if each.kind in ("id", "other")]
    if found:
        cause += f" The polygons differ in “{found[0].column}”."
    remedy = "set `id` and `boundaries_id` to a key that is unique, or keep one town's polygons."
    # A few zones may have islands. If most have, the key restarts in each town.
    if len(scattered) > max(used.nunique() / 2, 2):
        raise InputError(f"{cause} To tell them apart, {remedy}")
    if found or rows_repeat:
        notes.append(f"{cause} Each was taken as one zone. If they are different places, {remedy}")


def _as_ids(written: "pd.Series[str]") -> "pd.Series[str]":
    """`id_text` of each value. In a large table, only text that starts as a number needs it."""
    if written.dtype != "str" or len(written) < 100_000:
        return written.map(id_text).astype(str)
    ids = written.fillna("").str.strip()
    unsure = ~ids.str.fullmatch(r"[0-9]+|[A-Za-z][!-~]*")
    return ids.mask(unsure, ids[unsure].map(id_text))


def _joined(parts: "list[pd.Series[str]]") -> "pd.Series[str]":
    return parts[0].str.cat(pd.concat(parts[1:], axis=1), sep="_") if parts[1:] else parts[0]
