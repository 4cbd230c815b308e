"""A city's shapes, in the compact form that the browser and the film renderer draw from."""

import re
from collections import Counter
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from dashboard.bundled import dashboard_version
from model.city.city import City
from model.storage.cache import cached

_SIMPLIFY_SHARE = 0.004
"""How far a border may move when it is simplified, as a share of a typical cell's side."""
_GAP_SHARE = 0.05
"""The outline closes gaps between cells that are narrower than this share of the same side."""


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
    shapes = cells.geometry.to_numpy()
    side = float(np.sqrt(np.median(shapely.area(shapes))))
    shapes = shapely.simplify(shapes, side * _SIMPLIFY_SHARE)
    gap = side * _GAP_SHARE
    merged = shapely.union_all(shapely.buffer(shapes, gap, join_style="mitre"))
    outline = merged.buffer(-gap, join_style="mitre").simplify(gap / 4)
    return gpd.GeoDataFrame(geometry=[*shapes, outline], crs=cells.crs)


def cell_names(city: City) -> list[str]:
    """What to call each cell: its label, or its id where it has none."""
    pairs = zip(city.cells["cell"], own_names(city), strict=True)
    return [name or f"Cell {cell}" for cell, name in pairs]


def own_names(city: City) -> list[str]:
    """Each cell's label, or "" if it has none. Ids serve as labels if most have no digit."""
    ids, labels = city.cells["cell"], city.cells["label"]
    are_names = ids.str.contains(r"\d").mean() < 0.5
    return list(labels.where((labels != "") & (labels != ids), ids if are_names else ""))


def place_names(names: list[str]) -> list[str]:
    """The place that each named cell is part of: "Monza (north)" and "Monza (east)" are Monza."""
    stems = {name: re.sub(r"(?<=.) \(.*\)$", "", name) for name in names}
    stem_counts = Counter(stems.values())
    return [stems[name] if stem_counts[stems[name]] > 1 else name for name in names]


def venue_points(city: City) -> dict[str, shapely.Point]:
    """The middle of each venue, by its name."""
    return {
        event.venue: event.area.outline.centroid
        for event in city.events
        if event.venue
        and "Line" not in event.area.geometry.geom_type  # A route has no single point.
    }


def places(city: City) -> list[Place]:
    """The names to write on the map, by priority: venues, then labelled places, busiest first."""
    venues = venue_points(city)
    centres = shapely.get_coordinates(shapely.point_on_surface(city.cells.geometry.to_numpy()))
    reported = np.flatnonzero(city.reported)
    sample = next(iter(city.channels.values()))[reported[:: len(reported) // 100 + 1]]
    cells = pd.DataFrame(centres, columns=["lon", "lat"]).assign(
        name=place_names(cell_names(city)), count=np.nansum(sample, axis=0) + 1.0
    )
    named = cells[np.array(own_names(city)) != ""]
    sums = named[["lon", "lat"]].mul(named["count"], axis=0).assign(count=named["count"])
    sums = sums.groupby(named["name"]).transform("sum")
    middle = sums[["lon", "lat"]].div(sums["count"], axis=0)
    named = named.assign(
        count=sums["count"],
        off_centre=np.hypot(named["lon"] - middle["lon"], named["lat"] - middle["lat"]),
    )
    best = named.sort_values(["count", "off_centre"], ascending=[False, True])
    rows = best.drop_duplicates("name")[["name", "lon", "lat"]].to_numpy()
    return [Place(name, at.x, at.y, venue=True) for name, at in venues.items()] + [
        Place(name, round(lon, 5), round(lat, 5)) for name, lon, lat in rows if name not in venues
    ]


def shapes_payload(
    shapes: gpd.GeoDataFrame, names: list[str], labels: list[Place]
) -> dict[str, object]:
    """What `assets/cells/geometry.js` reads, from the result of `simplify_shapes`.

    The rings of shape i start at `shapeStarts[i]`. The points of ring j start at `ringStarts[j]`.
    """
    polygons, shape_of_polygon = shapely.get_parts(shapes.geometry.to_numpy(), return_index=True)
    rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
    points, ring_of_point = shapely.get_coordinates(rings, return_index=True)
    return {
        "names": names,
        "placeNames": place_names(names),
        "places": [vars(place) for place in labels],
        "points": points.round(6).ravel().tolist(),
        "ringStarts": _starts(ring_of_point, len(rings)),
        "shapeStarts": _starts(shape_of_polygon[polygon_of_ring], len(shapes)),
    }


def city_payload(city: City) -> dict[str, object]:
    """`shapes_payload` for a city."""
    return shapes_payload(drawn_shapes(city), cell_names(city), places(city))


def _starts(sorted_groups: NDArray[np.intp], count: int) -> list[int]:
    return list(np.searchsorted(sorted_groups, np.arange(count + 1)).tolist())
