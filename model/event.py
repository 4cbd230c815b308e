"""A place and a span of time at which a crowd gathered."""

import datetime as dt
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod
from shapely.geometry.base import BaseGeometry

from model.errors import InputError
from model.terms import Floats


@dataclass(frozen=True)
class Area:
    """A shape as it was drawn, in longitude and latitude: a polygon, a route or a circle."""

    geometry: BaseGeometry
    buffer_m: float = 0.0
    """How far the area extends from `geometry`: a circle's radius, or half a route's width."""

    @cached_property
    def outline(self) -> BaseGeometry:
        """The shape that the area covers, in longitude and latitude."""
        if not self.buffer_m:
            return self.geometry
        scale = _metres_per_degree(self.geometry.centroid.y)
        in_metres = shapely.transform(self.geometry, lambda points: points * scale)
        return shapely.transform(in_metres.buffer(self.buffer_m), lambda points: points / scale)

    @cached_property
    def area_km2(self) -> float:
        """The ground that the area covers."""
        south, north = self.outline.bounds[1::2]
        return float(self.outline.area * _metres_per_degree((south + north) / 2).prod() / 1e6)

    def check(self) -> None:
        """Refuse a shape that has no clear inside. A route may cross itself; an outline may not."""
        if self.outline.convex_hull.area == 0:
            raise InputError("The area encloses no ground. Draw it again with three corners.")
        if not self.outline.is_valid:
            raise InputError(
                "The outline crosses itself, so its inside is unclear. "
                "Move its corners until no two edges cross."
            )


@dataclass(frozen=True)
class Event:
    """An event that is listed in a city's files, or that a user saved. Times carry their zone."""

    id: str
    name: str
    area: Area
    start: pd.Timestamp
    end: pd.Timestamp
    venue: str = ""
    official: int | None = None
    """The official attendance, if known."""
    days_left_out: tuple[dt.date, ...] = ()
    """Days that the user does not want counted as usual."""


def check_span(start: pd.Timestamp, end: pd.Timestamp) -> None:
    """Refuse an end that is not after the start."""
    if end <= start:
        raise InputError(
            f"The end ({end:%Y-%m-%d %H:%M}) is not after the start ({start:%Y-%m-%d %H:%M}). "
            "Choose a later end; for an event that crosses midnight, end it on the next day."
        )


def _metres_per_degree(latitude: float) -> Floats:
    """Metres per degree east and north. Over a city the error is a fraction of a percent."""
    earth, sine = Geod(ellps="WGS84"), math.sin(math.radians(latitude))
    flattening = 1 - earth.es * sine**2
    east = earth.a * math.cos(math.radians(latitude)) / flattening**0.5
    north = earth.a * (1 - earth.es) / flattening**1.5
    return np.radians([east, north])
