"""Tells the page where a drawn polygon crosses itself, or what is left when it is trimmed."""

import flask
import shapely

from dashboard.server import bodies
from model.event import Area
from model.files.drawings import MAX_BYTES
from model.files.event_files import area_feature, parse_area

_MAX_TRIMMED_POINTS = 500
"""A polygon with more points is shown as it is. Its overshoots are still not counted."""


def register(server: flask.Flask) -> None:
    """Add the route, which takes a shape as GeoJSON and changes nothing."""

    @server.post("/_citytide/drawing/crossings")
    @bodies.takes(MAX_BYTES)
    def crossings() -> flask.Response:
        area = parse_area(flask.request.get_data(), "The drawing")
        is_trimmed = (
            shapely.get_num_coordinates(area.geometry) <= _MAX_TRIMMED_POINTS
            and not (area.geometry.is_valid or area.crossings)
            and area.outline.area > 0
        )
        trimmed = area_feature(Area(area.outline)) if is_trimmed else None
        return flask.jsonify(crossings=area.crossings, trimmed=trimmed)
