"""A typical day as the map, a picture and a film show it: a row for every slot of the day."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dashboard.maps.badges import Badge, gap_badges
from dashboard.maps.layers import Layer, values_from_people
from dashboard.wording import periods as words
from model.city.timeline import Timeline
from model.errors import InputError
from model.estimates.districts import Districts
from model.estimates.population import Population
from model.periods.caveats import slot_warnings
from model.periods.period import ALL_HOURS, WEEKDAYS, Period, clock_text
from model.periods.series import Series
from model.periods.typical import typical_day
from model.stats import ratio
from model.storage.cache import cached, fingerprint
from model.suspect.trust import trusted
from model.terms import Floats, Grid, Indices, Mask

KINDS = {"working": "working day", "off": "day off"} | {
    name[:3]: name.capitalize() for name in WEEKDAYS
}
"""The kinds of day that the map offers, by their value of `days`."""
NO_USUAL = "a typical day is what is usual"
_DAY_MINUTES = 24 * 60
_MIN_DAYS = 3
"""The median of fewer days does not drop an odd one."""


@dataclass(frozen=True, eq=False)
class Typical:
    """The typical day of a period, by cell or by place."""

    series: Series
    period: Period
    key: str
    people: Grid
    """Row × place. NaN is withheld, or no data."""
    no_data: Mask
    days: Indices
    """The number of days that each row rests on."""

    @property
    def name(self) -> str:
        """What it is: Typical working day."""
        return typical_name(self.period)

    @property
    def basis(self) -> str:
        """What it rests on: Median of 20 days, 2–29 Mar 2020."""
        return f"Median of {words.day_count(self.days)}, {words.dates(self.period)}"

    @cached_property
    def minutes(self) -> Indices:
        """The start of each row, in minutes after midnight."""
        return row_minutes(self.series.city.timeline, self.period)

    @property
    def low(self) -> Floats:
        """With `high`, the 90% range of `people`."""
        return self.people * self._range_factors[0]

    @property
    def high(self) -> Floats:
        """See `low`."""
        return self.people * self._range_factors[1]

    @property
    def badges(self) -> list[Badge]:
        """Its own warnings in a few words. The method's are not among them."""
        few = [Badge(f"Only {words.day_count(self.days)}")] if self._has_few_days else []
        return [*few, *gap_badges(self.series.population, [self.period])]

    @property
    def warnings(self) -> list[str]:
        """The sentences behind `badges`."""
        name = "the period" if self.period.days == "all" else f"these {self.period.days_text}"
        warnings = list(slot_warnings(self.series, self.period, name))
        if self._has_few_days:
            warnings.insert(
                0,
                f"The t{self.name[1:]} rests on only {words.day_count(self.days)}, so anything "
                "unusual that took place then is part of it.",
            )
        return warnings

    def clock(self, row: int) -> str:
        """The start of a row: 14:00."""
        return clock_text(self.minutes[row])

    def row_at(self, clock: str) -> int:
        """The row that holds a time of day."""
        since_start = (parse_clock(clock) - self.minutes) % _DAY_MINUTES
        return int(since_start.argmin())

    def values(self, layer: Layer) -> Grid:
        """A layer's value in each row and cell."""
        if layer.name == "difference":
            raise InputError(f"“{layer.scale.title}” would be empty: {NO_USUAL}.")
        return values_from_people(self.series.population, layer, self.people)

    def table(self, rows: list[int]) -> pd.DataFrame:
        """A line for each of these rows and each cell or place."""
        series, people = self.series, self.people[rows]
        names = series.districts.shapes["zone"] if series.districts else series.city.cells["cell"]
        missing = np.where(self.no_data[rows], "no data", "withheld")
        numbers: dict[str, Grid | Floats] = {
            "people": people,
            "density": ratio(people, series.total(series.city.area_km2)),
            "low": self.low[rows],
            "high": self.high[rows],
        }
        return pd.DataFrame(
            {
                names.name: np.tile(names, len(rows)),
                "day": self.name,
                "time": np.repeat([self.clock(row) for row in rows], len(names)),
                **{name: grid.astype(np.float32).ravel() for name, grid in numbers.items()},
                "days": np.repeat(self.days[rows], len(names)),
                "state": np.where(np.isnan(people), missing, "estimated").ravel(),
            }
        )

    @property
    def _has_few_days(self) -> bool:
        return bool(np.median(self.days[self.days > 0]) < _MIN_DAYS)

    @cached_property
    def _range_factors(self) -> tuple[Floats, Floats]:
        return self.series.range_factors(self.series.population.mean * self.series.city.area_km2)


def typical_of(
    population: Population, period: Period, districts: Districts | None = None
) -> Typical:
    """The typical day of a period's dates and days. It is cached. An empty period is an error."""
    period, timeline = replace(period, hours=ALL_HOURS), population.city.timeline
    series = Series(population, districts)
    slots = period.require_slots(timeline)
    overlaps = districts and [
        len(series),
        *(part.tolist() for part in (districts.district, districts.cell, districts.share)),
    ]
    key = fingerprint(population.key, population.choices.key, slots.tolist(), overlaps)
    day = cached(("typical day", key), lambda: typical_day(series, period))
    people = np.full((timeline.slots_per_day, len(series)), np.nan, dtype=np.float32)
    no_data = np.ones(people.shape, dtype=bool)
    rows = np.unique(timeline.slot_of_day[slots])
    people[rows], no_data[rows] = day.people, day.no_data
    return Typical(
        series, period, key, people, no_data, np.minimum(row_days(population, period), day.days)
    )


def typical_name(period: Period) -> str:
    """What a period's typical day is called: Typical Sunday."""
    if period.days in KINDS:
        return f"Typical {KINDS[period.days]}"
    return "Typical day" if period.days == "all" else f"Typical day of {period.days_text}"


def row_days(population: Population, period: Period) -> Indices:
    """For each row, the number of the period's days on which it has data that is not suspect."""
    timeline = population.city.timeline
    slots = period.slots(timeline)
    slots = slots[trusted(population.city).reported_in(population.method.channel)[slots]]
    rows = np.unique(timeline.clock_index[slots]) % timeline.slots_per_day
    return np.bincount(rows, minlength=timeline.slots_per_day)


def row_minutes(timeline: Timeline, period: Period) -> Indices:
    """The start of each row in minutes after midnight, by the clock of the period's first day."""
    first = timeline.require_slots(period.start, period.end).start
    rows = np.arange(timeline.slots_per_day) - timeline.slot_of_day[first]
    return np.asarray((timeline.minute_of_day[first] + rows * timeline.slot_minutes) % _DAY_MINUTES)


def parse_clock(text: str) -> int:
    """The minutes after midnight of a time such as 14:00."""
    hours, _, minutes = text.partition(":")
    if not (hours.isdecimal() and minutes.isdecimal() and int(hours) < 24 and int(minutes) < 60):
        raise InputError(f"“{text}” is not a time of day. Write it as 14:00.")
    return 60 * int(hours) + int(minutes)
