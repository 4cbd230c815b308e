"""A Leaflet map with a city's cells on it. `assets/cells/cell-map.js` draws and colours them."""

import html as markup
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import dash_leaflet as dl
import numpy as np
from dash import ClientsideFunction, Dash, Input, dcc, html
from dash.development.base_component import Component
from numpy.typing import ArrayLike

from dashboard import wording
from dashboard.maps.routes import geometry_url
from dashboard.server.site import Site
from dashboard.server.tiles import attribution
from dashboard.ui.colours import Scale
from model.city.city import City


def cell_map(map_id: str, site: Site, city: City, *layers: Component, **props: Any) -> Component:
    """A map that fills its parent, fitted to the city, with `layers` over the cells.

    It comes with three stores. Callbacks write `<map_id>-paint` (see `paint`) and `<map_id>-marked`
    (see `mark`), once `connect_map` has run. They read `<map_id>-clicked`: the position of the
    cell that was clicked last, as `{"cell": 12}`.
    """
    return shapes_map(map_id, site, geometry_url(city), wording.credit(city), *layers, **props)


def shapes_map(
    map_id: str, site: Site, url: str, credit: str, *layers: Component, **props: Any
) -> Component:
    """Like `cell_map`, for shapes that are in no city yet. `url` returns a `shapes_payload`."""
    if site.tiles:
        streets = attribution(site.tiles, site.tiles_credit)
        layers = (dl.TileLayer(url=site.tiles, maxZoom=19, attribution=streets), *layers)
    options = {"center": [0, 0], "zoom": 2, "zoomSnap": 0, "zoomControl": False, "maxZoom": 19}
    data: dict[str, Any] = {
        "data-geometry": url,
        "data-credit": markup.escape(credit),
        "data-tiles": "on" if site.tiles else "off",
    }
    return html.Div(
        [
            dl.Map(list(layers), trackViewport=False, **options | props),
            *(dcc.Store(f"{map_id}-{name}") for name in ("paint", "marked", "clicked")),
        ],
        id=map_id,
        className="cell-map",
        **data,
    )


def connect_map(app: Dash, map_id: str) -> None:
    """Let callbacks colour a map and mark its cells through its stores."""
    for store in ("paint", "marked"):
        app.clientside_callback(
            ClientsideFunction("cells", store),
            Input(map_id, "id"),
            Input(f"{map_id}-{store}", "data"),
        )


def paint(values: ArrayLike, scale: Scale, notes: Sequence[str] = ()) -> dict[str, object]:
    """Data for `<map_id>-paint`: a value for each cell, and optionally a line for its tooltip."""
    return {"values": json_numbers(values), "scale": asdict(scale), "notes": list(notes)}


def mark(cells: ArrayLike, *, fit: bool = False) -> dict[str, object]:
    """Data for `<map_id>-marked`: cells to outline and, with `fit`, to bring into view."""
    return {"cells": np.asarray(cells, dtype=int).tolist(), "fit": fit}


def json_numbers(values: ArrayLike) -> list[float | None]:
    """Numbers to six significant figures, with null for NaN."""
    return [float(f"{v:.6g}") if np.isfinite(v) else None for v in np.asarray(values, dtype=float)]
