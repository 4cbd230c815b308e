"""A city's holidays, weekend and working weekend days."""

import datetime as dt
from collections.abc import Collection
from dataclasses import replace

from model.city.timeline import Timeline
from model.files.config import WEEKDAYS, CityConfig
from model.files.days_off import DaysOff, days_off, needs_region, region_choices

_MAX_DAYS_NAMED = 6


def with_calendar(timeline: Timeline, config: CityConfig, notes: list[str]) -> Timeline:
    """The timeline with the days off of the city's country. The lists in city.toml override them.

    If the weekend changed during the period, the timeline has the one that held on most days. The
    days that differ from it become holidays, and working weekend days.
    """
    holidays, worked = set[dt.date](), set[dt.date]()
    if config.weekend:
        timeline = replace(timeline, weekend=tuple(map(WEEKDAYS.index, config.weekend)))
    if country := config.country:
        days = timeline.days
        weekend = timeline.weekend if config.weekend else _weekend(country, days)
        official = days_off(country, days)
        on_weekend = {day for day in days if day.weekday() in weekend}
        if config.weekend:
            official = replace(official, weekend_days=frozenset(on_weekend))
        holidays = set(official.holidays | (official.weekend_days - on_weekend)) - official.worked
        worked = (on_weekend - official.weekend_days) | official.worked
        timeline = replace(timeline, weekend=weekend)
        if changed := on_weekend ^ official.weekend_days:
            notes.append(
                f"The weekend of {country} changed during the period. From {min(changed)} to "
                f"{max(changed)}, the days that differ from the rest of the period are taken as "
                "holidays, and as working weekend days."
            )
        notes += _ask_for_region(config, country, official)
    holidays = (holidays - set(config.working_days)) | set(config.holidays)
    worked = (worked | set(config.working_days)) - holidays
    return replace(timeline, holidays=tuple(sorted(holidays)), working_days=tuple(sorted(worked)))


def _weekend(country: str, period: tuple[dt.date, ...]) -> tuple[int, ...]:
    """The weekend of most of the period's weeks; of the later ones, if there is a tie."""
    weeks = [
        [last - dt.timedelta(back) for back in range(7)]
        for last in period[::-1][:-6:7] or period[-1:]
    ]
    off = days_off(country, (day for week in weeks for day in week)).weekend_days
    weekends = [tuple(sorted(day.weekday() for day in week if day in off)) for week in weeks]
    return max(dict.fromkeys(weekends), key=weekends.count)


def _ask_for_region(config: CityConfig, country: str, official: DaysOff) -> list[str]:
    """A warning if the holidays depend on a region that is not set."""
    uncertain = official.uncertain - {*config.holidays, *config.working_days}
    if not uncertain and not needs_region(country):
        return []
    guesses = {
        "holidays": uncertain & official.holidays,
        "working days": uncertain - official.holidays,
    }
    effects = "".join(
        f" Taken as {kind}: {_named(days)}." for kind, days in guesses.items() if days
    )
    return [
        f"Holidays in {country} differ by region, and none is set, so those that most regions "
        f"share are used.{effects} Set `country` to one of {region_choices(country)}."
    ]


def _named(days: Collection[dt.date]) -> str:
    named = ", ".join(map(str, sorted(days)[:_MAX_DAYS_NAMED]))
    more = len(days) - _MAX_DAYS_NAMED
    return f"{named} and {more} more" if more > 0 else named
