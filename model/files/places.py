"""Which time zone, country and region a place is in."""

import functools
import re
from importlib import resources

import numpy as np

from model.files.days_off import regions
from model.terms import Floats

_NEAR_KM = 1500


def time_zone_at(longitude: float, latitude: float) -> str | None:
    """The time zone of a point; None at sea."""
    from tzfpy import get_tz

    zone = get_tz((longitude + 180) % 360 - 180, latitude)
    return zone if zone in _principal_cities() else None


def country_of(time_zone: str) -> str | None:
    """The code of the country that a time zone lies in."""
    return _principal_cities().get(time_zone, (None,))[0]


def looks_swapped(longitude: float, latitude: float, time_zone: str) -> bool:
    """Whether a point is far from its time zone's main city, but near with x and y exchanged."""
    if time_zone not in _principal_cities():
        return False
    _, *city = _principal_cities()[time_zone]

    def from_city_km(x: float, y: float) -> float:
        return float(111 * np.hypot((x - city[0]) * np.cos(np.radians(city[1])), y - city[1]))

    return from_city_km(latitude, longitude) < min(
        _NEAR_KM, from_city_km(longitude, latitude) - _NEAR_KM
    )


def distance_km(longitudes: Floats, latitudes: Floats, longitude: float, latitude: float) -> Floats:
    """The great-circle distance of some points from one."""
    x, y, from_y = np.radians(longitudes - longitude), np.radians(latitudes), np.radians(latitude)
    cosines = np.sin(y) * np.sin(from_y) + np.cos(y) * np.cos(from_y) * np.cos(x)
    return np.asarray(6371 * np.arccos(np.clip(cosines, -1, 1)))


def km_from_time_zone(longitudes: Floats, latitudes: Floats, time_zone: str) -> Floats:
    """How far points are from a time zone's main city; NaN for a zone such as UTC."""
    _, longitude, latitude = _principal_cities().get(time_zone, ("", np.nan, np.nan))
    return distance_km(longitudes, latitudes, longitude, latitude)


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
