"""Why counts repeat for a cell and a slot: the column that tells them apart, and the remedy.

Adding such counts up is right only if they are parts of one count. Hours, years and towns are not.
"""

import json
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

import pandas as pd

from model.files.config import MetadataConfig
from model.files.layouts.hours import SLOTS_IN_A_DAY, has_date, is_clock_time
from model.files.words import id_text, plain_digits

Kind = Literal["hour", "minute", "slot", "date", "year", "place", "group"]
_TIMES: dict[Kind, str] = {
    "year": "a year",
    "date": "a date",
    "hour": "the hour",
    "slot": "the number of the slot in the day",
    "minute": "the minute",
}
"""The kinds that are times, from the longest to the shortest, and what messages call them."""
_MAX_COLUMNS = 4


@dataclass(frozen=True)
class Distinction:
    """A column whose values differ among the rows of one cell and slot."""

    name: str
    values: list[str]
    kind: Kind

    @property
    def is_evident_time(self) -> bool:
        """Whether it can hardly be anything but a time. The numbers 1 to 18 could be age groups."""
        numbers = _whole_numbers(self.values)
        if self.kind == "hour" and numbers:
            return len(numbers) == 24 or (numbers[-1] >= 21 and numbers[0] != 1)
        return self.kind in _TIMES

    def __str__(self) -> str:
        first, *_, last = self.values
        link = "to" if len(self.values) > 2 else "and"
        return f"“{self.name}” (“{first[:30]}” {link} “{last[:30]}”)"


