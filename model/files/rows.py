"""A table of counts, long or wide, as rows of time, cell and values."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import cycle
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from model.files import limits
from model.files.config import MetadataConfig
from model.files.faults import Faults, NotCountsError, counted
from model.files.known_ids import KnownIds
from model.files.layouts.hours import has_date
from model.files.layouts.path_fields import TableWithFields, fields_of
from model.files.layouts.repeats import Distinction, distinctions, time_kind
from model.files.layouts.templates import Fields
from model.files.layouts.wide import wide_columns
from model.files.numbers import NumberReader, is_withheld
from model.files.packing import DataFile
from model.files.subgroups import Subgroups
from model.files.tables import CODED_TEXT, Block, distinct, open_table
from model.files.times import Label
from model.files.words import id_text, is_total, plain_name
from model.terms import Channel, Indices, Mask

Codes = NDArray[np.int32]
_Key = TypeVar("_Key")
_DATE_COLUMN = "`date`"
_DAY_MINUTES = 24 * 60
_MAX_COMPARED_VALUES = 300_000
_MAX_TIMES_IN_DAY = 300


@dataclass(frozen=True)
class Rows:
    """Consecutive counts. Times and cells are positions in the reader's `labels` and `ids`."""

    time: Codes
    cell: Codes
    values: NDArray[np.float32]
    """A row for each channel. NaN is withheld."""


