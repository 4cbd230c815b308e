"""The days on which a holiday may change a city's routine, so that an unusual day is no fault."""

import datetime as dt
import warnings
from contextlib import suppress

import numpy as np

from model.city.city import City
from model.stats import runs
from model.suspect.hours import Hours
from model.terms import Mask


def near_holidays(city: City, hours: Hours) -> Mask:
    """Each day: whether it is a holiday, a weekend or bridge day joined to one, or next to those.

    Bank and optional holidays count, and so do the days from Christmas Eve to 2 January.
    """
    timeline = city.timeline
    known = {*timeline.holidays, *_minor_holidays(city.config.country, timeline.days)}
    holiday = np.array([day in known or _ends_year(day) for day in timeline.days])
    off = holiday | ~hours.working
    for first, stop in runs(~off):
        beside = holiday[max(first - 1, 0) : stop + 1].any()
        off[first:stop] = beside and stop - first == 1
    near = timeline.irregular[timeline.first_slots].copy()
    for first, stop in runs(off):
        near[first:stop] |= holiday[first:stop].any()
    near[1:] |= holiday[:-1]
    near[:-1] |= holiday[1:]
    return near


def _ends_year(day: dt.date) -> bool:
    return not (1, 2) < (day.month, day.day) < (12, 24)


def _minor_holidays(country: str | None, days: tuple[dt.date, ...]) -> set[dt.date]:
    """The days that a country's banks, schools or offices may take off."""
    import holidays

    if country:
        code, _, region = country.partition("-")
        with suppress(NotImplementedError), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Some calendars warn of years that they estimate.
            kinds = holidays.country_holidays(code).supported_categories
            years = range(days[0].year, days[-1].year + 1)
            closed = tuple(kind for kind in kinds if kind != holidays.WORKDAY)
            return set(holidays.country_holidays(code, region or None, years, categories=closed))
    return set()
