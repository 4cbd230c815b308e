"""Reading files of records into batches with one schema, for either engine.

No message quotes a value or a column's name from a file: either may be a subscriber's id.
"""

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from model.errors import InputError
from model.files.config import FileOptions
from model.files.locations import CityFolder
from model.files.packing import DataFile
from model.files.tables import CODED_TEXT, Block, Table, distinct, is_text, open_table, tables_in
from model.files.words import id_text, plain_name
from model.records.options import RecordFormat
from model.records.timestamps import UNKNOWN, infer_month_first, read_timestamps, to_utc
from model.terms import ACTIVITY_CHANNELS, Mask

SCHEMA = pa.schema(
    {"subscriber": pa.string(), "micros": pa.int64(), "cell": pa.string(), "kind": pa.int8()}
)
"""`micros` counts from 1970, and `kind` is a position in `ACTIVITY_CHANNELS`."""

_KIND_PATTERNS = ("calls?in", "calls?out", "smsin", "smsout", "internet|data")
_MISSING_IDS = ("\\N", "NULL", "null", "None", "NaN", "nan", "N/A", "n/a", "#N/A")
"""How databases and scripts write a missing id. Read as ids, they would all count as one phone."""
_NO_KIND, _HEADER = -1, -2
_PLAUSIBLE_MICROS = pd.Timestamp("1980").value // 1000, pd.Timestamp("2200").value // 1000
_OPTIONS = ("--subscriber-column", "--cell-column", "--kind-column")


@dataclass
class ReadSummary:
    """The counts, faults and guesses from reading some records."""

    counts: Counter[str] = field(default_factory=Counter)
    """How many records were `kept` or `skipped`, had `naive` times, or lay in a `repeated` hour."""
    first_skipped: str = ""
    faults: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    """What was guessed about the files: a code page, or which sheet to read."""

    def __iadd__(self, other: "ReadSummary") -> "ReadSummary":
        self.counts += other.counts
        self.first_skipped = self.first_skipped or other.first_skipped
        self.faults += other.faults
        self.guesses += other.guesses
        return self


BlockParser: TypeAlias = Callable[[], tuple[pa.RecordBatch, ReadSummary]]
"""Parses one block, and returns its valid records in `SCHEMA`."""


def find_records(patterns: Sequence[str | Path]) -> list[DataFile]:
    """The tables that some files, folders, patterns and ZIP archives hold, each once."""
    files: dict[Path, DataFile] = {}
    for pattern in patterns:
        try:
            matches = CityFolder(Path.cwd()).files(str(pattern), "RECORDS")
        except InputError:
            raise InputError(
                f"{pattern}: names no file on this computer. Check the path."
            ) from None
        files |= {file.path.resolve(): file for file in matches}
    return [table for file in files.values() for table in tables_in(file, FileOptions())]


def record_blocks(
    file: DataFile, form: RecordFormat, earlier: ReadSummary
) -> Iterator[BlockParser]:
    """Yield a parser for each block of a file, so that any thread can do the parsing.

    The caller adds each block's summary to `earlier`, in order. The file's guesses are added to it
    here.
    """
    table, columns = _open(file, form)

    @functools.cache
    def month_first() -> bool:
        blocks = _open(file, form)[0].blocks(columns[3:])
        inferred = infer_month_first(_joined(block.read(columns[3:], {})) for block in blocks)
        if inferred is None:
            raise InputError(
                f"{file.name}: its dates could have the day or the month first. Say which with "
                '--time-format, as "%d/%m/%Y %H:%M:%S".'
            )
        return inferred

    for block in table.blocks(columns):
        yield functools.partial(_valid_records, block, columns, form, month_first, earlier)
    # Drop each note's last sentence: it is a remedy that applies only to a city.toml.
    earlier.guesses += dict.fromkeys(f"{note.rpartition('. ')[0]}." for note in table.notes)


def _open(file: DataFile, form: RecordFormat) -> tuple[Table, list[int]]:
    """The table, and the positions of the subscriber, the cell, the kind and the time."""
    names = [form.subscriber, form.cell, form.kind, *form.time]
    no_header = all(re.fullmatch(r"column\d+", plain_name(name)) for name in names)
    encoding = {"encoding": form.encoding} if form.encoding else {}
    options = FileOptions.model_validate({"header_rows": 0 if no_header else 1, **encoding})
    table = open_table(file, options, names)
    columns, faults = [], []
    for name, option in zip(names, [*_OPTIONS, *["--time-column"] * len(form.time)], strict=True):
        try:
            columns.append(table.header.find(name, option))
        except InputError:
            faults.append(
                f"{file.name}: has no column “{name}”, or has several. Name it with {option}; "
                'in a file with no header, give every position, as "column 1".'
            )
    if faults:
        raise InputError(*faults)
    if len(set(columns)) < len(columns):
        raise InputError(f"{file.name}: one column is named for two purposes. Check the options.")
    return table, columns


