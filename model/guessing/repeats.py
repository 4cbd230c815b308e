"""Rows that have the same key: which column tells them apart, and which of them to read."""

from collections.abc import Collection, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from model.files.layouts.hours import SLOTS_IN_A_DAY
from model.files.subgroups import MAX_GROUPS, is_all_groups
from model.guessing import quantities
from model.guessing.keys import possible_ids
from model.guessing.questions import Question, Questions
from model.guessing.samples import Column, Sample
from model.guessing.time_columns import holds_times, may_be_hour

_MIN_REPEATS = 0.1
"""Fewer rows repeat in the hour when the clocks go back, or by mistake."""
_MAX_GROUP_COLUMNS = 4
_MAX_CHOICES = 12
_MIN_ORIGINS = 40
"""So many codes are where people come from, and not years or towns that share their numbering."""
_ADD_UP, _HOUR = "sum", "hour"


@dataclass
class RowChoice:
    """Which rows to read, and how."""

    sample: Sample
    """The rows that `where` keeps."""
    where: dict[str, str] = field(default_factory=dict)
    add_up: bool = False
    hour: str | None = None
    """A column that turned out to be the hour."""

    @property
    def settings(self) -> dict[str, Any]:
        """Its keys of `city.toml`."""
        where = {"where": self.where} if self.where else {}
        return where | ({"repeated": "sum"} if self.add_up else {})


def group_columns(
    sample: Sample, key: Sequence[str], skip: Collection[str], places: Set[str] = frozenset()
) -> list[Column]:
    """The columns of a few values, such as sex or age, that tell apart the rows of one key.

    So does a second column of the ids `places`, such as where people live, however many it has.
    """
    if sample.repeats(key) < _MIN_REPEATS:
        return []
    rows_per_key = np.bincount(sample.codes(key)).max()
    possible = [
        column
        for column in sample
        if column.name not in {*key, *skip}
        and 1 < len(column.texts) <= min(MAX_GROUPS, sample.rows / 2)
        # Counts tell rows apart too, but have far more values than a key has rows.
        and (not column.is_numeric or (column.is_whole and len(column.texts) <= 3 * rows_per_key))
    ]
    possible += [
        column
        for column in sample
        if column.name not in {*key, *skip}
        and column not in possible
        and _names_places(column, places)
    ]
    groups: list[Column] = []
    names = list(key)
    while possible and len(groups) < _MAX_GROUP_COLUMNS and sample.repeats(names) > 0.02:
        best = max(possible, key=lambda each: _tells_apart(sample, names, each))
        if sample.distinct([*names, best.name]) < 1.05 * sample.distinct(names):
            break
        groups.append(best)
        names.append(best.name)
    return groups


def district_column(
    sample: Sample, key: Sequence[str], cell: Sequence[str], groups: Sequence[Column]
) -> Column | None:
    """The column of districts, if the squares of a grid have a row for each that they lie in.

    Each district then has only some of the squares, unlike a flag or a version.
    """
    if not 0 < sample.repeats(key) < 0.6:
        return None
    for name in possible_ids(sample, key):
        column = sample[name]
        if (column.is_numeric and not quantities.is_code(column)) or sample.repeats([*key, name]):
            continue
        squares = pd.Series(sample.codes(cell)).groupby(column.codes).nunique()
        steady = squares.sum() < 0.7 * sample.rows
        if steady and squares.mean() > 1 and squares.max() < 0.9 * sample.distinct(cell):
            return column if all(group is column for group in groups) else None
    return None


def totals_of(
    sample: Sample, key: Sequence[str], groups: Sequence[Column], values: str | None
) -> RowChoice:
    """The rows of totals, where a table gives them beside their parts."""
    choice = RowChoice(sample)
    for group in groups:
        others = [*key, *(each.name for each in groups if each is not group)]
        total = next(filter(is_all_groups, group.values), None)
        if total := total or (values and _sum_of_others(sample, others, group, values)):
            choice.where[group.name] = total
            choice.sample = choice.sample.only(group.name, total)
    return choice


