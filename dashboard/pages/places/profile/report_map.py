"""The report's small map: the places over the city's cells, with a few names and a scale."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from dashboard.maps.geometry import drawn_shapes, places
from dashboard.pages.places.profile import plots, words
from dashboard.ui.colours import PLACE_COLOURS
from model.city.city import City
from model.geometry.paths import metres_per_degree
from model.place import Place
from model.terms import Floats

_SIZE = np.array([220.0, 170.0])
_MIN_WIDTH_M = 1500
_MIN_RADIUS = 2.5
_MAX_CELLS = 1500
_MAX_NAMES = 7
_MAX_NAME_LENGTH = 22


def small_map(city: City, opened: Sequence[Place]) -> dict[str, Any]:
    """The shapes that `assets/standalone/place-report.html` draws."""
    outlines = [place.area.outline for place in opened]
    corners = shapely.total_bounds(outlines).reshape(2, 2)
    centre = corners.mean(axis=0)
    metres = metres_per_degree(centre[1])
    extent_m = np.ptp(corners, axis=0) * metres * (2.2 if len(opened) == 1 else 1.25)
    metres_per_unit = max(*(extent_m / _SIZE), _MIN_WIDTH_M / _SIZE[0])

    def project(lon_lat: Floats) -> Floats:
        return np.asarray((lon_lat - centre) * metres * (1, -1) / metres_per_unit + _SIZE / 2)

    def path(shapes: Sequence[BaseGeometry]) -> str:
        drawn = shapely.simplify(shapely.transform(shapes, project), 0.2)
        rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(drawn)))
        return " ".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in ring) + "Z" for ring in rings)

    def visible(outline: BaseGeometry) -> BaseGeometry:
        """A place that would be too small to see is drawn as a dot."""
        radii = _MIN_RADIUS * metres_per_unit / metres
        if (np.ptp(np.reshape(outline.bounds, (2, 2)), axis=0) > 2 * radii).any():
            return outline
        middle = shapely.get_coordinates(outline.centroid)
        return shapely.transform(shapely.Point(0, 0).buffer(1), lambda xy: middle + xy * radii)

    half = _SIZE / 2 * metres_per_unit / metres
    cells = city.cells_touching(shapely.box(*(centre - half), *(centre + half)))
    shapes = drawn_shapes(city).geometry.to_numpy()
    bar_m = plots.levels_for(0, _SIZE[0] * metres_per_unit, 8)[1]
    return {
        "size": _SIZE.tolist(),
        "cells": path(shapes[cells] if len(cells) <= _MAX_CELLS else shapes[-1:]),
        "places": [(path([visible(o)]), c) for o, c in zip(outlines, PLACE_COLOURS, strict=False)],
        "names": _names(city, opened, project),
        "bar": (
            bar_m / metres_per_unit,
            f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m",
        ),
    }


def _names(
    city: City, opened: Sequence[Place], project: Callable[[Floats], Floats]
) -> list[tuple[float, float, str, bool]]:
    """The open places' names above them, and then the city's own names where there is room."""
    own = [(p.area.outline.centroid.x, p.area.outline.bounds[3], p.name, True) for p in opened]
    taken = {place.name for place in opened}
    others = [(p.lon, p.lat, p.name, False) for p in places(city) if p.name not in taken]
    names: list[tuple[float, float, str, bool]] = []
    boxes = [shapely.box(0, _SIZE[1] - 24, 70, _SIZE[1])]
    drawn = [shapely.transform(place.area.outline.envelope, project) for place in opened]
    for lon, lat, name, is_open in (*own, *others):
        text, (x, y) = words.shortened(name, _MAX_NAME_LENGTH), project(np.array([lon, lat]))
        # East Asian letters are about twice as wide as Latin ones.
        half = sum(4.4 if ord(letter) > 0x2E80 else 2.4 for letter in text) + 3
        if is_open:
            x, y = np.clip(x, half, _SIZE[0] - half), max(y - 5, 10)
        box = shapely.box(x - half, y - 11, x + half, y + 5)
        covered = boxes if is_open else boxes + drawn
        inside = half <= x <= _SIZE[0] - half and 10 <= y <= _SIZE[1] - 4
        if inside and len(names) < _MAX_NAMES and not shapely.intersects(box, covered).any():
            names.append((float(x), float(y), text, is_open))
            boxes.append(box)
    return names
