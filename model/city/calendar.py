"""A city's holidays, weekend and working weekend days."""

from dataclasses import replace

from model.city.timeline import WEEKEND, Timeline
from model.files.config import CityConfig
from model.files.places import days_off


def with_calendar(timeline: Timeline, config: CityConfig, _notes: list[str]) -> Timeline:
    """The timeline with the days off of the city's country and of its city.toml."""
    first, last = timeline.times[0].date(), timeline.times[-1].date()
    public, weekend = days_off(config.country, first, last) if config.country else ([], WEEKEND)
    holidays = tuple(sorted({*public, *config.holidays}))
    return replace(timeline, holidays=holidays, weekend=weekend, working_days=config.working_days)
