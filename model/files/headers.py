"""Where a table starts, how its fields are separated, and what its columns are called."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice

from model.errors import InputError
from model.files.config import FileOptions
from model.files.faults import NoRowsError, quoted
from model.files.layouts.first_row import is_data
from model.files.numbers import is_withheld
from model.files.words import plain_name, trimmed

_SAMPLE_ROWS = 400
_NUMBER_OR_TIME = re.compile(r"[-+.,]?\d[\d\s_.,:/'TZeE\u066b\u066c+-]*")

csv.field_size_limit(1 << 24)  # A detailed outline in WKT is one field.


@dataclass(frozen=True)
class Header:
    """A table's column names. A header of several rows gives each column several words."""

    file_name: str
    words: Sequence[Sequence[str]]

    @property
    def names(self) -> list[str]:
        """Each column's full name; `column 3` for a third column that has none."""
        return [
            " ".join(dict.fromkeys(words)) or f"column {position + 1}"
            for position, words in enumerate(self.words)
        ]

    def find(self, wanted: str, key: str) -> int:
        """The position of the column that the setting `key` names, whatever its case or padding."""
        names, plain = self.names, plain_name(wanted)
        hits = (
            [at for at, name in enumerate(names) if name == wanted]
            or [at for at, name in enumerate(names) if plain_name(name) == plain]
            or [at for at, words in enumerate(self.words) if plain in map(plain_name, words)]
            or [at for at in range(len(names)) if plain == f"column{at + 1}"]
        )
        if len(hits) > 1:
            raise InputError(
                f"{self.file_name}: {len(hits)} columns are called “{wanted}”: "
                f"{quoted((names[at] for at in hits), 12)}. Set {key} to one full name, or to a "
                f"position such as “column {hits[0] + 1}”."
            )
        if not hits:
            close = get_close_matches(wanted, names, n=1)
            raise InputError(
                f"{self.file_name}: has no column “{wanted}” ({key}). "
                + (f"Did you mean “{close[0]}”? " if close else "")
                + f"Its columns are {quoted(names, 15)}."
                + ("" if "".join(names).isascii() else " If they look garbled, set `encoding`.")
            )
        return hits[0]


@dataclass(frozen=True)
class Layout:
    """How a text table is laid out."""

    header: Header
    delimiter: str
    lines_before_data: int
    header_rows: int
    width: int
    """The number of fields in a typical row."""
    ragged: bool
    """Whether rows leave out the empty fields at their end."""


