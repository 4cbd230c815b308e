"""Which time zone, country and region a place is in."""

import functools
import re
from importlib import resources

import numpy as np

from model.files.days_off import regions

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


def region_of(time_zone: str) -> str | None:
    """The region that the time zone database names as a zone's area, such as `AU-VIC`."""
    if not (country := country_of(time_zone)):
        return None
    described = re.search(rf"\t{re.escape(time_zone)}\t([^(\n]+)", _zone_table())
    area = described[1].strip() if described else None
    return next(
        (f"{country}-{code}" for code, name in regions(country).items() if name == area), None
    )


def _zone_table() -> str:
    return (resources.files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")


@functools.cache
def _principal_cities() -> dict[str, tuple[str, float, float]]:
    """Each time zone's country, and the longitude and latitude of the city that names it."""
    rows = re.findall(r"^(\w\w)\t([+-]\d\d)\d+([+-]\d{3})\d+\t(\S+)", _zone_table(), re.MULTILINE)
    return {zone: (country, float(x), float(y)) for country, y, x, zone in rows}
