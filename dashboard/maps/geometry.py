"""A city's shapes, in the compact form that the browser and the film renderer draw from."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from dashboard.bundled import dashboard_version
from model.city.city import City
from model.storage.cache import cached
from model.terms import Floats, Indices

_SIMPLIFY_SHARE = 0.004
"""How far a border may move when it is simplified, as a share of a typical cell's side."""
_GAP_SHARE = 0.05
"""The outline closes gaps between cells that are narrower than this share of the same side."""
_MAX_UNSIMPLIFIED_POINTS = 16


@dataclass(frozen=True)
class Place:
    """A name to write on the map."""

    name: str
    lon: float
    lat: float
    venue: bool = False


def drawn_shapes(city: City) -> gpd.GeoDataFrame:
    """Each cell's shape, simplified for drawing; then one more row with the city's outline."""
    return cached(
        ("drawn shapes", city.key, dashboard_version()), lambda: simplify_shapes(city.cells)
    )


def simplify_shapes(cells: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Shapes in longitude and latitude, simplified for drawing, and then their outline."""
    shapes = np.array(cells.geometry.array, dtype=object)
    side = float(np.sqrt(np.median(shapely.area(shapes))))
    gap = side * _GAP_SHARE
    parts = shapely.simplify(_joined(shapes), side * _SIMPLIFY_SHARE)
    merged = shapely.union_all(shapely.buffer(parts, gap, join_style="mitre"))
    outline = merged.buffer(-gap, join_style="mitre").simplify(gap / 4)
    detailed = shapely.get_num_coordinates(shapes) > _MAX_UNSIMPLIFIED_POINTS
    shapes[detailed] = shapely.simplify(shapes[detailed], side * _SIMPLIFY_SHARE)
    return gpd.GeoDataFrame(geometry=np.append(shapes, outline), crs=cells.crs)


def _joined(shapes: NDArray[Any]) -> NDArray[Any]:
    """The same ground in fewer shapes, if neighbours share their edges exactly, as in a grid."""
    with suppress(shapely.errors.GEOSException):
        union = shapely.coverage_union_all(shapes)
        if union.is_valid and np.isclose(union.area, shapely.area(shapes).sum(), 1e-9, 0):
            return np.asarray(shapely.get_parts(union))
    return shapes


def cell_names(city: City) -> list[str]:
    """What to call each cell: its label, or its id where it has none."""
    pairs = zip(city.cells["cell"].tolist(), own_names(city), strict=True)
    return [name or f"Cell {cell}" for cell, name in pairs]


def own_names(city: City) -> list[str]:
    """Each cell's label, or "" if it has none. Ids serve as labels if most have no digit."""
    ids, labels = city.cells["cell"], city.cells["label"]
    are_names = ids.str.contains(r"\d").mean() < 0.5
    names = labels.where((labels != "") & (labels != ids), ids if are_names else "")
    return list(names.tolist())


def place_names(names: list[str]) -> list[str]:
    """The place that each named cell is part of: "Monza (north)" and "Monza (east)" are Monza."""
    parts = {name for name in names if name.endswith(")")}
    stems = {name: re.sub(r"(?<=.) \(.*\)$", "", name) for name in parts}
    stem_counts = Counter(stems.values())
    stem_counts.update(stem_counts.keys() & set(names) - parts)
    shared = {name: stem for name, stem in stems.items() if stem_counts[stem] > 1}
    return [shared.get(name, name) for name in names]


def venue_points(city: City) -> dict[str, shapely.Point]:
    """The middle of each venue, by its name."""
    return {
        event.venue: event.area.outline.centroid
        for event in city.events
        if event.venue
        and "Line" not in event.area.geometry.geom_type  # A route has no single point.
    }


def venue_places(city: City) -> list[Place]:
    """The venues' names, to write on the map."""
    return [Place(name, at.x, at.y, venue=True) for name, at in venue_points(city).items()]


def places(city: City) -> list[Place]:
    """The names to write on the map, by priority: venues, then labelled places, busiest first."""
    rows = labelled_cells(city).to_numpy()
    return venue_places(city) + [
        Place(name, round(lon, 5), round(lat, 5)) for name, lon, lat in rows
    ]


def labelled_cells(city: City) -> pd.DataFrame:
    """The `name`, `lon` and `lat` of each place but the venues, busiest first.

    The index is the position of the cell that the name is written in.
    """
    names = np.array(place_names(own_names(city)), dtype=object)
    cells = np.flatnonzero(names != "")
    centres = shapely.get_coordinates(shapely.point_on_surface(city.cells.geometry.array[cells]))
    reported = np.flatnonzero(city.reported)
    sample = next(iter(city.channels.values()))[
        np.ix_(reported[:: len(reported) // 100 + 1], cells)
    ]
    named = pd.DataFrame(centres, cells, ["lon", "lat"]).assign(
        name=names[cells], count=np.nansum(sample, axis=0) + 1.0
    )
    sums = named[["lon", "lat"]].mul(named["count"], axis=0).assign(count=named["count"])
    sums = sums.groupby(named["name"]).transform("sum")
    middle = sums[["lon", "lat"]].div(sums["count"], axis=0)
    named = named.assign(
        count=sums["count"],
        off_centre=np.hypot(named["lon"] - middle["lon"], named["lat"] - middle["lat"]),
    )
    best = named.sort_values(["count", "off_centre"], ascending=[False, True])
    best = best.drop_duplicates("name")
    return best.loc[~best["name"].isin(list(venue_points(city))), ["name", "lon", "lat"]]


def rings_of(shapes: gpd.GeoDataFrame) -> tuple[Floats, Indices, Indices]:
    """All rings' points, where each ring starts in them, and where each shape's rings start."""
    _, points, offsets = shapely.to_ragged_array(shapes.geometry.to_numpy(), include_z=False)
    ring_starts, polygon_starts, *of_shapes = offsets
    return points, ring_starts, polygon_starts[of_shapes[0]] if of_shapes else polygon_starts


def shapes_payload(
    shapes: gpd.GeoDataFrame, names: list[str], labels: list[Place]
) -> dict[str, object]:
    """What `assets/cells/geometry.js` reads, from the result of `simplify_shapes`.

    The rings of shape i start at `shapeStarts[i]`. The points of ring j start at `ringStarts[j]`.
    """
    points, ring_starts, shape_starts = rings_of(shapes)
    return {
        "names": names,
        "placeNames": place_names(names),
        "places": [vars(place) for place in labels],
        "points": points.round(6).ravel().tolist(),
        "ringStarts": ring_starts.tolist(),
        "shapeStarts": shape_starts.tolist(),
    }


def city_payload(city: City) -> dict[str, object]:
    """`shapes_payload` for a city."""
    return shapes_payload(drawn_shapes(city), cell_names(city), places(city))
