"""The table of places as a file, and the saved places themselves."""

import io
from urllib.parse import quote

import flask

from dashboard.exports.tables import csv_bytes, download_name, write_table
from dashboard.pages.places.context import PlacesContext, read_context
from dashboard.pages.places.routes import ROUTE
from dashboard.server.site import Site
from dashboard.wording import periods
from model.errors import InputError
from model.places.fit import place_fit
from model.storage.drafts import scratch_folder
from model.workspace.places import export_places, saved_places


def register(server: flask.Flask, site: Site) -> None:
    """Add the routes, which take the query of the page's address."""

    @server.get(f"{ROUTE}/download.<any(csv, geojson, gpkg):suffix>")
    @site.jobs.download_turn()
    def places_download(suffix: str) -> flask.Response:
        query = flask.request.args
        context = read_context(site, query, query.to_dict() | {"place": ""})
        if not context.places:
            raise InputError("There are no places yet. Draw one, or upload a file of them.")
        return _attachment(*_table_file(context, suffix))

    @server.get(f"{ROUTE}/export")
    @site.jobs.download_turn()
    def places_export() -> flask.Response:
        city = site.city(flask.request.args.get("city", ""))
        if not saved_places(city).places:
            raise InputError("No place is saved yet. Draw one, or upload a file of them.")
        name = f"{download_name(city, 'saved places')}.geojson"
        return _attachment(name, export_places(city).encode())


def _table_file(context: PlacesContext, suffix: str) -> tuple[str, bytes]:
    """The name and the content of a file with the table of `citytide summary --zones`."""
    city, districts, population = context.city, context.districts, context.population
    summary = context.summary
    words = ["places", periods.describe(context.period)]
    words += ["against", periods.describe(context.versus)] if context.versus else []
    name = f"{download_name(city, *words)}.{suffix}"
    if suffix == "csv":
        return name, csv_bytes(summary.table, city)
    fit = place_fit(city, districts).overall_warnings()
    with scratch_folder() as folder:
        path = folder / f"places.{suffix}"
        warnings = [*population.warnings, *summary.warnings, *fit]
        write_table([summary.table], path, city, districts.outlines, warnings)
        return name, path.read_bytes()


def _attachment(name: str, content: bytes) -> flask.Response:
    response = flask.send_file(io.BytesIO(content), as_attachment=True, download_name=name)
    response.headers["Citytide-File"] = quote(name)
    return response
