"""Which columns give a row's time."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from model.files.layouts.hours import SLOTS_IN_A_DAY
from model.files.times import Label, parse_label
from model.files.words import is_total
from model.guessing.samples import Column, Sample
from model.terms import Floats

_TIME_WORDS = (
    r"time|date|day|epoch|slot|start|period|^ts$|^dat[ae]|datum|fecha|giorno|기준일|일자|날짜|일시"
)
_HOUR_WORDS = r"hour|^h[hr]?$|time|^h?ora|heure|stunde|zeit|period|시간|시각"
_END_WORDS = r"end(\b|_|time)|(\b|_)(to|stop|fine?)$"
_TIMESTAMP = re.compile(r"(?=.*\d{4})(?=.*\d:\d\d).{12,60}")
_ANY_DAY = "2000-01-01"
_MAX_PARSED = 200
_MAX_DATE_COLUMNS = 8


@dataclass(frozen=True)
class TimeReading:
    """Columns that may together give the time."""

    sample: Sample
    date: tuple[str, ...]
    """One column, or those of the year, the month and the day. Empty for a table of hours."""
    clock: tuple[str, ...] = ()
    """The hour and perhaps the minute, if the date has no clock time."""

    @property
    def columns(self) -> tuple[str, ...]:
        """The value of `time` in `city.toml`."""
        return self.date + self.clock

    @cached_property
    def count(self) -> int:
        """How many different times the sample has."""
        return self.sample.distinct(self.columns)

    @cached_property
    def moments(self) -> dict[int, dt.datetime]:
        """Some of those times, by the first row that has each. Empty if their format is unknown."""
        rows = np.unique(self.sample.codes(self.columns), return_index=True)[1][:_MAX_PARSED]
        fields = self.sample.frame[list(self.columns)].iloc[rows].to_numpy()
        day = () if self.date else (_ANY_DAY,)
        return _parsed({int(row): (*day, *each) for row, each in zip(rows, fields, strict=True)})

    @property
    def has_clock(self) -> bool:
        """Whether its times are more than dates."""
        times = self.moments.values()
        return bool(self.clock) or not times or any(each.time() != dt.time() for each in times)

    @property
    def steps(self) -> list[float]:
        """The seconds between its times, in order."""
        times = sorted({each.replace(tzinfo=None) for each in self.moments.values()})
        return [(later - each).total_seconds() for each, later in pairwise(times)]

    @property
    def start(self) -> str:
        """Its earliest time as written, by which a slot's start comes before its end."""
        return min((f"{each:%Y%m%d%H%M}" for each in self.moments.values()), default="")

    @property
    def is_from_path(self) -> bool:
        """Whether the date comes from the files' names."""
        return any(name.startswith("{") for name in self.date)

    def evidence(self, cell: Sequence[str]) -> tuple[object, ...]:
        """What the values say against this reading. The least is the best."""
        times = self.moments.values()
        with_seconds = sum(bool(each.second) for each in times) > len(times) / 2
        repeats = round(self.sample.repeats([*self.columns, *cell]), 1)
        return with_seconds, repeats, not self.date, not self.has_clock, self.is_from_path

    @property
    def names_against(self) -> tuple[bool, bool]:
        """Whether its name is that of a slot's end, and whether it is no name of a time."""
        first, last = self.sample[self.columns[0]], self.sample[self.columns[-1]]
        return last.is_named(_END_WORDS), not first.is_named(_TIME_WORDS)


def time_readings(sample: Sample) -> list[TimeReading]:
    """Every way in which the columns may give a time."""
    whole = [column.name for column in sample if holds_times(column)][:_MAX_DATE_COLUMNS]
    varies = any(len(sample[name].values) > 1 for name in whole)
    dates: list[tuple[str, ...]] = [*zip(whole), *_dates_in_parts(sample, by_position=not varies)]
    in_dates = {name for date in dates for name in date}
    hours = [c for c in sample if c.name not in in_dates and _is_evidently_hour(c, sample, dates)]
    readings = []
    for date in dates or [()]:
        plain = TimeReading(sample, date)
        readings += [plain] if date else []
        for hour in hours if not date or not plain.has_clock else ():
            minutes = [c.name for c in sample if c is not hour and _is_minute(c, hour)]
            readings += [TimeReading(sample, date, (hour.name, *m)) for m in [(), *zip(minutes)]]
    return readings


def best_times(readings: Sequence[TimeReading], cell: Sequence[str]) -> list[TimeReading]:
    """The readings that fit best beside the columns of the cell, the likeliest first."""
    possible = [each for each in readings if not set(cell) & set(each.columns)]
    possible = [each for each in possible if _clock_adds_to_date(each, cell)]
    if not possible:
        return []
    evidence = [each.evidence(cell) for each in possible]
    best = [each for each, found in zip(possible, evidence, strict=True) if found == min(evidence)]
    # Of two readings that tell the rows apart alike, the one with more times splits a slot.
    best.sort(key=lambda each: (each.count, each.names_against, each.start, -len(each.clock)))
    return [each for each in best if each.count == best[0].count]