def ask_about_rows(
    choice: RowChoice,
    groups: Sequence[Column],
    questions: Questions,
    *,
    name: str,
    key_name: str,
    section: str,
    needs_hour: bool = False,
    may_add: bool = True,
    is_activity: bool = False,
) -> None:
    """Ask what to do with each group that has no total, and change `choice` to suit.

    Args:
        choice: The rows so far.
        groups: The columns that tell the rows of one key apart.
        questions: Where to ask.
        name: What messages call the table.
        key_name: What its key is, as "cell and time".
        section: Its section of `city.toml`.
        needs_hour: Whether its times are bare dates.
        may_add: False for a table with no date, whose groups are often kinds of day.
        is_activity: Whether it counts calls or the like, whose parts are added up by default.
    """
    for group in groups:
        if group.name in choice.where:
            continue
        choices = {}
        if (
            needs_hour
            and not choice.hour
            and len(group.values) > 1 + is_activity
            and may_be_hour(group)
        ):
            choices[_HOUR] = "It is the hour of the day"
        if may_add and _may_be_parts(group, section):
            choices[_ADD_UP] = "Its values are parts of one count, such as ages: add them up"
        values = sorted(
            group.values,
            key=lambda text: (len(text), text) if group.is_whole else (0, text),
            reverse=quantities.is_code(group),
        )
        for value in values[:_MAX_CHOICES]:
            choices.setdefault(value, f"Read only the rows with “{value}”")
        column = "the file’s name" if group.name.startswith("{") else f"“{group.name}”"
        text = f"{name}: has several rows for each {key_name}, and {column} tells them apart."
        settles = (f"{section}.where", f"{section}.repeated")
        # Calls are often split by country or by network. A second file is more often a copy.
        likely = is_activity and next(iter(choices)) == _ADD_UP and not group.name.startswith("{")
        question = Question(
            "rows", f"{text} Which are meant?", choices, has_default=likely, settles=settles
        )
        answer = questions.ask(question)
        if answer == _HOUR:
            choice.hour = group.name
        elif answer == _ADD_UP:
            choice.add_up = not is_activity
        elif answer:
            choice.where[group.name] = answer
            choice.sample = choice.sample.only(group.name, answer)


def _names_places(column: Column, places: Set[str]) -> bool:
    if not places or (column.is_numeric and not quantities.is_code(column)):
        return False
    return len(places & set(column.ids)) > len(column.ids) / 2


def _tells_apart(sample: Sample, key: Sequence[str], column: Column) -> tuple[float, int]:
    """First, whether every key has each of its values, as for a group and not for a count."""
    gain = sample.distinct([*key, column.name]) / sample.distinct(key)
    return round((gain - 1) / (len(column.texts) - 1), 1), int(10 * gain)


def _sum_of_others(sample: Sample, key: Sequence[str], group: Column, values: str) -> str | None:
    """The value of a group, such as 0 or T, whose rows are the sums of the others."""
    if len(group.texts) < 3:
        return None
    numbers = pd.Series(np.fmax(sample[values].numbers, 0))
    table = numbers.groupby([sample.codes(key), group.codes]).sum().unstack(fill_value=0)
    largest = int(table.sum().argmax())
    others = table.drop(columns=largest).sum(axis=1).to_numpy()
    return group.texts[largest] if quantities.adds_up(others, table[largest].to_numpy()) else None


def _may_be_parts(group: Column, section: str) -> bool:
    """False for years, dates, times of day and the codes of a few towns, which never add up."""
    numbered_slots = group.is_whole and len(group.values) in SLOTS_IN_A_DAY
    timed = numbered_slots or holds_times(group) or (":" in group.values[0] and may_be_hour(group))
    has_origins = section == "metadata" and len(group.values) >= _MIN_ORIGINS
    is_code = group.is_whole and group.distinct_numbers[0] >= 1000 and not has_origins
    return not (timed or is_code)
