"""The cells that a change in a place, or a known event, can reach."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from model.city.city import City
from model.city.neighbours import cells_within_rings
from model.event import Event
from model.geometry.paths import metres_per_degree
from model.terms import Floats, Indices, Mask
from model.usual.days import event_slots

REACH_M = 500
"""People who are drawn to a place, or displaced from it, are taken to come from this far."""
_SLIVER = 0.02
"""An overlap under this share of its cell, and of the largest overlap, is an inexact border."""
_ARRIVING, _LEAVING = dt.timedelta(hours=2), dt.timedelta(hours=1)


def own_cells(city: City, shares: Floats) -> Indices:
    """The cells of a place that has these shares of them, less any slivers."""
    area_km2 = shares * city.area_km2
    return np.flatnonzero((shares > _SLIVER) | (area_km2 >= _SLIVER * area_km2.max()))


def affected_cells(city: City, outline: BaseGeometry, shares: Floats) -> Mask:
    """A place's own cells, the cells that touch or overlap those, and any within `REACH_M`."""
    affected = shares > 0
    affected[cells_within_rings(city, own_cells(city, shares), 1)] = True
    affected[_cells_in_reach(city, outline)] = True
    return affected


def event_days(
    city: City, events: Sequence[Event], slots: Indices, dates: Sequence[dt.date]
) -> Mask:
    """Each of `dates` × cell: whether a known event's crowd is nearby in any of these slots."""
    timeline, rows = city.timeline, {day: row for row, day in enumerate(dates)}
    has_event = np.zeros((len(dates), len(city.cells)), dtype=bool)
    reached: dict[str, Indices] = {}
    for event in events:
        during = slots[event_slots(timeline, [event], _ARRIVING, _LEAVING)[slots]]
        if days := [rows[timeline.days[day]] for day in np.unique(timeline.day_index[during])]:
            if event.area.key not in reached:
                reached[event.area.key] = _cells_in_reach(city, event.area.outline)
            has_event[np.ix_(np.array(days), reached[event.area.key])] = True
    return has_event


def _cells_in_reach(city: City, outline: BaseGeometry) -> Indices:
    scale = metres_per_degree(outline.centroid.y)
    in_metres = shapely.transform(outline, lambda points: points * scale)
    around = in_metres.simplify(REACH_M / 20, preserve_topology=False) or in_metres.envelope
    reach = shapely.transform(around.buffer(REACH_M, quad_segs=4), lambda points: points / scale)
    return city.cells_touching(reach)
