"""Finding the columns of two files that hold the same ids."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any

from model.files.ids import aligned
from model.files.words import plain_name
from model.guessing.profiles import FileProfile
from model.guessing.samples import Sample

ID_WORDS = r"id\b|^id|cell|code|^cod|square|grid|zone|sez|tile|antenna|코드"
Key = tuple[str, ...]
"""The columns that together give an id."""

_ROW_NAMES = re.compile(r"o?f?id|objectid|index|unnamed:0|column\d+")
"""What programs call the numbers that they give to rows."""
_MAX_COLUMNS = 60
_MAX_IN_PAIRS = 6


@dataclass(frozen=True)
class Match:
    """Ids that a table and a file of shapes both have."""

    columns: Key
    shapes: FileProfile
    key: Key
    """The columns of `shapes`."""
    found: float
    """The share of the table's ids that the shapes have."""
    covered: float
    """The share of the shapes' ids that the table has."""
    may_be_chance: bool
    """Whether they are all small whole numbers, which any two numbered lists share."""

    @property
    def same_name(self) -> bool:
        """Whether both sides have one name, which is not that of a row number."""
        names = list(map(plain_name, self.columns))
        return names == list(map(plain_name, self.key)) and not is_row_name(self.key)

    @property
    def score(self) -> float:
        """How strongly the ids and their names suggest that the two files are joined so."""
        return (
            0.5 * self.found
            + 0.3 * self.covered
            + 0.5 * (not self.may_be_chance)
            + 0.3 * self.same_name
            + 0.2 * is_id_name(self.columns)
            + 0.1 * is_id_name(self.key)
            - 0.15 * is_row_name(self.key)
            - 0.3 * (self.key == ("fid",))
            - 0.1 * (len(self.key) - 1)
        )


def is_id_name(key: Key) -> bool:
    """Whether a column's name suggests an id."""
    return any(re.search(ID_WORDS, name, re.IGNORECASE) for name in key)


def is_row_name(key: Key) -> bool:
    """Whether a column's name is one that programs give to row numbers."""
    return len(key) == 1 and bool(_ROW_NAMES.fullmatch(plain_name(key[0])))


def as_setting(key: Sequence[str]) -> str | list[str]:
    """One column by its name, and several as a list."""
    return key[0] if len(key) == 1 else list(key)


def geometry_setting(file: FileProfile) -> dict[str, Any]:
    """The key `geometry`, for a table whose shapes are in several columns."""
    columns = file.geometry_columns
    return {"geometry": list(columns)} if len(columns) > 1 else {}


def key_text(key: Sequence[str]) -> str:
    """A key's columns in a sentence."""
    return " with ".join(f"“{name}”" for name in key)


def possible_ids(sample: Sample, skip: Iterable[str] = ()) -> list[str]:
    """The columns that can hold ids: those with text or whole numbers, and mostly filled."""
    skipped = set(skip)
    columns = [column for column in sample if column.name not in skipped and column.values]
    # US census tracts have numbers such as 101.02.
    possible = [
        column.name
        for column in columns[: 4 * _MAX_COLUMNS]
        if not column.is_numeric or column.is_whole or is_id_name((column.name,))
    ]
    return possible[:_MAX_COLUMNS]


def ids_of(sample: Sample, key: Key) -> set[str]:
    """The distinct ids in some columns."""
    return set(sample[key[0]].ids if len(key) == 1 else sample.row_ids(key)) - {""}


def matches(
    ids: dict[Key, set[str]], shapes: FileProfile, *, prefixes: bool = False
) -> Iterator[Match]:
    """Each key of `shapes` that has many of the ids of one of a table's columns.

    With `prefixes`, ids also match if one side has a prefix that the other lacks.
    """
    fields = shapes.shapes.sample if shapes.shapes else shapes.sample
    keys = [(name,) for name in possible_ids(fields)] + [key for key in ids if len(key) > 1]
    # A cell may be in several pieces, but a column that most shapes share is no key.
    for key in keys:
        if not set(key) <= set(fields.names) or fields.repeats(key) >= 0.5:
            continue
        known = ids_of(fields, key)
        for columns, own in ids.items():
            if len(key) == 1 or columns == key:
                yield from filter(
                    None, [match_of(columns, own, shapes, key, known, prefixes=prefixes)]
                )


def match_of(
    columns: Key, own: set[str], shapes: FileProfile, key: Key, known: set[str], *, prefixes: bool
) -> Match | None:
    """The match of a table's `own` ids with `known` ones, if enough are in both."""
    shared = own & known
    if not shared and prefixes and len(own) > 1 and max(map(len, chain(own, known))) > 4:
        shared = known.intersection(aligned(list(own), known))
    if not shared:
        return None
    found, covered = len(shared) / len(own), len(shared) / len(known)
    by_chance = _are_small_numbers(shared, max(len(own), len(known)))
    enough = max(found, covered) >= (0.5 if by_chance else 0.1)
    return Match(columns, shapes, key, found, covered, by_chance) if enough else None


def with_pairs(
    sample: Sample, ids: dict[Key, set[str]], shapes: FileProfile
) -> dict[Key, set[str]]:
    """The ids of single columns, and those of the pairs that may be a key of `shapes`."""
    pairs = _pairs_in_both(sample, [name for (name,) in ids], shapes)
    return ids | {pair: ids_of(sample, pair) for pair in pairs}


def _pairs_in_both(sample: Sample, names: Sequence[str], shapes: FileProfile) -> list[Key]:
    """Pairs of columns that both files have, and that tell the shapes apart only together."""
    fields = shapes.shapes.sample if shapes.shapes else shapes.sample
    shared = [name for name in names if name in fields.names and fields.repeats([name]) > 0]
    return [
        pair
        for pair in combinations(shared[:_MAX_IN_PAIRS], 2)
        if fields.distinct(pair) > max(fields.distinct([name]) for name in pair)
        and sample.distinct(pair) > 1
    ]


def _are_small_numbers(ids: set[str], count: int) -> bool:
    largest = max(1000, 10 * count)
    return all(re.fullmatch(r"0|[1-9][0-9]{0,8}", id_) and int(id_) <= largest for id_ in ids)
