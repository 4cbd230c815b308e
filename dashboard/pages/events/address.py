"""The stored event that a link names. `assets/events/link.js` reads the rest of the link."""

import flask

from dashboard.pages.events.draft import draft_of
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.workspace.events import known_events


def register(server: flask.Flask, site: Site) -> None:
    """Add the route."""

    @server.get("/_citytide/events/event")
    def stored_event() -> flask.Response:
        """A known event as a draft, or null if the city has none with that id."""
        view = View.parse(flask.request.args)
        events = known_events(site.city(view.city_id))
        event = next((each for each in events if each.id == view.query.get("event")), None)
        response = flask.jsonify(event and draft_of(event))
        response.cache_control.no_store = True
        return response