def parse_rows(text: str, delimiter: str, *, strict: bool = False) -> "csv.Reader":  # type: ignore[name-defined]
    """A CSV reader, whose `line_num` is the line that it has reached."""
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def detect_layout(text: str, name: str, options: FileOptions, wanted: Sequence[str]) -> Layout:
    """Work out a table's layout from its start, and from the column names that are `wanted`."""
    declared = re.match(r'"?sep=(.)"?\n', text)
    delimiter = options.delimiter or (declared[1] if declared else _delimiter(text))
    skipped = options.skip_rows or int(bool(declared))
    rows = [(line, row) for line, row in _sample(text, delimiter) if line > skipped]
    if not rows:
        raise NoRowsError(f"{name}: is empty. Export it again.")
    fields = [row for _, row in rows]
    first = 0 if options.skip_rows is not None else _first_row(fields, wanted)
    depth = options.header_rows
    if depth is None:
        depth = _header_depth(fields[first:], wanted)
    # A first row of data whose last fields are empty is as short as a title.
    while not depth and first and is_data(fields[first - 1], fields[first:]):
        first -= 1
    titles, data = fields[first : first + depth], fields[first + depth :]
    lengths = Counter(map(len, data or titles))
    count = max((_filled_width(row) for row in titles), default=0) or max(lengths)
    width = max(lengths.most_common(1)[0][0], count)
    words = [
        [" ".join(row[at].split()) for row in titles if at < len(row) and row[at]]
        for at in range(count)
    ]
    ragged = sum(1 < len(row) < count for row in data[:-1]) > max(1, len(data) // 20)
    above = first + len(titles)
    before_data = rows[above - 1][0] if above else skipped
    return Layout(Header(name, words), delimiter, before_data, depth, width, ragged)


def _sample(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """The first rows that hold anything, each with the line on which it ends."""
    reader = parse_rows(text, delimiter)
    rows = ((reader.line_num, [trimmed(field) for field in row]) for row in reader)
    return list(islice(((line, row) for line, row in rows if any(row)), _SAMPLE_ROWS))


def _delimiter(text: str) -> str:
    def widths(delimiter: str) -> list[int]:
        return list(map(len, islice(filter(None, parse_rows(text, delimiter)), _SAMPLE_ROWS)))

    # Commas are tried last, since they also occur inside numbers and names.
    split = {delimiter: widths(delimiter) for delimiter in "\t;|,"}
    if consistent := [
        d for d, row_widths in split.items() if len(set(row_widths)) == 1 and row_widths[0] > 1
    ]:
        return consistent[0]
    shares = {
        d: 1 - row_widths.count(1) / max(len(row_widths), 1) for d, row_widths in split.items()
    }
    best = max(shares.values())
    if best == 0 and 1 not in widths(" "):
        return " "
    return next(d for d, share in shares.items() if share >= 0.9 * best) if best else ","


def _filled_width(row: Sequence[str]) -> int:
    return len(row) if row[-1] else max(at + 1 for at, field in enumerate(row) if field)


def _first_row(rows: list[list[str]], wanted: Sequence[str]) -> int:
    """The first row after any title: that of the header or, without a header, of the data."""
    names = set(map(plain_name, wanted))
    hits = [len(names.intersection(map(plain_name, row))) for row in rows[:50]]
    if names and max(hits) == len(names):
        return hits.index(len(names))
    widths = sorted(map(_filled_width, rows[len(rows) // 2 :]))
    typical = widths[len(widths) // 2]
    return next(
        at
        for at, row in enumerate(rows)
        if _filled_width(row) >= typical
        or _all_numbers(row[:3], 3)
        or _lacks_last_name(row, typical)
    )


def _lacks_last_name(row: Sequence[str], width: int) -> bool:
    """Whether a row names every column but the last, which no title does."""
    return len(row) >= width > 3 and all(row[: width - 1])


def _all_numbers(row: Sequence[str], at_least: int = 1) -> bool:
    numbers = [field for field in row if not is_withheld(field)]
    return len(numbers) >= at_least and all(map(_NUMBER_OR_TIME.fullmatch, numbers))


def _header_depth(rows: list[list[str]], wanted: Sequence[str]) -> int:
    """How many rows name the columns: those with words where the later rows have numbers."""
    named = set(map(plain_name, wanted)).intersection(map(plain_name, rows[0]))
    if rows[0][0] and not named and _all_numbers(rows[0]):
        return 0
    # A first column with values but no heading is the index of a table that has a header.
    has_index = not rows[0][0] and any(row[0] for row in rows)
    if not named and not has_index and is_data(rows[0], rows[1:]):
        return 0
    later = rows[len(rows) // 2 :]

    def is_numeric(at: int) -> bool:
        numbers = (row for row in later if at < len(row) and _NUMBER_OR_TIME.fullmatch(row[at]))
        return next(islice(numbers, len(later) // 2, None), None) is not None

    numeric = list(filter(is_numeric, range(min(len(rows[0]), 50))))
    depth = 1
    for row in rows[1:4]:
        fields = [row[at] for at in numeric if at < len(row) and not is_withheld(row[at])]
        if any(map(_NUMBER_OR_TIME.fullmatch, fields)) or all(re.search(r"\d", f) for f in fields):
            break
        depth += 1
    return depth
