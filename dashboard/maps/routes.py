"""The route that sends a city's geometry, which the browser then caches."""

from urllib.parse import urlencode

import flask

from dashboard.maps.geometry import city_payload
from dashboard.maps.packed_geometry import compressed_geometry, geometry_version
from dashboard.server.compression import compressed_response
from dashboard.server.site import Site
from model.city.city import City

_GEOMETRY = "/_citytide/geometry"
_KEEP = {"Cache-Control": "private, max-age=3600"}


def geometry_url(city: City) -> str:
    """The URL of a city's geometry. It changes whenever the geometry may have changed."""
    query = {"city": city.id, "version": geometry_version(city), "packed": 1}
    return f"{_GEOMETRY}?{urlencode(query)}"


def register(server: flask.Flask, site: Site) -> None:
    """Add the route. It sends JSON, or with `packed` the far smaller `pack_geometry`."""

    @server.get(_GEOMETRY)
    def geometry() -> flask.Response:
        city = site.city(flask.request.args["city"])
        if "packed" in flask.request.args:
            return compressed_response(compressed_geometry(city), _KEEP)
        response = flask.jsonify(city_payload(city))
        response.headers.update(_KEEP)
        return response
