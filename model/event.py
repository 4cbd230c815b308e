"""A place and a span of time at which a crowd gathered."""

import datetime as dt
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from model.errors import InputError
from model.geometry.antimeridian import cut_at_antimeridian, moved_near, wrapped
from model.geometry.outlines import (
    MAX_OUTLINE_POINTS,
    Outline,
    find_outline,
    quick_outline,
    simplify_lines,
)
from model.geometry.paths import metres_per_degree
from model.storage import codec
from model.storage.cache import cached_folder, fingerprint

MAX_ERROR_M = 50.0
"""How far an outline may lie from the exact one, or `_MAX_ERROR_SHARE` of its buffer if more."""
_MAX_ERROR_SHARE = 0.02


@dataclass(frozen=True)
class Area:
    """A shape as it was drawn, in longitude and latitude: a polygon, a route or a circle."""

    geometry: BaseGeometry
    buffer_m: float = 0.0
    """How far the area extends from `geometry`: a circle's radius, or half a route's width."""

    @classmethod
    def merged(cls, areas: Sequence["Area"]) -> "Area":
        """One polygon that covers several areas. It is checked as `check` does."""
        if len(areas) == 1:
            return areas[0]
        buffers_m = [area.buffer_m for area in areas]
        outline = find_outline([area.geometry for area in areas], buffers_m)
        _check(outline, max(buffers_m))
        return cls(outline.shape)

    @property
    def outline(self) -> BaseGeometry:
        """The valid shape that the area covers, in longitude and latitude, less any overshoot."""
        return self._outline.shape

    @property
    def crossings(self) -> tuple[tuple[float, ...], ...]:
        """Longitude and latitude where a polygon crosses itself by more than a small overshoot."""
        return self._outline.crossings

    @cached_property
    def area_km2(self) -> float:
        """The ground that the area covers."""
        south, north = self.outline.bounds[1::2]
        return float(self.outline.area * metres_per_degree((south + north) / 2).prod() / 1e6)

    @cached_property
    def key(self) -> str:
        """Changes whenever the shape or its buffer does."""
        return fingerprint(hashlib.sha256(self.geometry.wkb).hexdigest(), float(self.buffer_m))

    @property
    def exported(self) -> "Area":
        """The same area as RFC 7946 asks: cut at 180°, and with outer rings anticlockwise."""
        shape = self.geometry
        if max(map(abs, shape.bounds)) > 180:
            shape = cut_at_antimeridian(shape if self.buffer_m or shape.is_valid else self.outline)
        return Area(shapely.orient_polygons(shape), self.buffer_m)

    def near(self, longitude: float) -> "Area":
        """The same ground, written with longitudes on the same side of 180° as a city's."""
        if all(abs(edge - longitude) <= 180 for edge in self.geometry.bounds[::2]):
            return self
        return Area(moved_near([self.geometry], longitude)[0], self.buffer_m)

    @cached_property
    def simplified(self) -> "Area":
        """The area itself or, if it has too many points for a browser, one very close to it."""
        if shapely.get_num_coordinates(self.geometry) <= MAX_OUTLINE_POINTS:
            return self
        if shapely.get_dimensions(self.geometry) == 1 and (lines := simplify_lines(self.geometry)):
            return Area(lines, self.buffer_m)
        return Area(shapely.transform(self.outline, lambda points: points.round(9)))

    def check(self) -> None:
        """Refuse a shape that has no clear inside. A route may cross itself; an outline may not."""
        _check(self._outline, self.buffer_m)

    @cached_property
    def _outline(self) -> Outline:
        return quick_outline(self.geometry, self.buffer_m) or _stored_outline(self)


@lru_cache(maxsize=8)
def _stored_outline(area: Area) -> Outline:
    """Every estimate needs the outlines of all known events, so the slow ones are kept on disk."""

    def store(folder: Path) -> None:
        found = find_outline([area.geometry], [area.buffer_m])
        wkb = np.frombuffer(found.shape.wkb, np.uint8)
        codec.dump((wkb, found.crossings, found.error_m), folder)

    wkb, crossings, error_m = codec.load(cached_folder(("outline", area.key), store))
    return Outline(shapely.from_wkb(wkb.tobytes()), crossings, error_m)


def _check(outline: Outline, buffer_m: float) -> None:
    if outline.crossings:
        (lon, lat), *others = outline.crossings
        raise InputError(
            f"The outline crosses itself at latitude {lat:.5f}, longitude {wrapped(lon):.5f}"
            f"{' and elsewhere' if others else ''}, so its inside is unclear. "
            "Move its corners until no two edges cross."
        )
    if outline.shape.area == 0:
        raise InputError("The area encloses no ground. Draw it again with three corners.")
    if outline.error_m > (allowed_m := max(MAX_ERROR_M, _MAX_ERROR_SHARE * buffer_m)):
        raise InputError(
            f"The shape is too tangled for its size: its outline cannot be found to within "
            f"{allowed_m:,.0f} m. Remove stray points, or keep only the part at the event."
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

    @cached_property
    def key(self) -> str:
        """Changes whenever the event does. It is quick, however many points the area has."""
        times = self.start.isoformat(), self.end.isoformat()
        return fingerprint(
            self.id, self.name, self.area.key, times, self.venue, self.official, self.days_left_out
        )

    def near(self, longitude: float) -> "Event":
        """The same event, with its area as `Area.near` gives it."""
        area = self.area.near(longitude)
        return self if area is self.area else replace(self, area=area)

    def overlaps(self, start: pd.Timestamp, end: pd.Timestamp) -> bool:
        """Whether any of the event lies in a half-open span of time."""
        return self.start < end and start < self.end


def check_span(start: pd.Timestamp, end: pd.Timestamp) -> None:
    """Refuse an end that is not after the start."""
    if end <= start:
        raise InputError(
            f"The end ({end:%Y-%m-%d %H:%M}) is not after the start ({start:%Y-%m-%d %H:%M}). "
            "Choose a later end; for an event that crosses midnight, end it on the next day."
        )