class CountReader:
    """Reads a file once, and numbers its time labels and cell ids in order of first appearance."""

    def __init__(
        self, file: DataFile, source: MetadataConfig, fields: Fields | None = None
    ) -> None:
        """`fields` are those of `from_path`, which by default come from this file's path alone."""
        named = source.channel_columns
        if fields is None:
            fields = fields_of(file, source) or {}
        wanted = [*source.cell_columns, *source.time_columns, *named.values()]
        self.table = open_table(file, source, [name for name in wanted if name not in fields])
        self._width = len(self.table.header.words)
        self._fields = fields | ({_DATE_COLUMN: source.date.isoformat()} if source.date else {})
        if self._fields:
            self.table = TableWithFields(self.table, self._fields)
        self.labels: dict[Label, int] = {}
        self.ids: dict[str, int] = {}
        self._known_ids = KnownIds()
        self.channels: list[Channel] = (
            [source.channel] if source.across and source.channel else list(named)
        )
        self._source, self._rows_skipped = source, 0
        self._unused: dict[int, list[str]] = {}
        """The first values of each column that no setting names."""
        self._find_columns()
        self._numbers = NumberReader(
            source, self.table.delimiter, self._all_value_columns, self.table.notes
        )

    def __iter__(self) -> Iterator[Rows]:
        used = self._keys + self._values
        unused = [at for at in range(self._width) if at not in used]
        subgroups = Subgroups(self.table.header)
        for block in self.table.blocks(self._values + unused, small=True):
            first = block.read(self._values + unused, {})
            self._numbers.inspect_first_rows(first[: len(self._values)])
            others = dict(zip(unused, first[len(self._values) :], strict=True))
            subgroups.inspect_first_rows(others)
            if self._source.across == "cells":  # A column of hours would be taken for a cell's.
                others |= dict(zip(self._values[:3], first, strict=False))
            self._unused = {
                at: _first_values(column)
                for at, column in others.items()
                if not pa.types.is_nested(column.type)
            }
            break
        for block, arrays in self._parsed(used + subgroups.columns):
            yield self._rows(block, arrays, subgroups)
        if self._rows_skipped:
            self.table.notes.append(
                f"{self.table.file.name}: {counted(self._rows_skipped, 'row')} of totals, notes "
                "or repeated headings were left out."
            )

    def place_of(self, label: Label) -> str:
        """Where a time label first occurs. This reads the file again, so use it only for faults."""
        for block in self.table.blocks(self._time) if self._time else ():
            codes, labels = _combine_columns(
                [distinct(column) for column in block.read(self._time, {})]
            )
            if label in labels and min(self._time) < self._width:
                return block.place(int(np.argmax(codes == labels.index(label))))
        return self.table.file.name

    @property
    def has_unused(self) -> bool:
        """Whether a column that no setting names has few values. Known once the rows are read."""
        return any(self._unused.values())

    def fixed_values(self) -> dict[str, str]:
        """The unused fields of the path, and the unused columns that have one value at first."""
        names, source = self.table.header.names, self._source
        used = (*source.cell_columns, *source.time_columns, _DATE_COLUMN)
        fixed = {names[at]: texts[0][:60] for at, texts in self._unused.items() if len(texts) == 1}
        return fixed | {name: text for name, text in self._fields.items() if name not in used}

    def unused_times(self, step_minutes: int) -> list[Distinction]:
        """The unused columns that are evidently the hour or the minute of rows that were summed."""

        def may_be_time(texts: list[str]) -> bool:
            # The first rows may hold only some of the minutes.
            is_minutes = all(t.isdecimal() and int(t[:3]) in range(0, 60, 5) for t in texts)
            is_time = time_kind(texts, step_minutes) in ("hour", "slot", "date")
            numbers = step_minutes >= _DAY_MINUTES and all(t.isdecimal() for t in texts)
            return (
                is_time or (step_minutes >= 60 and is_minutes) or (numbers and len(texts[-1]) < 5)
            )

        columns = [at for at, texts in self._unused.items() if texts and may_be_time(texts)]
        if not columns:
            return []
        found = self._distinctions(columns, next(iter(self.ids)), None, step_minutes)
        return [each for each in found if each.is_evident_time and each.kind != "year"]

    def telling_apart(self, id_: str, label: Label, step_minutes: int) -> list[Distinction]:
        """The unused columns in which the rows of a cell and a time differ."""
        return self._distinctions(list(self._unused), id_, label, step_minutes)

    def _distinctions(
        self, columns: list[int], id_: str, label: Label | None, step_minutes: int
    ) -> list[Distinction]:
        """Read the file again, and compare the rows of one cell, and those of one time."""
        if not columns:
            return []
        values, pieces = self._values[:_MAX_TIMES_IN_DAY], []
        room = _MAX_COMPARED_VALUES // (len(values) + len(columns))
        for block in self.table.blocks(self._keys + values + columns):
            arrays = block.read(
                self._keys + values + columns, dict.fromkeys(self._keys, CODED_TEXT)
            )
            keys, rest = list(map(distinct, arrays[: len(self._keys)])), arrays[len(self._keys) :]
            count = len(arrays[0])
            cells, ids = _cell_ids(keys[: len(self._cell)], count)
            times, labels = _combine_columns(keys[len(self._cell) :][: len(self._time)], count)
            of_cell = np.array([each in (id_, "") for each in ids], bool)[cells]
            of_time = np.array([each == (label or ())[: len(each)] for each in labels], bool)[times]
            # The repeated rows themselves are kept even when there is no more room.
            chosen = of_cell | of_time if room > 0 else of_cell & of_time
            rows = np.flatnonzero(chosen & self._wanted_rows(keys, rest[: len(values)], count))
            rows = rows[:_MAX_COMPARED_VALUES]
            room -= len(rows)
            texts = [np.array(t, object)[c] for c, t in (distinct(a.take(rows)) for a in rest)]
            piece = {
                "cell": np.array(ids, object)[cells[rows]],
                "time": np.array(list(map(" ".join, labels)), object)[times[rows]],
                "counts": list(map(" ".join, zip(*texts[: len(values)], strict=True))),
            }
            pieces.append(
                pd.DataFrame(
                    piece | dict(zip(map(str, columns), texts[len(values) :], strict=True))
                )
            )
            if room <= 0 and label is None:
                break
        frame, names = pd.concat(pieces, ignore_index=True), self.table.header.names
        others = pd.DataFrame({names[at]: frame[str(at)] for at in columns})
        found = distinctions(frame, others, step_minutes) if len(frame) else []
        return [each for each in found if each.is_evident_time or self._source.across != "cells"]

    def _find_columns(self) -> None:
        source, header, faults = self._source, self.table.header, Faults()

        def find(names: Sequence[str], key: str) -> list[int]:
            with faults.gathering():
                return [header.find(name, f"`{key}` in [[metadata]]") for name in names]
            return []

        self._cell = find(source.cell_columns if source.across != "cells" else [], "cell")
        self._time = find([_DATE_COLUMN] if source.date else [], "date")
        self._time += (times := find(source.time_columns, "time"))
        # Whole files are kept or left out by the fields of their paths.
        self._where = {name: v for name, v in source.where.items() if name not in self._fields}
        self._keys = self._cell + self._time + find(list(self._where), "where")
        columns = source.channel_columns.items()
        self._values = [at for channel, name in columns for at in find([name], channel)]
        if faults.messages and not self._values and all(at >= self._width for at in times):
            raise NotCountsError(*faults.messages)
        faults.raise_any()
        if source.across:
            free = [at for at in range(self._width) if at not in self._keys]
            headings = wide_columns(header, free, source, self.table.notes)
            self._values, self._headings = list(headings), list(headings.values())

    def _all_value_columns(self) -> Iterator[pa.Array]:
        for block in self.table.blocks(self._values):
            yield from block.read(self._values, {})

    def _parsed(self, columns: list[int]) -> Iterator[tuple[Block, list[pa.Array]]]:
        """Each block with its columns. The next is parsed while the caller works on this one."""
        pending = deque[tuple[Block, Future[list[pa.Array]]]]()
        with ThreadPoolExecutor(1) as parser:
            for block in self.table.blocks(columns):
                types = dict.fromkeys(self._values, self._numbers.plain_type)
                types |= dict.fromkeys(self._keys, CODED_TEXT)
                pending.append((block, parser.submit(block.read, columns, types)))
                if len(pending) > 1:
                    earlier, arrays = pending.popleft()
                    yield earlier, arrays.result()
            for last, arrays in pending:
                yield last, arrays.result()

    def _rows(self, block: Block, arrays: list[pa.Array], subgroups: Subgroups) -> Rows:
        known = self._known_ids if len(self._cell) == 1 else None
        keys = [
            known.distinct(column) if known and not at else distinct(column)
            for at, column in enumerate(arrays[: len(self._keys)])
        ]
        columns = arrays[len(keys) :][: len(self._values)]
        count = len(arrays[0])
        wanted = self._wanted_rows(keys, columns, count)
        kept = np.arange(count) if wanted.all() else np.flatnonzero(wanted)
        if len(kept) < count:
            columns = [column.take(kept) for column in columns]
            keys = [_drop_unused(codes[kept], texts) for codes, texts in keys]
        values = np.empty((len(columns), len(kept)), np.float32)
        for row, column, channel in zip(values, columns, cycle(self.channels), strict=False):
            empty = 0 if self._source.empty_is_zero and channel != "presence" else np.nan
            row[:] = self._numbers.read(column, lambda at: block.place(kept[at]), empty=empty)
        times, labels = _combine_columns(keys[len(self._cell) :][: len(self._time)], len(kept))
        if self._source.across == "times":
            # A time starts with its date, which may be the heading, with a row for each hour.
            dated = not self._source.date and all(map(has_date, self._headings))
            labels = [
                (heading, *label) if dated else (*label, heading)
                for heading in self._headings
                for label in labels
            ]
            times = times + np.arange(len(columns))[:, None] * (len(labels) // len(columns))
        if self._cell:
            cells, ids = _cell_ids(keys[: len(self._cell)])
        else:
            cells, ids = np.arange(len(columns))[:, None], list(map(id_text, self._headings))
        time = self._encode(labels, self.labels, limits.SLOTS, "distinct times").take(times)
        cell = self._encode(ids, self.ids, limits.IDS, "cell ids").take(cells)
        if known:
            cell = known.complete(kept, cell)
        if self._cell:
            subgroups.require_one_level(arrays[len(keys) + len(columns) :], kept, cell)
        if not self._source.across:
            return Rows(time, cell, values)
        time, cell = (np.broadcast_to(codes, values.shape).ravel() for codes in (time, cell))
        return Rows(time, cell, values.reshape(1, -1))

    def _wanted_rows(
        self, keys: list[tuple[Indices, list[str]]], columns: list[pa.Array], count: int
    ) -> Mask:
        """Leave out what `where` excludes, and blank rows, totals, footnotes and headings."""
        key_count = len(self._cell + self._time)
        wanted = np.ones(count, bool)
        for (codes, texts), value in zip(keys[key_count:], self._where.values(), strict=True):
            wanted &= np.array([id_text(text) == id_text(value) for text in texts], bool)[codes]
        blanks, not_data = np.zeros(count, np.int8), np.zeros(count, bool)
        own = [
            (at, key)
            for at, key in zip(self._keys, keys[:key_count], strict=False)
            if at < self._width
        ]
        for at, (codes, texts) in own:
            heading = plain_name(self.table.header.names[at])
            is_label = [
                not t[:1].isdigit() and (is_total(t) or plain_name(t) == heading) for t in texts
            ]
            if any(is_label):
                not_data |= np.array(is_label)[codes]
            if "" in texts:
                blanks += np.array([not text for text in texts])[codes]
        if blanks.any():
            filled = np.zeros(count, bool)
            for codes, texts in map(distinct, columns):
                filled |= np.array([not is_withheld(text) for text in texts])[codes]
            wanted &= filled | (blanks == 0)
            not_data |= blanks == len(own)
        self._rows_skipped += int(np.count_nonzero(wanted & not_data))
        return wanted & ~not_data

    def _encode(self, keys: list[_Key], known: dict[_Key, int], limit: int, what: str) -> Codes:
        codes = np.array([known.setdefault(key, len(known)) for key in keys], np.int32)
        remedy = "Check `cell` and `time`. For raw records, run `citytide presence` first."
        limits.require_within(len(known), limit, what, self.table.file.name, remedy)
        return codes


def _first_values(column: pa.Array) -> list[str]:
    """The distinct values that are not empty, or nothing if there are more than a day has slots."""
    if len(column[:2000].unique()) > _MAX_TIMES_IN_DAY or len(column.unique()) > _MAX_TIMES_IN_DAY:
        return []
    return list(filter(None, distinct(column)[1]))


def _cell_ids(
    columns: list[tuple[Indices, list[str]]], count: int = 0
) -> tuple[Indices, list[str]]:
    """Each row's code, and the distinct ids: the columns' values, joined with `_`."""
    codes, labels = _combine_columns(
        [(codes, list(map(id_text, texts))) for codes, texts in columns], count
    )
    return codes, list(map("_".join, labels))


def _drop_unused(codes: Indices, texts: list[str]) -> tuple[Indices, list[str]]:
    """The same column, without the values that no row uses."""
    codes, used = pd.factorize(codes)
    return codes, [texts[at] for at in used]


def _combine_columns(
    columns: list[tuple[Indices, list[str]]], count: int = 0
) -> tuple[Indices, list[Label]]:
    """Several coded columns as one, whose values are tuples."""
    if not columns:
        return np.zeros(count, np.intp), [()]
    codes = columns[0][0]
    labels: list[Label] = [(text,) for text in columns[0][1]]
    for more, texts in columns[1:]:
        codes, pairs = pd.factorize(codes.astype(np.int64) * len(texts) + more)
        labels = [(*labels[pair // len(texts)], texts[pair % len(texts)]) for pair in pairs]
    return codes, labels
