"""The planner's own districts. They are kept in the cache, under a token that the address holds."""

import hashlib
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import dash_mantine_components as dmc
import shapely
from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.maps.component import json_numbers
from dashboard.maps.geometry import simplify_shapes
from dashboard.pages.map.controls import action
from dashboard.server.site import READ_ONLY_NOTICE, Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import widgets
from model.city.city import City
from model.errors import InputError
from model.estimates.districts import Districts, overlay_districts
from model.files.boundaries import Boundaries, read_boundaries
from model.storage.cache import cached
from model.workspace.uploads import safe_file_name

MAX_UPLOAD_BYTES = 50 << 20
_SUFFIXES = (".geojson", ".json", ".gpkg", ".zip", ".kml", ".kmz", ".parquet", ".csv")


def panel(site: Site, view: View) -> Component:
    """The tab's content, with the districts that the address names, if they are still kept."""
    payload = None
    with suppress(InputError):
        token = str(view.query.get("districts", ""))
        payload = _payload(token, uploaded_districts(site.city(view.city_id), token))
    formats = {"csv": "CSV", "geojson": "GeoJSON", "gpkg": "GeoPackage"}
    upload = dcc.Upload(
        dmc.Button(
            "Upload boundaries", id="map-districts-choose", leftSection=widgets.icon("upload")
        ),
        id="map-districts-upload",
        max_size=MAX_UPLOAD_BYTES,
    )
    return html.Div(
        [
            dcc.Store("map-districts", data=payload),
            html.Div(
                [
                    html.P(
                        "Get totals for your own districts from their boundaries: GeoJSON, "
                        "GeoPackage, KML or a zipped shapefile, up to 50 MB.",
                        className="muted",
                    ),
                    widgets.notice(READ_ONLY_NOTICE) if site.read_only else upload,
                ],
                className="stack without-districts",
            ),
            html.Div(id="map-districts-notes", className="stack"),
            html.Div(
                [
                    *(
                        dmc.Button(
                            text,
                            variant="default",
                            px=8,
                            **action("download", format=kind, of="districts"),
                        )
                        for kind, text in formats.items()
                    ),
                    widgets.icon_button(
                        "bin", "Remove the districts", "map-districts-remove", ml="auto"
                    ),
                ],
                className="row with-districts",
            ),
            html.Div(id="map-district-totals"),
        ],
        className="stack",
    )


def register(app: Dash, site: Site) -> None:
    """Read an uploaded file, or take the districts off the map."""

    @app.callback(
        Output("map-districts", "data"),
        Output("map-districts-notes", "children"),
        Output("map-districts-upload", "contents"),
        Input("map-districts-upload", "contents", allow_optional=True),
        State("map-districts-upload", "filename", allow_optional=True),
        VIEW,
        running=[(Output("map-districts-choose", "loading"), True, False)],
        prevent_initial_call=True,
    )
    def upload(contents: str | None, name: str, view: dict[str, str]) -> tuple[Any, ...]:
        if not contents:
            return no_update, no_update, no_update
        site.require_writable()
        try:
            token = _cache_upload(widgets.uploaded_bytes(contents), name)
            districts = uploaded_districts(site.city(view["city"]), token)
        except InputError as error:
            return no_update, widgets.notice(str(error), "problem"), None
        notes = [widgets.notice(warning, "warning") for warning in districts.warnings]
        return _payload(token, districts), notes, None

    @app.callback(
        Output("map-districts", "data", allow_duplicate=True),
        Output("map-districts-notes", "children", allow_duplicate=True),
        Input("map-districts-remove", "n_clicks"),
        prevent_initial_call=True,
    )
    def remove(_clicks: int) -> tuple[None, None]:
        return None, None


def uploaded_districts(city: City, token: str) -> Districts:
    """The districts that were uploaded under a token, overlaid on a city's cells."""

    def raise_expired() -> NoReturn:
        raise InputError("These districts are no longer kept. Upload their file again.")

    boundaries: Boundaries = cached(("boundaries", token), raise_expired)
    return cached(("districts", city.key, token), lambda: overlay_districts(city, boundaries))


def _cache_upload(content: bytes, name: str) -> str:
    if Path(name).suffix.lower() not in _SUFFIXES:
        raise InputError(f"{name}: is not a boundary file. Choose one of: {', '.join(_SUFFIXES)}.")
    token = hashlib.sha256(content).hexdigest()[:16]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / safe_file_name(name)
        path.write_bytes(content)
        try:
            cached(("boundaries", token), lambda: read_boundaries(path))
        except InputError as error:
            raise InputError(*(fault.replace(str(path), name) for fault in error.faults)) from None
    return token


def _payload(token: str, districts: Districts) -> dict[str, object]:
    outlines = simplify_shapes(districts.shapes).geometry.iloc[:-1]
    return {
        "token": token,
        "names": districts.shapes["zone"].tolist(),
        "area": json_numbers(districts.shapes["area_km2"]),
        "outlines": shapely.to_geojson(outlines.to_numpy()).tolist(),
        "district": districts.district.tolist(),
        "cell": districts.cell.tolist(),
        "share": json_numbers(districts.share),
    }
