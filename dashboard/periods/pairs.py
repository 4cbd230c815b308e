"""The pairs of periods that planners compare most, for one click."""

import datetime as dt
from dataclasses import dataclass, replace

from dashboard.periods.address import between_days, whole_days
from model.estimates.population import Population
from model.periods.period import Period

_MIDDAY, _EVENING, _NIGHT = (11 * 60, 15 * 60), (19 * 60, 23 * 60), (60, 5 * 60)


@dataclass(frozen=True)
class Pair:
    """Two periods. The change is the first less the second."""

    title: str
    period: Period
    versus: Period


def common_pairs(population: Population) -> list[Pair]:
    """The pairs of which the city has data for both periods."""
    timeline = population.city.timeline
    whole, first, last = whole_days(timeline), timeline.days[0], timeline.days[-1]
    working, sunday = replace(whole, days="working"), replace(whole, days="sun")
    if 6 not in timeline.weekend:
        sunday = replace(whole, days="off")
    midday, evening, night = (replace(working, hours=h) for h in (_MIDDAY, _EVENING, _NIGHT))
    day_off = "Sunday" if sunday.days == "sun" else "day off"
    pairs = [
        Pair("Weekday noon against night", midday, night),
        Pair("Weekday evening against noon", evening, midday),
        Pair(f"Working day against {day_off}", working, sunday),
    ]

    def days_from(start: dt.date, count: int) -> Period:
        return between_days(timeline, start, start + dt.timedelta(days=count - 1))

    for name, count in (("week", 7), ("four weeks", 28)):
        if len(timeline.days) >= 2 * count:
            latest = days_from(last - dt.timedelta(days=count - 1), count)
            pairs.append(Pair(f"Last {name} against first", latest, days_from(first, count)))
    return [pair for pair in pairs if _has_data(population, pair)]


def _has_data(population: Population, pair: Pair) -> bool:
    """Periods that differ in their dates need data for some of the same hours of the week."""
    timeline = population.city.timeline
    hours = 24 * timeline.weekday + timeline.minute_of_day // 60
    slots = (each.slots(timeline) for each in (pair.period, pair.versus))
    first, second = (set(hours[own[population.reported[own]]].tolist()) for own in slots)
    return bool(first and second if pair.period.start == pair.versus.start else first & second)