def time_kind(values: Collection[str], step_minutes: int) -> Kind | None:
    """The part of a time that values could be, if the times so far are `step_minutes` apart."""
    daily = step_minutes >= 24 * 60
    if numbers := _whole_numbers(values):
        count, first, last = len(numbers), numbers[0], numbers[-1]
        if first >= 1990 and last <= 2100 and not (daily and count > 1 and _is_hhmm(numbers)):
            return "year"
        if daily and (last <= 24 or _is_hhmm(numbers)):
            return "hour"
        if daily and first <= 1 and last - first + 1 == count and count in SLOTS_IN_A_DAY:
            return "slot"
        if step_minutes >= 60 and count <= 12 and numbers == list(range(0, 60, 60 // count)):
            return "minute" if 60 % count == 0 and 60 // count % 5 == 0 else None
        is_dates = len(str(first)) in (8, 10, 12, 13, 14) and all(map(has_date, values))
        # Codes of ten digits can be read as seconds since 1970, but are seldom whole minutes.
        is_code = len(str(first)) == 10 and not 19 <= first // 10**8 <= 20 and last % 60
        return "date" if is_dates and not is_code else None
    if all(has_date(text) and not re.fullmatch(r"[\d.,]+", text) for text in values):
        return "date"
    # Spans such as 0-4 and 5-9 are age groups, unless they all fit in a day of daily times.
    is_clock = all(map(is_clock_time, values)) and not any(re.search(r"[.,]", t) for t in values)
    return "hour" if is_clock and (daily or all(":" in text for text in values)) else None


def distinctions(rows: pd.DataFrame, others: pd.DataFrame, step_minutes: int) -> list[Distinction]:
    """The columns of `others` that tell apart the rows of one cell and time.

    Args:
        rows: Some rows' `cell`, `time` and `counts`, as text.
        others: The columns of the same rows that no setting names.
        step_minutes: How far apart the file's times are.
    """
    key = rows.groupby(["cell", "time"]).ngroup()
    sizes = key.value_counts()
    found: list[Distinction] = []
    for name in others:
        values = _in_order(others[name].unique())
        differs = others[name].groupby(key).nunique().max() > 1
        # Another count, or a row's number, has new values for each cell and time.
        if differs and len(values) <= 1.5 * sizes.max():
            kind = time_kind(values, step_minutes) or _place_or_group(rows, others[name])
            found.append(Distinction(str(name), values, kind))
    found.sort(key=lambda each: (not each.is_evident_time, -len(each.values)))
    chosen: list[Distinction] = []
    for each in found:
        finer = pd.DataFrame({"key": key, "by": others[each.name]}).groupby(["key", "by"]).ngroup()
        if finer.max() > key.max() and len(chosen) < _MAX_COLUMNS:
            key, chosen = finer, [*chosen, each]
        if rows["counts"].groupby(key).nunique().max() <= 1:
            return chosen
    return [each for each in chosen if each.is_evident_time]


def remedy(found: Sequence[Distinction], source: MetadataConfig) -> str:
    """What to do about rows that these columns tell apart."""
    if not found:
        return (
            "No column of a few values tells the rows apart. Check `cell` and `time`, and whether "
            "the file has rows for each origin, or rows that are copies."
        )
    order = list(_TIMES)
    if times := sorted((d for d in found if d.kind in _TIMES), key=lambda d: order.index(d.kind)):
        evident = [each for each in times if each.is_evident_time]
        if evident or len(found) == 1:
            return _time_remedy(evident or times, source)
    first, listed = found[0], " and ".join(map(str, found))
    cell = _toml(
        [
            *(each.name for each in found if each.kind == "place" or each is first),
            *source.cell_columns,
        ]
    )
    where = ", ".join(f"{_toml(each.name)} = {_toml(each.values[0])}" for each in found)
    pick = f"keep one value, as where = {{ {where} }}"
    if any(each.kind == "place" for each in found):
        return (
            f"The rows differ in {listed}, which seems to be part of the cell's id. Set cell = "
            f"{cell}, with the same columns as `id` in [cells], or {pick}."
        )
    return (
        f"The rows differ in {listed}. If that is part of the cell's id, as a town is, set cell = "
        f"{cell}. Otherwise {pick}. Only if its values are parts of one count, with no total among "
        'them, as age groups are, set repeated = "sum".'
    )


def between_files(
    names: tuple[str, str], fixed: tuple[dict[str, str], dict[str, str]], step_minutes: int
) -> tuple[str, bool]:
    """What tells apart two files with the same cells and slots, and whether that is a time.

    `fixed` has each file's unused columns that hold one value, with the fields of its path.
    """
    differing = {n: [v, fixed[1][n]] for n, v in fixed[0].items() if fixed[1].get(n, v) != v}
    for name, values in differing.items():
        if kind := time_kind(values, step_minutes):
            return f"Their “{name}” differs. If that is {_TIMES[kind]}, add it to `time`.", True
    words = (re.findall(r"\d+(?:[-_.:]\d+)*|[^\W\d_]+", name) for name in names)
    changed = [pair for pair in zip_longest(*words, fillvalue="") if pair[0] != pair[1]]
    if len(changed) == 1 and time_kind(changed[0], step_minutes):
        return (
            f"Their names differ in “{changed[0][0]}” and “{changed[0][1]}”. If that is a date or "
            "an hour that the rows lack, take it into `time` with `from_path`."
        ), True
    for name, values in differing.items():
        return (
            f"They differ in {Distinction(name, values, 'group')}. If that is part of the cell's "
            "id, add it to `cell`; otherwise keep one value with `where`."
        ), False
    return "", False


def _time_remedy(times: Sequence[Distinction], source: MetadataConfig) -> str:
    first, listed = times[0], " and ".join(map(str, times))
    what = " and ".join(dict.fromkeys(_TIMES[each.kind] for each in times))
    pick = f"keep one value, as where = {{ {_toml(first.name)} = {_toml(first.values[-1])} }}"
    if first.kind in ("year", "date"):
        fix = f"Make it part of `time`, or {pick}"
    else:
        fix = f"Set time = {_toml([*source.time_columns, *(each.name for each in times)])}"
        fix += ", and add it to `time_format`" if source.time_format else ""
    if first.is_evident_time:
        return f"The rows differ in {listed}, which looks like {what}. {fix}."
    return (
        f"The rows differ in {listed}. If that is {what}, {fix[0].lower()}{fix[1:]}. If it is part "
        f"of the cell's id, add it to `cell`. Otherwise {pick}, or add up the parts of each count "
        "in the file."
    )


def _place_or_group(rows: pd.DataFrame, column: "pd.Series[str]") -> Kind:
    """A town has ids of its own at all times, whereas every cell has each age group."""
    pairs = pd.DataFrame({"cell": rows["cell"], "time": rows["time"], "value": column})
    sets = pairs.groupby(["cell", "time"])["value"].agg(frozenset)
    steady = sets.groupby(level="cell").nunique().max() == 1 and rows["time"].nunique() > 2
    coordinates = column.str.fullmatch(r"-?\d{1,3}[.,]\d{4,}").all()
    return "place" if coordinates or (steady and sets.nunique() > 1) else "group"


def _whole_numbers(values: Collection[str]) -> list[int]:
    """The distinct numbers in order, or nothing unless all values are whole numbers."""
    texts = [id_text(plain_digits(text)) for text in values]
    whole = all(text.isdecimal() and len(text) < 19 for text in texts)
    return sorted(set(map(int, texts))) if whole else []


def _is_hhmm(numbers: list[int]) -> bool:
    return 99 < numbers[-1] <= 2400 and all(n % 100 < 60 and n % 5 == 0 for n in numbers)


def _in_order(values: Collection[str]) -> list[str]:
    return sorted(values, key=lambda text: (len(text) * text.isdigit(), text))


def _toml(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
