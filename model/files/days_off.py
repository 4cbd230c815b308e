"""The days off of a country or a region, from the `holidays` library."""

import datetime as dt
import functools
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median
from typing import TYPE_CHECKING

from model.errors import InputError

if TYPE_CHECKING:
    from holidays import HolidayBase

_MIN_REGIONAL_SHARE = 0.2
"""A country needs a region if the regions add this share of the median region's holidays."""
_TYPICAL_YEAR = 2024
"""That is judged on one fixed year, since a form asks before the period is known."""
_MIN_SHARE_OF_REGIONS = 0.2
"""A holiday of fewer regions than this, such as one town's saint, is not worth a question."""


@dataclass(frozen=True)
class DaysOff:
    """The calendar of one period."""

    holidays: frozenset[dt.date]
    weekend_days: frozenset[dt.date]
    """The days that lay on the weekend of their own time, worked or not."""
    worked: frozenset[dt.date]
    """The weekend days that were worked, in exchange for a day off."""
    uncertain: frozenset[dt.date]
    """The days that are off in many regions but not in all. It is empty if a region is given."""


def days_off(country: str, days: Iterable[dt.date]) -> DaysOff:
    """The calendar of a country (`IT`) or a region (`IT-MI`) on these days.

    A country has its national holidays, and those that most of its regions share.
    """
    code, _, written = country.partition("-")
    region, days = _region(code, written) if written else None, frozenset(days)
    calendars = {day: _calendar(code, region, day.year) for day in days}
    shares = {day: 0 if region else _regional_shares(code, day.year).get(day, 0) for day in days}
    weekend = frozenset(day for day in days if calendars[day].is_weekend(day))
    return DaysOff(
        frozenset(day for day in days if day in calendars[day] or shares[day] > 0.5),
        weekend,
        frozenset(day for day in weekend if calendars[day].is_working_day(day)),
        frozenset(day for day in days - weekend if _MIN_SHARE_OF_REGIONS <= shares[day] < 1),
    )


def needs_region(country: str) -> bool:
    """Whether a country's code has no region, and much of its calendar is set by the regions."""
    if "-" in country or not regions(country):
        return False
    national = _calendar(country, None, _TYPICAL_YEAR).keys()
    calendars = [_calendar(country, region, _TYPICAL_YEAR).keys() for region in regions(country)]
    regional = median(len(days - national) / max(len(days), 1) for days in calendars)
    return regional >= _MIN_REGIONAL_SHARE


@functools.cache
def regions(code: str) -> dict[str, str]:
    """Each region of a country, with its name if one is known."""
    calendar = _calendar(code, None, None)
    names = {region: name for name, region in reversed(calendar.subdivisions_aliases.items())}
    # The library also lists a few cities by name. They are not regions, and have no code.
    return {each: names.get(each, "") for each in calendar.subdivisions if each == each.upper()}


def region_choices(code: str) -> str:
    """The values that `country` can take in a country, for a message."""
    return ", ".join(
        f"{code}-{region} ({name})" if name else f"{code}-{region}"
        for region, name in regions(code).items()
    )


def _region(code: str, written: str) -> str:
    """The library's spelling of a region that is written as its code or its name, in any case."""
    calendar = _calendar(code, None, None)
    known = {each: each for each in calendar.subdivisions} | calendar.subdivisions_aliases
    for name, region in known.items():
        if name.upper().replace(" ", "_") == written.upper():
            return region
    try:
        _calendar(code, written, None)  # The library still reads some codes that it has retired.
    except InputError:
        choices = region_choices(code)
        remedy = f"Use one of {choices}." if choices else f"Write “{code}” alone."
        raise InputError(
            f"city.toml: no holidays are known for country “{code}-{written}”. {remedy}"
        ) from None
    return written


@functools.cache
def _regional_shares(code: str, year: int) -> dict[dt.date, float]:
    """For each holiday that is not national, the share of the regions that keep it."""
    national = _calendar(code, None, year)
    counts = Counter(day for region in regions(code) for day in _calendar(code, region, year))
    return {day: count / len(regions(code)) for day, count in counts.items() if day not in national}


@functools.cache
def _calendar(code: str, region: str | None, year: int | None) -> "HolidayBase":
    import holidays

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Some calendars warn of years that they only estimate.
            return holidays.country_holidays(code, region, year, expand=False)
    except NotImplementedError:
        raise InputError(
            f"city.toml: no holidays are known for country “{code}”. Use a code such as “IT”, "
            "or leave `country` out and list the days in `holidays`."
        ) from None
