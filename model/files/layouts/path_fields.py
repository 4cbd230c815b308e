"""The dates, times and cells that a source takes from its files' paths, as more columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from model.errors import InputError
from model.files.config import MetadataConfig
from model.files.headers import Header
from model.files.layouts.hours import has_date, is_clock_time
from model.files.layouts.templates import Fields, readings
from model.files.packing import DataFile, without_compression
from model.files.tables import Block, Table
from model.files.words import id_text, trimmed

_DATE_IN_NAME = re.compile(
    r"(\d{4}[-_.]?\d\d[-_.]?\d\d|\d\d[-_.]\d\d[-_.]\d{4})"
    r"(?:[-_.T ]+(\d\d)(?:[-_.:h]?(\d\d))?(?:[-_.:]?(\d\d))?(Z?))?"
)
"""A name cannot hold a colon, so `2024-03-13_09-30` is 09:30, and not a time with an offset."""
_HOUR_AND_MORE = re.compile(r"(\d\d)[-_](\d\d)(?:[-_]00)?")


def fields_of(file: DataFile, source: MetadataConfig) -> Fields | None:
    """What `from_path` takes from a file's path, or None if it does not fit."""
    if not (template := source.from_path):
        return {}
    path = trimmed(file.full_path)
    found = readings(trimmed(template), path) or readings(template, without_compression(path))
    if not found:
        return None
    found = [
        # Hive and Spark escape the values in folders such as `time=09%3A00`.
        {name: unquote(text) if f"={name}" in template else text for name, text in each.items()}
        for each in found
    ]
    scores = [_time_likeness(each, source) for each in found]
    best, *others = (
        each for each, score in zip(found, scores, strict=True) if score == max(scores)
    )
    used = (*source.cell_columns, *source.time_columns, *source.where)
    for name, other in ((name, other) for other in others for name in best if name in used):
        if other[name] != best[name]:
            raise InputError(
                f"{file.name}: fits `from_path` in two ways, with {name} as “{best[name]}” or as "
                f"“{other[name]}”. Write more of the name in `from_path`."
            )
    return best


def is_wanted(fields: Fields, source: MetadataConfig) -> bool:
    """Whether `where` keeps a file with these fields."""
    wanted = ((fields[name], value) for name, value in source.where.items() if name in fields)
    return all(is_same_value(text, value) for text, value in wanted)


def is_same_value(text: str, value: str | int) -> bool:
    """Whether a field of a path is a value of `where`. The number 3 is also `03`."""
    is_number = isinstance(value, int) and text.isdecimal()
    return int(text) == value if is_number else id_text(text) == id_text(value)


def with_plain_times(
    all_fields: Sequence[Fields], source: MetadataConfig, notes: list[str]
) -> list[Fields]:
    """The fields of all of a source's files, with their times written as a table would have them.

    One file cannot tell whether hours run from 1 to 24, or whether `09-10` is a span.
    """
    result = [dict(fields) for fields in all_fields]
    names = [name for name in source.time_columns if result and name in result[0]]
    for name in [] if source.time_format else names:
        texts = [fields[name] for fields in result]
        is_hour = name == source.time_columns[-1] and (len(source.time_columns) > 1 or source.date)
        if is_hour and {text.lstrip("0") for text in texts} == set(map(str, range(1, 25))):
            if source.across != "times" and not _is_day(result[0], source):
                texts = [f"{int(text) - 1:02}" for text in texts]
                notes.append(f"{name} runs from 1 to 24, so hour 1 was taken as 00:00–01:00.")
        elif is_hour and all(pairs := list(map(_HOUR_AND_MORE.fullmatch, texts))):
            spans = all(int(p[2]) > int(p[1]) or p[2] == "00" for p in pairs if p) and (
                len({p[1] for p in pairs if p}) == len(set(texts))
            )
            texts = [f"{p[1]}:{'00' if spans else p[2]}" for p in pairs if p]
        for fields, text in zip(result, texts, strict=True):
            fields[name] = _plain_time(text)
    return result


def _is_day(fields: Fields, source: MetadataConfig) -> bool:
    """Whether the last of `time` is the day: it follows a year and a month, as one field or two."""
    first = fields.get(source.time_columns[0], "")
    is_month = bool(re.fullmatch(r"\d{4}[-_.]?\d\d", first))
    return not source.date and len(source.time_columns) == (2 if is_month else 3)


def _plain_time(text: str) -> str:
    if text.isdigit() or not (match := _DATE_IN_NAME.fullmatch(text)):
        return text
    date = match[1].replace("_", "-")
    return (
        f"{date} {match[2]}:{match[3] or '00'}:{match[4] or '00'}{match[5]}" if match[2] else date
    )


def _time_likeness(fields: Fields, source: MetadataConfig) -> tuple[int, int, int]:
    """How many of the fields of `time` are dates, how long those are, and how many are numbers."""
    texts = [fields[name] for name in source.time_columns if name in fields]
    dates = [text for text in texts if has_date(_plain_time(text))]
    return len(dates), sum(map(len, dates)), sum(t.isdigit() or is_clock_time(t) for t in texts)


class TableWithFields(Table):
    """A table with more columns after its own, each of which has one value."""

    def __init__(self, table: Table, fields: Fields) -> None:
        self._table, self._width = table, len(table.header.words)
        self._texts = dict(enumerate(fields.values(), self._width))
        self.file, self.notes, self.delimiter = table.file, table.notes, table.delimiter
        self.header = Header(table.file.name, [*table.header.words, *([name] for name in fields)])

    def blocks(self, columns: Sequence[int], *, small: bool = False) -> Iterator[Block]:
        """The table's own blocks, from which the added columns can be read too."""
        own = [at for at in columns if at < self._width] or [0]
        for block in self._table.blocks(own, small=small):
            self.ends_mid_line = self._table.ends_mid_line
            yield _BlockWithFields(block, self._texts, own[0])


@dataclass
class _BlockWithFields(Block):
    block: Block
    texts: dict[int, str]
    any_column: int

    def read(self, columns: Sequence[int], types: Mapping[int, pa.DataType]) -> list[pa.Array]:
        own = [at for at in columns if at not in self.texts] or [self.any_column]
        arrays = dict(zip(own, self.block.read(own, types), strict=True))
        codes = pa.array(np.zeros(len(arrays[own[0]]), np.int32))
        return [
            arrays[at] if at in arrays else pa.DictionaryArray.from_arrays(codes, [self.texts[at]])
            for at in columns
        ]

    def place(self, row: int) -> str:
        return self.block.place(row)
