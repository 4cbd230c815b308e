"""Everything that a profile says about up to a few places."""

from dataclasses import dataclass

import numpy as np

from model.estimates.districts import Districts
from model.estimates.population import Population
from model.event import Event
from model.periods.period import Period
from model.periods.series import Series
from model.periods.summary import Summary, summarise
from model.places.fit import PlaceFit, place_fit
from model.places.profile.days import TypicalDays, typical_days
from model.places.profile.history import HeldSeries
from model.places.profile.trend import Trend, trends
from model.places.profile.week import TypicalWeek, all_of_dates, typical_week
from model.stats import nanmean, ratio
from model.storage.cache import cached
from model.terms import Floats
from model.usual.days import event_slots

_MIN_SHARE_OF_CELL = 1e-3
"""A place that covers less of a cell only shares a border with it."""
_WHOLE_CITY_SHARE = 0.95
_MIN_COMPARED_PEOPLE = 0.75
_ROUNDING_ERROR = 1e-4


@dataclass(frozen=True)
class PlaceEvent:
    """A known event in the cells of one or more of the places."""

    event: Event
    places: tuple[int, ...]
    inside: bool
    """Whether its area overlaps one of the places, and not only their cells."""


@dataclass(frozen=True, eq=False)
class Profile:
    """The last axis of each array is the places, in order."""

    series: Series
    districts: Districts
    period: Period
    versus: Period | None
    summary: Summary
    fit: PlaceFit
    week: TypicalWeek
    days: TypicalDays
    own_mean: Floats
    """The mean over all hours of the period's dates, which `week` and `days` can be a share of."""
    daily: Trend
    weekly: Trend
    city_change: float
    """The whole city's change from `versus`, as a share; NaN if there is none to give."""
    has_city_trend: bool
    """False if the one place is nearly all of the city, or the method holds the city's total."""
    constant: bool
    """Whether no place's estimate ever changes, as in one cell whose total the method holds."""
    events: tuple[PlaceEvent, ...]

    @property
    def names(self) -> list[str]:
        """The places' names."""
        return list(self.districts.shapes["zone"])

    def events_in(self, period: Period) -> int:
        """The number of `events` that overlap a period's slots."""
        timeline = self.series.city.timeline
        slots = period.slots(timeline)
        return sum(bool(event_slots(timeline, [each.event])[slots].any()) for each in self.events)

    def bounds(self, people: float, place: int) -> tuple[float, float]:
        """The 90% range of any figure of a place. Its error is one of scale, as the mean's is."""
        mean, low, high = (self.summary.table[key].iloc[place] for key in ("people", "low", "high"))
        return people * float(ratio(low, mean)), people * float(ratio(high, mean))


def profile_places(
    population: Population, districts: Districts, period: Period, versus: Period | None = None
) -> Profile:
    """Read the profile of a few places. An empty period is an error."""
    series, city = HeldSeries(population, districts), population.city
    summary, dates = summarise(series, period, versus), all_of_dates(period)
    covered = series.total(city.area_km2) / city.area_km2.sum()
    is_city = len(series) == 1 and bool(covered[0] >= _WHOLE_CITY_SHARE)
    has_city_trend = not is_city and not population.method.holds_total
    history = series.read(np.arange(len(city.timeline))).completed
    daily, weekly = trends(series, period)
    return Profile(
        series=series,
        districts=districts,
        period=period,
        versus=versus,
        summary=summary,
        fit=place_fit(city, districts),
        week=typical_week(series, period),
        days=typical_days(series, period),
        own_mean=nanmean(history[dates.slots(city.timeline)]),
        daily=daily,
        weekly=weekly,
        city_change=city_change(population, period, versus)
        if versus and has_city_trend
        else np.nan,
        has_city_trend=has_city_trend,
        constant=all(map(_is_constant, history.T)),
        events=place_events(population, districts),
    )


def city_change(population: Population, period: Period, versus: Period) -> float:
    """The change as a share, over the cells that can be compared; NaN unless most people can."""

    def compute() -> float:
        table = summarise(Series(population), period, versus).table
        compared = table.dropna(subset="change")
        if compared["people"].sum() < _MIN_COMPARED_PEOPLE * table["people"].sum():
            return np.nan
        return float(ratio(compared["change"].sum(), compared["versus"].sum()))

    return cached(("city change", population.key, repr(period), repr(versus)), compute)


def place_events(population: Population, districts: Districts) -> tuple[PlaceEvent, ...]:
    """The known events whose crowds are counted in the places' cells, in order of time."""
    city, found = population.city, []
    covers = districts.share >= _MIN_SHARE_OF_CELL * _largest_shares(districts)
    for event in population.choices.events:
        outline = event.area.outline
        touched = covers & np.isin(districts.cell, city.cells_touching(outline))
        if places := np.unique(districts.district[touched]).tolist():
            inside = districts.shapes.geometry.iloc[places].intersects(outline).any()
            found.append(PlaceEvent(event, tuple(places), bool(inside)))
    return tuple(found)


def _largest_shares(districts: Districts) -> Floats:
    """For each overlap, the largest share of any cell that its place covers."""
    largest = np.zeros(len(districts.shapes))
    np.maximum.at(largest, districts.district, districts.share)
    return largest[districts.district]


def _is_constant(people: Floats) -> bool:
    known = people[np.isfinite(people)]
    return len(known) > 1 and bool(np.ptp(known) < _ROUNDING_ERROR * known.max())
