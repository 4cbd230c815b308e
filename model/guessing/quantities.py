"""What a column's numbers show about whether they count anything."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from model.guessing.samples import Column
from model.terms import Floats

TOTAL_WORDS = r"tot|gesamt|totaal|(\b|_)all(\b|_)|총|합계|総|总"
_MAX_ROWS = 2000
_MAX_IN_PAIRS = 12
_WITHHELD_CODES = (-1, -9, -99, -999, -9999, -99999)


def is_constant(column: Column) -> bool:
    """Whether several rows all have one number."""
    return len(column.distinct_numbers) == 1 and np.isfinite(column.numbers).sum() > 1


def numbers_rows(column: Column) -> bool:
    """Whether a column counts the rows from 0 or 1, in any order, or afresh in each file."""
    numbers, distinct = column.numbers, column.distinct_numbers
    if not column.is_whole or len(distinct) < 3 or distinct[0] not in (0, 1):
        return False
    steps = np.diff(numbers)
    restarts = (steps != 1) & (numbers[1:] == distinct[0])
    in_order = np.mean((steps == 1) | restarts) > 0.95
    return bool(in_order or len(distinct) == len(numbers) >= 0.9 * (distinct[-1] - distinct[0] + 1))


def rises_with_rows(column: Column) -> bool:
    """Whether a column is like a serial number: rising, in even steps, or with no value twice."""
    numbers, distinct = column.numbers, column.distinct_numbers
    if not column.is_whole or len(distinct) < max(len(numbers), 12):
        return False
    # So many counts in so small a range would share some values.
    expected_ties = len(distinct) ** 2 / (2 * np.ptp(distinct))
    return bool(
        (np.diff(numbers) > 0).all() or np.ptp(np.diff(distinct)) == 0 or expected_ties > 10
    )


def is_code(column: Column) -> bool:
    """Whether numbers look like codes or years: padded with zeros, very long, or all alike."""
    if not column.is_whole:
        return False
    low, high = column.distinct_numbers[[0, -1]]
    padded = any(
        len(text) > 2 and text.isdigit() and text[0] == "0" for text in column.values[:200]
    )
    alike = low >= 1900 and high < 1.1 * low and len(column.codes) > 3
    return bool(padded or low >= 1e8 or alike)


def is_share(column: Column) -> bool:
    """Whether it holds fractions of one."""
    return not column.is_whole and bool(column.distinct_numbers[-1] <= 1)


def has_negatives(column: Column) -> bool:
    """Whether it has negative numbers other than the usual marks for withheld."""
    numbers = column.distinct_numbers
    return len(np.setdiff1d(numbers[numbers < 0], _WITHHELD_CODES)) > 1


def parts_of(total: Column, others: Sequence[Column]) -> list[Column]:
    """If some of the other columns add up to a column, all those that never exceed it."""
    whole = _first_rows(total)
    smaller = [each for each in others if _is_below(each, total)]
    values = [_first_rows(each) for each in smaller]
    sums = [a + b for a, b in combinations(values[:_MAX_IN_PAIRS], 2)]
    for start in range(min(len(values) - 2, _MAX_IN_PAIRS)):
        sums += list(np.cumsum(values[start:], axis=0)[2:])
    return smaller if any(adds_up(each, whole) for each in sums) else []


def totals_over(
    part: Column, possible: Sequence[Column], columns: Sequence[Column]
) -> list[Column]:
    """Those of the `possible` columns that are a total, of which `part` is only a part."""
    return [
        total
        for total in largest(possible)
        if part in parts_of(total, columns)
        or (
            total.is_named(TOTAL_WORDS)
            and _is_below(part, total)
            and not part.is_named(TOTAL_WORDS)
        )
    ]


def largest(columns: Sequence[Column]) -> list[Column]:
    """The few columns with the largest sums, among which any total is."""
    return sorted(columns, key=lambda column: -np.nansum(column.numbers))[:_MAX_IN_PAIRS]


def _is_below(part: Column, total: Column) -> bool:
    own, whole = _first_rows(part), _first_rows(total)
    return bool(np.mean(own <= 1.001 * whole) > 0.98 and 0 < own.sum() < whole.sum())


def adds_up(parts: Floats, total: Floats) -> bool:
    """Whether a sum of parts is a total, but for rounding and a few withheld parts."""
    return bool(total.sum() > 0 and np.abs(parts - total).sum() <= 0.02 * total.sum())


def _first_rows(column: Column) -> Floats:
    return np.fmax(column.numbers[:_MAX_ROWS], 0)
