"""The Map's Places tab. The address's `districts` is an upload's token, or `saved` for all."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
import flask
from dash import Dash, html
from dash.development.base_component import Component

from dashboard.maps.component import json_numbers
from dashboard.maps.typical import typical_of
from dashboard.pages.map.controls import action
from dashboard.pages.map.estimates import population_for
from dashboard.pages.places.context import districts_of
from dashboard.pages.places.ranking import place_marks
from dashboard.pages.places.saving import upload_button
from dashboard.pages.places.shapes import outline_texts
from dashboard.periods.address import read_periods
from dashboard.server.site import Site
from dashboard.shell.view import View
from dashboard.ui import widgets
from dashboard.wording import periods
from model.city.city import City
from model.errors import InputError
from model.estimates.districts import Districts
from model.periods.series import Series
from model.periods.summary import summarise
from model.place import Place
from model.places.fit import place_fit
from model.workspace.earlier_districts import earlier_districts
from model.workspace.places import find_upload, save_upload, saved_places

ALL_SAVED = "saved"


def panel(site: Site, view: View) -> Component:
    """The tab's content. A link's districts that the city lacks are saved as its places."""
    if not site.read_only:
        _save_linked_places(site.city(view.city_id), str(view.query.get("districts", "")))
    formats = {"csv": "CSV", "geojson": "GeoJSON", "gpkg": "GeoPackage"}
    downloads = [
        dmc.Button(text, variant="default", px=8, **action("download", format=kind, of="districts"))
        for kind, text in formats.items()
    ]
    hide = widgets.icon_button(
        "close", "Take the places off the map", "map-places-hide", ml="auto", **action("hidePlaces")
    )
    return html.Div(
        [
            html.Div(
                [
                    not site.read_only and upload_button("map-districts-upload"),
                    widgets.link("Open the Places page", "/places", view, className="places-link"),
                ],
                className="row spread",
            ),
            html.Div(id="map-districts-notes", className="stack"),
            html.Div([*downloads, hide], className="row with-districts"),
            html.Div(id="map-district-totals", className="stack"),
        ],
        className="stack",
    )


def register(app: Dash, site: Site) -> None:
    """Add the routes that `assets/map/districts.js` reads."""

    @app.server.get("/_citytide/map/places")  # type: ignore[untyped-decorator]
    def map_places() -> dict[str, Any]:
        query = flask.request.args
        city, token = site.city(query.get("city", "")), query.get("districts", "")
        saved = saved_places(city).places
        if token == ALL_SAVED and not saved:
            return {"names": []}
        places = _places(city, token)
        districts = districts_of(city, places)
        off_grid = (fit := place_fit(city, districts)).off_grid.sum()
        outside = [f"Outside the operator's cells: {off_grid:,} of {len(places):,} places."]
        return {
            "names": [place.name for place in places],
            "ids": [place.id if place.id in saved else None for place in places],
            "hasOthers": bool(saved.keys() - {place.id for place in places}),
            "area": json_numbers(districts.shapes["area_km2"]),
            "outlines": outline_texts([place.outline for place in places]),
            "district": districts.district.tolist(),
            "cell": districts.cell.tolist(),
            "share": json_numbers(districts.share),
            "warnings": [*outside * bool(off_grid), *fit.overall_warnings()],
        }

    @app.server.get("/_citytide/map/places/period")  # type: ignore[untyped-decorator]
    def map_places_period() -> dict[str, Any]:
        query = flask.request.args
        population = population_for(site, View.parse(query))
        districts = uploaded_districts(population.city, query.get("districts", ""))
        period, versus = read_periods(population.city.timeline, query)
        summary = summarise(Series(population, districts), period, versus)
        numbers = summary.table.select_dtypes("float")
        return {name: json_numbers(numbers[name]) for name in numbers.columns} | {
            "marks": place_marks(summary, place_fit(population.city, districts)),
            "days": periods.day_count(summary.days),
        }

    @app.server.get("/_citytide/map/places/typical")  # type: ignore[untyped-decorator]
    def map_places_typical() -> dict[str, Any]:
        query = flask.request.args
        population = population_for(site, View.parse(query))
        districts = uploaded_districts(population.city, query.get("districts", ""))
        day = typical_of(population, read_periods(population.city.timeline, query)[0], districts)
        rows = {
            name: [*map(json_numbers, getattr(day, name))] for name in ("people", "low", "high")
        }
        return {**rows, "basis": f"{day.basis}."}


def uploaded_districts(city: City, token: str) -> Districts:
    """The places that an address's `districts` names, overlaid on a city's cells."""
    return districts_of(city, _places(city, token))


def _places(city: City, token: str) -> Sequence[Place]:
    saved = saved_places(city)
    if places := [*saved.places.values()] if token == ALL_SAVED else saved.of_upload(token):
        return places
    if earlier := earlier_districts(token) or find_upload(token):
        return [place.near(city.longitude) for place in earlier.places()]
    raise InputError("The places of this link are no longer kept. Upload their file again.")


def _save_linked_places(city: City, token: str) -> None:
    """They are saved only once, so that opening the link again does not undo a deletion."""
    # Districts that cannot be saved, as when they are too many, are still shown.
    with suppress(InputError):
        is_new = token not in ("", ALL_SAVED) and token not in saved_places(city).uploads
        if is_new and (earlier := earlier_districts(token) or find_upload(token)):
            save_upload(city, earlier)
