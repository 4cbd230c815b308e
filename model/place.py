"""A named part of a city that a planner follows."""

from dataclasses import dataclass

from model.event import Area


@dataclass(frozen=True)
class Place:
    """A shape that was drawn or uploaded, or some of the city's own cells."""

    id: str
    name: str
    area: Area
    cells: tuple[str, ...] = ()
    """If it was made from cells, their ids. It then holds all of their people, and no others."""
