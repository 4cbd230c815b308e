"""The route that sends a city's geometry, which the browser then caches."""

from urllib.parse import urlencode

import flask

from dashboard.maps.geometry import city_payload
from dashboard.server.site import Site
from model.city.city import City
from model.storage.cache import fingerprint
from model.workspace.events import revision

_GEOMETRY = "/_citytide/geometry"


def geometry_url(city: City) -> str:
    """The URL of a city's geometry. It changes whenever the geometry may have changed."""
    version = fingerprint(city.key, [revision(event) for event in city.events])
    return f"{_GEOMETRY}?{urlencode({'city': city.id, 'version': version})}"


def register(server: flask.Flask, site: Site) -> None:
    """Add the route."""

    @server.get(_GEOMETRY)
    def geometry() -> flask.Response:
        response = flask.jsonify(city_payload(site.city(flask.request.args["city"])))
        response.headers["Cache-Control"] = "private, max-age=3600"
        return response