def holds_times(column: Column) -> bool:
    """Whether a column holds dates, with or without a time of day."""
    texts = [text for text in column.values[:100] if not is_total(text)]
    if not (times := _parsed(dict(enumerate(zip(texts)))).values()):
        # A column in an unknown time format still counts. Reading it then asks for a `time_format`.
        return len(texts) > 1 and all(map(_TIMESTAMP.fullmatch, texts))
    first = texts[0]
    if column.is_named(_TIME_WORDS) or not re.fullmatch(r"[\d.]+", first) or first.count(".") > 1:
        return True
    # Ids and counts often parse as times too, so a bare number must also be long and recent.
    recent = sum(
        2000 <= time.year <= 2050 and not (time.second or time.microsecond) for time in times
    )
    return recent > 0.8 * len(times) and len(first.partition(".")[0]) > 7


def may_be_hour(column: Column) -> bool:
    """Whether a column's values can be read as times of day."""
    return len(_as_hours(column)) > 0


def _as_hours(column: Column) -> Floats:
    """The hours since midnight of a column's first values, in order. Empty if any is no time."""
    if len(column.values) > 24 * 60:
        return np.zeros(0)
    texts = [text for text in column.values[:100] if not is_total(text)]
    width = 4 if _is_hhmm(column) else 0
    times = _parsed({at: (_ANY_DAY, text.zfill(width)) for at, text in enumerate(texts)}).values()
    hours = [24 * (each.day - 1) + each.hour + each.minute / 60 for each in times]
    return np.unique(np.array(hours if len(times) == len(texts) else [], np.float64))


def numbers_slots(column: Column) -> bool:
    """Whether a column numbers the half hours of a day, or shorter slots, from 0 or 1."""
    if len(column.values) not in SLOTS_IN_A_DAY[1:] or not column.is_whole:
        return False
    numbers, rows = column.distinct_numbers, np.bincount(column.codes)
    in_run = numbers[0] in (0, 1) and np.ptp(numbers) + 1 == len(numbers)
    return bool(in_run and rows.min() > 1)


def _is_hhmm(column: Column) -> bool:
    return column.is_whole and column.distinct_numbers[-1] >= 100


def _is_evidently_hour(column: Column, sample: Sample, dates: Sequence[tuple[str, ...]]) -> bool:
    """Whether a column is the hour by its form, by its name, or by running through a day."""
    if dates and numbers_slots(column):
        return True
    if not len(hours := _as_hours(column)):
        return False
    # With no date beside it, a "period" of 0, 1 and 2 is a code for day and night.
    if ":" in column.values[0] or (column.is_named(_HOUR_WORDS) and (dates or hours[-1] >= 12)):
        return True
    if column.is_numeric and not column.is_whole:
        return False
    steps = np.unique(np.diff(hours).round(3))
    if len(hours) < 3 or (len(steps) > 1 and len(hours) < 20):
        return False
    if hours[0] <= 1 and (hours[-1] >= 23 or hours[-1] + steps[0] == 24):
        return hours[0] == 0 or len(hours) == 24
    # The first rows of a large file reach only the first hours of its first day.
    one_day = not sample.whole and any(sample.distinct(date) == 1 for date in dates)
    return bool(dates) and hours[0] == 0 and (one_day or column.values[0].startswith("00"))


def _is_minute(column: Column, hour: Column) -> bool:
    if not (column.is_whole and hour.is_whole) or _is_hhmm(hour):
        return False
    minutes = column.distinct_numbers
    evenly = np.array_equal(minutes, np.arange(len(minutes)) * 60 / len(minutes))
    named = column.is_named(r"^\{?min(ute|uto)?s?\}?$")
    return bool(minutes[-1] < 60 and (named or (evenly and len(minutes) > 1)))


def _clock_adds_to_date(reading: TimeReading, cell: Sequence[str]) -> bool:
    """False for a column such as the busiest hour, in rows that the date tells apart already."""
    sample = reading.sample
    if not reading.clock or ":" in sample[reading.clock[-1]].values[0]:
        return True
    shorter = reading.columns[:-1]
    return reading.count == sample.distinct(shorter) or sample.distinct(
        [*reading.columns, *cell]
    ) > sample.distinct([*shorter, *cell])


def _dates_in_parts(sample: Sample, *, by_position: bool) -> list[tuple[str, ...]]:
    """Columns of the year, the month and the day: by their names, or side by side."""

    def within(column: Column, first: int, last: int) -> bool:
        numbers = column.distinct_numbers if column.is_whole else np.zeros(0)
        return len(numbers) > 0 and first <= numbers[0] and numbers[-1] <= last

    words = ("year|anno", "month|mese", "day|giorno")
    named = [sample.named(rf"^\{{?({each})\}}?$") for each in words]
    columns = list(sample) if by_position else []
    beside = zip(columns, columns[1:], columns[2:], strict=False)
    for year, month, day in [*zip(*named, strict=False), *beside]:
        if within(year, 1990, 2100) and within(month, 1, 12) and within(day, 1, 31):
            return [(year.name, month.name, day.name)]
    return [tuple(each[0].name for each in named)] if all(named) else []


def _parsed(labels: Mapping[int, Label]) -> dict[int, dt.datetime]:
    """The labels as times. Empty unless over 80% of them are times."""
    for month_first in (False, True):
        times: dict[int, dt.datetime] = {}
        for tried, (at, label) in enumerate(labels.items()):
            with suppress(ValueError):
                times[at] = parse_label(label, month_first=month_first)
            if tried - len(times) >= 0.2 * len(labels):
                break
        if len(times) > 0.8 * len(labels):
            return times
    return {}
