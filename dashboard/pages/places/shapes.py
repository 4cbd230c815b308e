"""Places as the scripts of the Places page and of the Map need them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from dashboard.pages.places import drafts
from dashboard.pages.places.catalog import Catalog
from dashboard.pages.places.context import districts_of
from dashboard.ui.colours import PLACE_COLOURS
from model.files.event_files import whole_feature
from model.place import Place
from model.places.fit import place_fit

_SIMPLIFY_SHARE = 0.004
"""How far a border may move when it is simplified, as a share of the place's side."""
_MAX_TOLERANCE_DEGREES = 0.0002
_MAX_EDITABLE_POINTS = 500


def outline_texts(outlines: Sequence[Any]) -> list[str]:
    """Each outline as GeoJSON, simplified for drawing."""
    if not outlines:
        return []
    shapes = np.array(outlines, dtype=object)
    tolerance = np.minimum(np.sqrt(shapely.area(shapes)) * _SIMPLIFY_SHARE, _MAX_TOLERANCE_DEGREES)
    # One polygon at a time is many times faster for a place that has thousands of them.
    parts, owner = shapely.get_parts(shapes, return_index=True)
    parts = shapely.simplify(parts, tolerance[owner])
    is_polygon = shapely.get_dimensions(parts) == 2
    empty = np.full(len(shapes), shapely.MultiPolygon())
    simple = shapely.multipolygons(parts[is_polygon], indices=owner[is_polygon], out=empty)
    simple = shapely.transform(simple, lambda points: points.round(6))
    return list(shapely.to_geojson(simple))


def open_places(catalog: Catalog, ids: object) -> dict[str, Any]:
    """The open places, with the sentences that go above their tabs."""
    places, faults = catalog.open(ids)
    if not places:
        return {"places": [], "faults": faults, "warnings": []}
    districts = districts_of(catalog.city, places)
    fit = place_fit(catalog.city, districts)
    outlines = outline_texts([place.outline for place in places])
    return {
        "places": [
            _described(catalog, place) | {"outline": outline, "colour": colour}
            for place, outline, colour in zip(places, outlines, PLACE_COLOURS, strict=False)
        ],
        "faults": faults,
        "warnings": [w for at, place in enumerate(places) for w in fit.warnings(at, place.name)],
    }


def _described(catalog: Catalog, place: Place) -> dict[str, Any]:
    is_draft = place.id.startswith(drafts.PREFIX)
    cells = pd.Index(catalog.city.cells["cell"]).get_indexer(pd.Index(place.cells))
    is_simple = shapely.get_num_coordinates(place.area.geometry) <= _MAX_EDITABLE_POINTS
    return {
        "id": place.id,
        "name": place.name,
        "kind": "saved" if place.id in catalog.saved.places else place.id.partition("-")[0],
        "cells": cells.tolist() if (cells >= 0).all() else [],
        "shape": whole_feature(place.area) if (is_simple or is_draft) and not place.cells else None,
        "shapeKey": place.shape_key,
        "replaces": drafts.read_draft(catalog.city, place.id).replaces if is_draft else None,
    }
