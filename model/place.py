"""A named part of a city that a planner follows."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from shapely.geometry.base import BaseGeometry

from model.event import Area
from model.storage.cache import fingerprint


@dataclass(frozen=True)
class Place:
    """A shape that was drawn or uploaded, or some of the city's own cells."""

    id: str
    name: str
    area: Area
    cells: tuple[str, ...] = ()
    """If it was made from cells, their ids. It then holds all of their people, and no others."""

    @cached_property
    def outline(self) -> BaseGeometry:
        """The ground that it covers. A valid polygon is used as it is, however detailed."""
        shape = self.area.geometry
        return shape if not self.area.buffer_m and shape.is_valid else self.area.outline

    @cached_property
    def shape_key(self) -> str:
        """Changes whenever the ground does, but not with the name."""
        return fingerprint(self.area.key, self.cells)

    def near(self, longitude: float) -> "Place":
        """The same place, with its area as `Area.near` gives it."""
        area = self.area.near(longitude)
        return self if area is self.area else replace(self, area=area)


def distinct_names(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, with a number after any that is taken or repeated: Park, Park (2)."""
    last_numbers, distinct = dict.fromkeys(taken, 1), []
    for name in names:
        free = name
        while free in last_numbers:
            last_numbers[name] += 1
            free = f"{name} ({last_numbers[name]})"
        last_numbers[free] = 1
        distinct.append(free)
    return distinct