def _valid_records(
    block: Block,
    columns: list[int],
    form: RecordFormat,
    month_first: Callable[[], bool],
    earlier: ReadSummary,
) -> tuple[pa.RecordBatch, ReadSummary]:
    fields, summary = block.read(columns, {columns[2]: CODED_TEXT}), ReadSummary()
    if not len(fields[0]):
        return pa.RecordBatch.from_pylist([], SCHEMA), summary
    if any(pa.types.is_nested(column.type) for column in fields):
        raise InputError(f"{block.place(0)}: a column holds lists or structures. Flatten it.")
    subscriber, cell = _ids(fields[0]), _ids(fields[1])
    positions, texts = distinct(fields[2])
    kind = np.array([_kind(text, form.kind) for text in texts], np.int8)[positions]
    timestamps = read_timestamps(_joined(fields[3:]), form.time_format, month_first)
    unreadable = (timestamps.micros < _PLAUSIBLE_MICROS[0]) | (
        timestamps.micros > _PLAUSIBLE_MICROS[1]
    )
    micros, repeated = (
        to_utc(timestamps, form.timezone) if form.timezone else (timestamps.micros, False)
    )
    no_subscriber, no_cell = (_mask(pc.equal(ids, "")) for ids in (subscriber, cell))
    checks = {
        "the subscriber is empty": no_subscriber,
        "a spreadsheet has rounded the subscriber's id": _rounded(subscriber),
        "the cell is empty": no_cell,
        f"the kind is none of {', '.join(ACTIVITY_CHANNELS)}": kind < 0,
        "the time cannot be read (see --time-format), or is before 1980": unreadable,
        f"the clocks of {form.timezone} skipped this time (see --timezone)": micros == UNKNOWN,
    }
    valid = ~np.logical_or.reduce(list(checks.values()))
    # An empty row, or a header repeated where files were joined, is not a bad record.
    bad = ~valid & ~(unreadable & (no_subscriber & no_cell | (kind == _HEADER)))
    if bad.any():
        row = int(bad.argmax())
        cause = next(cause for cause, failed in checks.items() if failed[row])
        if not form.skip_bad_rows:
            raise InputError(
                f"{block.place(row)}: {cause}. Correct it, or leave such rows out with "
                "--skip-bad-rows."
            )
        if not earlier.first_skipped:  # Finding a line reads the file again, up to this block.
            summary.first_skipped = f"{block.place(row)}: {cause}"
    masks = {
        "kept": valid,
        "skipped": bad,
        "naive": valid & timestamps.naive,
        "repeated": valid & repeated,
    }
    summary.counts.update({name: int(np.count_nonzero(rows)) for name, rows in masks.items()})
    batch = pa.record_batch([subscriber, micros, cell, kind], schema=SCHEMA)
    return batch if valid.all() else batch.filter(valid), summary


def _mask(flags: pa.Array) -> Mask:
    return np.asarray(flags.to_numpy(zero_copy_only=False))


def _ids(column: pa.Array) -> pa.Array:
    """The same ids as `id_text`, but vectorised, since nearly all ids in a block are distinct."""
    if pa.types.is_floating(column.type):
        with suppress(pa.ArrowInvalid):
            column = column.cast(pa.int64())
    if not (pa.types.is_integer(column.type) or is_text(column)):
        return _ids_one_by_one(column)
    text = column.cast(pa.string()).fill_null("")
    characters = _characters(text)
    if not characters.isascii() or any(mark in characters for mark in b' \t".,+'):
        text = pc.utf8_trim(text, ' \t"\u00a0')
        text = pc.replace_substring_regex(text, r"^(0|[1-9]\d*)([.,]0|\.00+)$", r"\1")
        # R writes 100000 as 1e+05. A spreadsheet's capital E is left for `_rounded` to find.
        unusual = pc.match_substring_regex(text, r"[^\x00-\x7f]|\de\+")
        text = pc.replace_with_mask(text, unusual, _ids_one_by_one(text.filter(unusual)))
    if b"N" in characters or b"n" in characters:
        text = pc.if_else(pc.is_in(text, pa.array(_MISSING_IDS)), "", text)
    return text


def _ids_one_by_one(column: pa.Array) -> pa.Array:
    positions, texts = distinct(column)
    return pa.array(map(id_text, texts), pa.string()).take(positions)


def _characters(text: pa.Array) -> bytes:
    """A column's text as one buffer, which is much faster to search than each value in turn."""
    return bytes(text.buffers()[2] or b"")


def _rounded(subscriber: pa.Array) -> Mask:
    """Which ids a spreadsheet has rounded, as 3.93E+11. Many subscribers then share one id."""
    if b"+" not in _characters(subscriber):
        return np.zeros(len(subscriber), dtype=bool)
    return _mask(pc.match_substring_regex(subscriber, r"^\d([.,]\d+)?E\+\d+$"))


def _kind(text: str, column_name: str) -> int:
    if plain_name(text) == plain_name(column_name):
        return _HEADER
    letters = re.sub(r"[-_]", "", plain_name(text))
    matching = (at for at, pattern in enumerate(_KIND_PATTERNS) if re.fullmatch(pattern, letters))
    return next(matching, _NO_KIND)


def _joined(columns: list[pa.Array]) -> pa.Array:
    """A date and a clock time as one column."""
    if len(columns) == 1:
        return columns[0]
    # To write a time with a zone, Arrow needs a database of its own, which Windows lacks.
    texts = (
        _ids_one_by_one(column)
        if getattr(column.type, "tz", None)
        else pc.utf8_trim_whitespace(column.cast(pa.string()))
        for column in columns
    )
    return pc.binary_join_element_wise(*texts, " ")
