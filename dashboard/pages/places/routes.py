"""What the page's scripts read: the lists of places, their table, and the open ones."""

from typing import Any

import flask

from dashboard.pages.places import drafts
from dashboard.pages.places.catalog import LISTS, Catalog
from dashboard.pages.places.context import read_context
from dashboard.pages.places.ranking import ranking
from dashboard.pages.places.shapes import open_places, outline_texts
from dashboard.server import bodies
from dashboard.server.site import Site
from model.errors import InputError
from model.files import drawings
from model.storage.cache import fingerprint

ROUTE = "/_citytide/places"


def register(server: flask.Flask, site: Site) -> None:
    """Add the routes. Each takes the query of the page's address, and none changes anything."""

    def catalog() -> Catalog:
        return Catalog(site.city(flask.request.args.get("city", "")))

    @server.get(f"{ROUTE}/lists")
    def places_lists() -> dict[str, Any]:
        found = catalog()
        lists = [
            {"key": key, "title": LISTS[key], "places": [[p.id, p.name] for p in places]}
            for key, places in found.lists.items()
        ]
        uploads = [
            {"token": token, "name": upload.name, "ids": ids}
            for token, upload in found.saved.uploads.items()
            if (ids := [place.id for place in found.saved.added_by(token)])
        ]
        return {"lists": lists, "uploads": uploads}

    @server.get(f"{ROUTE}/table")
    def places_table() -> dict[str, Any]:
        """The outlines are sent only if they are not those that the page has, by `drawn`."""
        query = flask.request.args
        context = read_context(site, query, query.to_dict() | {"place": ""})
        places = context.places
        version = fingerprint([(place.id, place.shape_key) for place in places])
        found: dict[str, Any] = {
            "list": context.list_key,
            "ids": [place.id for place in places],
            "names": [place.name for place in places],
            "version": version,
        }
        if version != query.get("drawn"):
            found["outlines"] = outline_texts([place.outline for place in places])
        try:
            return found | (ranking(context) if places else {})
        except InputError as error:
            return found | {"fault": str(error)}

    @server.get(f"{ROUTE}/open")
    def places_open() -> dict[str, Any]:
        return open_places(catalog(), flask.request.args.get("place"))

    @server.post(f"{ROUTE}/draft")
    @bodies.takes(drawings.MAX_BYTES)
    def places_draft() -> dict[str, str]:
        """The id of a `shape`, or of the `cells` at some positions."""
        city, sent = catalog().city, sent_json()
        content = {key: sent[key] for key in ("shape", "replaces") if sent.get(key)}
        if cells := sent.get("cells"):
            count = len(city.cells)
            if not (isinstance(cells, list) and all(cell in range(count) for cell in cells)):
                raise InputError("The city's cells have changed. Load the page again.")
            content["cells"] = city.cells["cell"].iloc[sorted(map(int, cells))].tolist()
        return {"id": drafts.read_draft(city, drafts.draft_id(content)).place.id}


def sent_json() -> dict[str, Any]:
    """The object that a request holds."""
    sent = bodies.sent_json()
    if not isinstance(sent, dict):
        raise InputError("The request could not be read. Load the page again.")
    return sent
