"""Telling a first row of data from a header, by how much it is like the later rows."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

from model.files.numbers import is_withheld
from model.files.words import plain_digits

_Likeness = Literal["unlike", "possible", "evident"]

_NUMBER = re.compile(r"[-+]?(\d*)(?:[.,](\d*))?(?:[eE][-+]?\d+)?")
_MAX_ROWS = 100
_MAX_COLUMNS = 200
_MIN_DECIMALS = 3
"""No heading is a number with this many decimals, as a coordinate is."""
_MIN_CODE_LENGTH = 6
_LONG_ROW = 8


def is_data(first: Sequence[str], later: Sequence[Sequence[str]]) -> bool:
    """Whether no field of a row is unlike its column, and one at least is evidently data.

    Numbers alone are no evidence, since years, hours and cell ids are headings too.
    """
    # Files that were joined repeat their header.
    later = [row for row in later[:_MAX_ROWS] if row != first]
    if not later or 2 * sum(map(bool, first)) <= sum(map(bool, later[0])):  # It may be a title.
        return False
    fields = list(map(plain_digits, first[:_MAX_COLUMNS]))
    if not any(re.search(r"\d", field) for field in fields):
        return False
    columns = [
        [plain_digits(row[at]) if at < len(row) else "" for row in later]
        for at in range(len(fields))
    ]
    likeness = list(map(_likeness, fields, columns))
    # One faulty value in a long row does not make it a header, but a first heading may.
    forgiven = (
        len(fields) >= _LONG_ROW and likeness.count("evident") > 1 and likeness[0] != "unlike"
    )
    alike = "evident" in likeness and likeness.count("unlike") <= forgiven
    return alike and not _counts_up(fields, later)


def _likeness(field: str, column: list[str]) -> _Likeness:
    values = [text for text in column if not is_withheld(text)]
    if is_withheld(field):
        return "possible"
    numbers = [text for text in values if _is_number(text)]
    if _is_number(field):
        if not numbers:
            return "unlike" if values else "possible"
        precise = (
            _decimals(field) >= _MIN_DECIMALS and max(map(_decimals, numbers)) >= _MIN_DECIMALS
        )
        return "evident" if precise else "possible"
    if values.count(field) >= min(2, max(len(values) - 1, 1)):
        return "evident"
    if not values or 2 * len(numbers) > len(values):
        return "unlike"
    coded = [text for text in values if re.search(r"\d", text)]
    if not re.search(r"\d", field):
        return "unlike" if len(coded) == len(values) else "possible"
    alike = sum(_is_same_form(field, text) for text in coded)
    return "evident" if 2 * alike > len(values) else "possible"


def _is_number(text: str) -> bool:
    return bool((match := _NUMBER.fullmatch(text)) and (match[1] or match[2]))


def _decimals(number: str) -> int:
    return len(match[2] or "") if (match := _NUMBER.fullmatch(number)) else 0


def _is_same_form(first: str, second: str) -> bool:
    """Whether two ids, times or shapes differ only in their numbers, or are codes of one length."""
    if re.sub(r"\d+", "0", first[:200])[:20] == re.sub(r"\d+", "0", second[:200])[:20]:
        return True
    is_code = len(first) >= _MIN_CODE_LENGTH and len(first) == len(second)
    return is_code and first[:2] == second[:2] and len(re.findall(r"\d", first)) > 2


def _counts_up(fields: Sequence[str], later: Sequence[Sequence[str]]) -> bool:
    """Whether a row's numbers rise evenly, as years and hours do, and the next row's do not."""

    def rises_evenly(row: Sequence[str]) -> bool:
        numbers = [text for text in row[:_MAX_COLUMNS] if _is_number(text)]
        if not all(map(str.isdecimal, numbers)) or any(len(text) > 18 for text in numbers):
            return False
        steps = [int(after) - int(before) for before, after in pairwise(numbers)]
        return len(set(steps)) == 1 and (steps[0] == 1 or (steps[0] > 0 and len(steps) > 1))

    return rises_evenly(fields) and not rises_evenly(later[0])
