"""A table of counts, long or wide, as rows of time, cell and values."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from typing import TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from model.errors import InputError
from model.files import limits
from model.files.config import MetadataConfig
from model.files.faults import Faults, counted
from model.files.numbers import NumberReader, is_withheld
from model.files.packing import DataFile
from model.files.subgroups import Subgroups
from model.files.tables import CODED_TEXT, Block, distinct, open_table
from model.files.times import Label, parse_label
from model.files.words import id_text, is_total, plain_name
from model.terms import Channel, Indices, Mask

Codes = NDArray[np.int32]
_Key = TypeVar("_Key")


@dataclass(frozen=True)
class Rows:
    """Consecutive counts. Times and cells are positions in the reader's `labels` and `ids`."""

    time: Codes
    cell: Codes
    values: NDArray[np.float32]
    """A row for each channel. NaN is withheld."""


class CountReader:
    """Reads a file once, and numbers its time labels and cell ids in order of first appearance."""

    def __init__(self, file: DataFile, source: MetadataConfig) -> None:
        named = source.channel_columns
        wanted = [*filter(None, [source.cell]), *source.time_columns, *named.values()]
        self.table = open_table(file, source, wanted)
        self.labels: dict[Label, int] = {}
        self.ids: dict[str, int] = {}
        self.channels: list[Channel] = (
            [source.channel] if source.across and source.channel else list(named)
        )
        self._source, self._rows_skipped = source, 0
        self._find_columns()
        self._numbers = NumberReader(
            source, self.table.delimiter, self._all_value_columns, self.table.notes
        )

    def __iter__(self) -> Iterator[Rows]:
        used = self._keys + self._values
        unused = [at for at in range(len(self.table.header.words)) if at not in used]
        subgroups = Subgroups(self.table.header)
        for block in self.table.blocks(self._values + unused, small=True):
            first = block.read(self._values + unused, {})
            self._numbers.inspect_first_rows(first[: len(self._values)])
            subgroups.inspect_first_rows(dict(zip(unused, first[len(self._values) :], strict=True)))
            break
        for block in self.table.blocks(used + subgroups.columns):
            yield self._rows(block, subgroups)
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
            if label in labels:
                return block.place(int(np.argmax(codes == labels.index(label))))
        return self.table.file.name

    def _find_columns(self) -> None:
        source, header, faults = self._source, self.table.header, Faults()

        def find(names: Sequence[str], key: str) -> list[int]:
            with faults.gathering():
                return [header.find(name, f"`{key}` in [[metadata]]") for name in names]
            return []

        self._cell = find([source.cell] if source.cell and source.across != "cells" else [], "cell")
        self._time = find(source.time_columns, "time")
        self._keys = self._cell + self._time + find(list(source.where), "where")
        columns = source.channel_columns.items()
        self._values = [at for channel, name in columns for at in find([name], channel)]
        faults.raise_any()
        if source.across:
            self._values = [
                at
                for at, name in enumerate(header.names)
                if at not in self._keys
                and header.words[at]
                and not is_total(name)
                and (source.across == "cells" or is_time_heading(name))
            ]
            self._headings = [header.names[at] for at in self._values]
        if not self._values:
            raise InputError(
                f"{header.file_name}: no column is headed by {source.across}. Check `across`."
            )

    def _all_value_columns(self) -> Iterator[pa.Array]:
        for block in self.table.blocks(self._values):
            yield from block.read(self._values, {})

    def _rows(self, block: Block, subgroups: Subgroups) -> Rows:
        types = dict.fromkeys(self._values, self._numbers.plain_type)
        types |= dict.fromkeys(self._keys, CODED_TEXT)
        arrays = block.read(self._keys + self._values + subgroups.columns, types)
        keys = list(map(distinct, arrays[: len(self._keys)]))
        columns = arrays[len(keys) :][: len(self._values)]
        count = len(arrays[0])
        kept = np.flatnonzero(self._wanted_rows(keys, columns, count))
        if len(kept) < count:
            columns = [column.take(kept) for column in columns]
            keys = [_drop_unused(codes[kept], texts) for codes, texts in keys]
        values = np.empty((len(columns), len(kept)), np.float32)
        for row, column, channel in zip(values, columns, cycle(self.channels), strict=False):
            empty = 0 if self._source.empty_is_zero and channel != "presence" else np.nan
            row[:] = self._numbers.read(column, lambda at: block.place(kept[at]), empty=empty)
        times, labels = _combine_columns(keys[len(self._cell) :][: len(self._time)], len(kept))
        if self._source.across == "times":
            labels = [(*label, heading) for heading in self._headings for label in labels]
            times = times + np.arange(len(columns))[:, None] * (len(labels) // len(columns))
        cells, ids = keys[0] if self._cell else (np.arange(len(columns))[:, None], self._headings)
        time = self._encode(labels, self.labels, limits.SLOTS, "distinct times")[times]
        cell = self._encode(list(map(id_text, ids)), self.ids, limits.IDS, "cell ids")[cells]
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
        for (codes, texts), value in zip(
            keys[key_count:], self._source.where.values(), strict=True
        ):
            wanted &= np.array([id_text(text) == id_text(value) for text in texts], bool)[codes]
        blanks, not_data = np.zeros(count, np.int8), np.zeros(count, bool)
        for at, (codes, texts) in zip(self._keys, keys[:key_count], strict=False):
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
            not_data |= blanks == key_count
        self._rows_skipped += int(np.count_nonzero(wanted & not_data))
        return wanted & ~not_data

    def _encode(self, keys: list[_Key], known: dict[_Key, int], limit: int, what: str) -> Codes:
        codes = np.array([known.setdefault(key, len(known)) for key in keys], np.int32)
        remedy = "Check `cell` and `time`. For raw records, run `citytide presence` first."
        limits.require_within(len(known), limit, what, self.table.file.name, remedy)
        return codes


def is_time_heading(heading: str) -> bool:
    """Whether a column's name is a time or an hour, as in a wide table."""
    with suppress(ValueError):
        return bool(re.fullmatch(r"[hH]?\d[\d\s:./TZ+~–h시-]*", heading) or parse_label((heading,)))
    return False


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
