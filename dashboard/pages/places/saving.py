"""The routes that change a city's saved places. A read-only dashboard refuses them all."""

from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
import flask
from dash import html
from dash.development.base_component import Component

from dashboard.pages.places import drafts
from dashboard.pages.places.catalog import Catalog
from dashboard.pages.places.routes import ROUTE, sent_json
from dashboard.server import bodies
from dashboard.server.site import Site
from dashboard.ui import widgets
from model.city.city import City
from model.errors import InputError
from model.files.place_files import (
    MAX_UPLOAD_BYTES,
    SUFFIXES,
    PlaceFile,
    place_feature,
    places_from_features,
    read_place_file,
)
from model.place import Place
from model.storage.drafts import scratch_folder
from model.workspace import places as store
from model.workspace.upload_paths import safe_file_name

_MAX_IDS_BYTES = 4 << 20


def upload_button(button_id: str) -> Component:
    """A button for `assets/places/upload.js`, which gives it a file input."""
    limits: dict[str, Any] = {"data-max-bytes": MAX_UPLOAD_BYTES, "data-accept": ",".join(SUFFIXES)}
    button = dmc.Button("Upload", leftSection=widgets.icon("upload"), variant="default")
    return html.Div(button, id=button_id, **limits)


def register(server: flask.Flask, site: Site) -> None:
    """Add the routes."""

    def city_to_change() -> City:
        return site.city_to_change(flask.request.args.get("city", ""))

    @server.post(f"{ROUTE}/save")
    def places_save() -> dict[str, Any]:
        """Save the place `id` under a `name` or, without one, over the place that it replaces."""
        city, sent = city_to_change(), sent_json()
        place = Catalog(city).find(str(sent.get("id")))
        is_draft = place.id.startswith(drafts.PREFIX)
        draft = drafts.read_draft(city, place.id) if is_draft else None
        if not (draft and draft.replaces) or "name" in sent:
            named = replace(place, id="", name=str(sent.get("name", place.name)))
            saved = store.save_place(city, named)
            return {"id": saved.id, "name": saved.name, "isCopy": False}
        return _save_shape(city, draft.place, *draft.replaces[:2], place.name)

    @server.post(f"{ROUTE}/rename")
    def places_rename() -> dict[str, str]:
        city, sent = city_to_change(), sent_json()
        return {"name": store.rename_place(city, str(sent.get("id")), str(sent.get("name"))).name}

    @server.post(f"{ROUTE}/delete")
    @bodies.takes(_MAX_IDS_BYTES, saves=True)
    def places_delete() -> dict[str, Any]:
        """The answer is what `restore` takes."""
        city, ids = city_to_change(), sent_json().get("ids")
        deleted = store.delete_places(city, list(map(str, ids)) if isinstance(ids, list) else [])
        return {"features": [place_feature(place) for place in deleted]}

    @server.post(f"{ROUTE}/restore")
    @bodies.takes(bodies.MAX_BYTES, saves=True)
    def places_restore() -> dict[str, Any]:
        city, features = city_to_change(), sent_json().get("features")
        store.restore_places(city, places_from_features(features, "The deleted places"))
        return {}

    @server.post(f"{ROUTE}/upload")
    @bodies.takes(MAX_UPLOAD_BYTES, saves=True)
    def places_upload() -> dict[str, Any]:
        """The body is the file `name`. A `column` of names, or `joined`, reads it afresh."""
        city, query = city_to_change(), flask.request.args
        name, column, joined = query.get("name", ""), query.get("column"), "joined" in query
        before, file = set(store.saved_places(city).places), None
        try:
            file = _read_upload(flask.request.get_data(), name, column or None)
            afresh = joined or column is not None
            saved = store.save_upload(city, file, joined=joined, afresh=afresh)
        except InputError as error:
            too_many = file is not None and len(before) + len(file.areas) > store.MAX_PLACES
            return {"fault": str(error), "canJoin": too_many and not joined}
        return {
            "token": file.token,
            "ids": [place.id for place in saved],
            "added": [place.id for place in saved if place.id not in before],
            "examples": [place.name for place in saved[:3]],
            "shapes": len(file.areas),
            "columns": file.columns,
            "column": file.name_column,
            "notes": file.notes,
        }


def _save_shape(
    city: City, drawn: Place, saved_id: str, opened_shape: str, name: str
) -> dict[str, Any]:
    """Give a saved place a new shape. If it was deleted meanwhile, it comes back with its name."""
    current = store.saved_places(city).places.get(saved_id)
    follows = bool(current and drafts.has_automatic_name(city, current))
    place = replace(drawn, id=saved_id, name=name)
    saved = store.save_place(city, place, opened_shape=opened_shape, rename=follows)
    is_copy = saved.id != saved_id
    return {"id": saved.id, "name": saved.name, "isCopy": is_copy, "wasDeleted": not current}


def _read_upload(content: bytes, name: str, column: str | None = None) -> PlaceFile:
    with scratch_folder() as folder:
        path = folder / safe_file_name(name)
        path.write_bytes(content)
        return read_place_file(path, column)
