"""Which column of a census holds the residents."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from model.guessing import quantities
from model.guessing.keys import is_row_name
from model.guessing.samples import Column, Sample
from model.guessing.time_columns import holds_times
from model.terms import Floats

_RESIDENTS = (
    r"resident|popul|popol|poblaci|^pop|_pop|habitan|abitant|einwohner|bev[oö]e?lk|inwoner"
    r"|befolk|individuos|census|people|person(a?s|en?)\b|pessoas|населен|سكان|인구|人口"
)
_NAMES = (
    r"^(p1|residents|population|pop|tot_p(_p)?|ind)$",
    rf"(?=.*({_RESIDENTS}))(?=.*({quantities.TOTAL_WORDS}))",
    _RESIDENTS,
)
"""Names that suggest residents, the surest first."""
_RATIO = r"dens|km|%"


@dataclass(frozen=True)
class Residents:
    """A column that may hold the residents."""

    column: Column
    is_named: bool
    """Whether its name says so."""


def named_as_residents(sample: Sample) -> list[Column]:
    """The numeric columns whose names suggest residents."""
    return [
        column
        for column in sample
        if _name_rank(column) < len(_NAMES) and column.is_numeric and not column.is_named(_RATIO)
    ]


def resident_columns(
    sample: Sample, skip: Collection[str], areas: Floats | None, fit: Callable[[Column], float]
) -> list[Residents]:
    """The columns that may hold the residents, with nothing to choose between them but order.

    Args:
        sample: The census's rows.
        skip: The columns that have another use.
        areas: The area of each row's polygon.
        fit: How closely a column follows the counts, from -1 to 1.
    """
    numeric = [
        column
        for column in sample
        if column.name not in skip and column.is_numeric and _may_count_people(column, areas)
    ]
    plain = [column for column in numeric if not _is_doubtful(column)]
    by_name = set(named_as_residents(sample)).intersection(numeric)
    named = [column for column in plain if column in by_name]
    # A census of one number is refused later, with the cause. Taking another column would hide it.
    named = named or [column for column in numeric if column in by_name and not _is_year(column)]
    candidates = named or plain
    totals = [c for c in quantities.largest(candidates) if quantities.parts_of(c, plain)]
    # A column called just "population" is the residents, even beside a total with visitors in it.
    exact = [column for column in candidates if _name_rank(column) == 0]
    if totals and not exact:
        largest = max(totals, key=lambda column: np.nansum(column.numbers))
        parts = quantities.parts_of(largest, plain)
        candidates = [column for column in candidates if column not in parts]
    if named:
        surest = min(map(_name_rank, candidates))
        candidates = [column for column in candidates if _name_rank(column) == surest]
        candidates.sort(key=lambda column: (-_year_in(column.name), column not in totals))
        if not exact:
            unnamed = [column for column in plain if column not in by_name]
            candidates[:0] = quantities.totals_over(candidates[0], unnamed, plain)
    else:
        candidates = sorted(
            quantities.largest(candidates),
            key=lambda c: (c not in totals, fit(c) < 0.2, not c.is_whole, -np.nansum(c.numbers)),
        )
    return [Residents(column, bool(named)) for column in candidates]


def ratio_columns(sample: Sample) -> list[str]:
    """The columns that are named as residents for each km² or in per cent."""
    return [c.name for c in sample if _name_rank(c) < len(_NAMES) and c.is_named(_RATIO)]


def _name_rank(column: Column) -> int:
    return next((at for at, words in enumerate(_NAMES) if column.is_named(words)), len(_NAMES))


def _may_count_people(column: Column, areas: Floats | None) -> bool:
    """False for flags, dates, row numbers, ratios, and a polygon's own area or perimeter."""
    if not (column.distinct_numbers > 1).any() or quantities.has_negatives(column):
        return False
    is_date = column.distinct_numbers[0] > 1e7 and holds_times(column)
    is_row_number = is_row_name((column.name,)) and not column.is_named("^column ")
    if is_date or is_row_number or column.is_named(_RATIO):
        return False
    if _name_rank(column) == 0:
        return True
    return not quantities.numbers_rows(column) and not _follows_area(column, areas)


def _is_doubtful(column: Column) -> bool:
    return (
        quantities.is_share(column)
        or quantities.is_constant(column)
        or (quantities.is_code(column) and _name_rank(column) > 0)
        or (quantities.rises_with_rows(column) and _name_rank(column) == len(_NAMES))
    )


def _is_year(column: Column) -> bool:
    numbers = column.distinct_numbers
    return column.is_whole and _name_rank(column) > 0 and numbers[0] >= 1900 and numbers[-1] <= 2100


def _follows_area(column: Column, areas: Floats | None) -> bool:
    if areas is None:
        return False
    known = np.isfinite(areas) & (areas > 0) & (column.numbers > 0)
    if known.sum() < 4:
        return False
    size, value = np.log(areas[known]), np.log(column.numbers[known])
    if np.std(value - size) < 0.02 and _name_rank(column) == len(_NAMES):
        return True
    return bool(
        not column.is_whole and known.sum() > 20 and np.std(value - size / 2) < 0.25 * np.std(value)
    )


def _year_in(name: str) -> int:
    return int(year[0]) if (year := re.search(r"(19|20)\d\d", name)) else 0
