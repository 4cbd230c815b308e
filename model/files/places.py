"""Which time zone and country a place is in, and the days off there."""

import datetime as dt
import functools
import re
import warnings
from importlib import resources

import numpy as np

from model.errors import InputError

_NEAR_KM = 1500


def time_zone_at(longitude: float, latitude: float) -> str | None:
    """The time zone of a point; None at sea."""
    from tzfpy import get_tz

    zone = get_tz(longitude, latitude)
    return zone if zone in _principal_cities() else None


def country_of(time_zone: str) -> str | None:
    """The code of the country that a time zone lies in."""
    return _principal_cities().get(time_zone, (None,))[0]


def looks_swapped(longitude: float, latitude: float, time_zone: str) -> bool:
    """Whether a point is far from its time zone's main city, but near with x and y exchanged."""
    if time_zone not in _principal_cities():
        return False
    _, *city = _principal_cities()[time_zone]

    def distance_km(x: float, y: float) -> float:
        return float(111 * np.hypot((x - city[0]) * np.cos(np.radians(city[1])), y - city[1]))

    return distance_km(latitude, longitude) < min(
        _NEAR_KM, distance_km(longitude, latitude) - _NEAR_KM
    )


def days_off(country: str, first: dt.date, last: dt.date) -> tuple[list[dt.date], tuple[int, int]]:
    """A period's public holidays in a country (`IT`) or a region (`IT-MI`), and its weekend.

    The weekend is given as two weekdays, with Monday as 0: the week's last day off, and the day
    before it.
    """
    import holidays

    code, _, region = country.partition("-")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Some calendars warn of years that they only estimate.
            days = holidays.country_holidays(code, region or None, range(first.year, last.year + 1))
    except NotImplementedError:
        raise InputError(
            f"city.toml: no holidays are known for country “{country}”. Use a code such as “IT”, "
            "or leave `country` out and list the days in `holidays`."
        ) from None
    week = (last - dt.timedelta(back) for back in range(7))
    last_day_off = max(day.weekday() for day in week if days.is_weekend(day))
    return [day for day in days if first <= day <= last], (last_day_off - 1, last_day_off)


@functools.cache
def _principal_cities() -> dict[str, tuple[str, float, float]]:
    """Each time zone's country, and the longitude and latitude of the city that names it."""
    table = (resources.files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"^(\w\w)\t([+-]\d\d)\d+([+-]\d{3})\d+\t(\S+)", table, re.MULTILINE)
    return {zone: (country, float(x), float(y)) for country, y, x, zone in rows}
