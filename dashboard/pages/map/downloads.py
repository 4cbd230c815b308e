"""Downloads of what is on screen: a picture, or a table of cells or of districts."""

import io
from collections.abc import Mapping
from urllib.parse import quote

import flask

from dashboard.exports.picture import Bounds, parse_bounds, png_bytes, side_by_side
from dashboard.exports.tables import csv_bytes, download_name, write_table
from dashboard.maps.geometry import cell_names
from dashboard.pages.map.districts import uploaded_districts
from dashboard.pages.map.estimates import population_for
from dashboard.pages.map.shown import Shown, read_shown
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.city.city import City
from model.estimates.districts import Districts
from model.storage.drafts import scratch_folder


def register(server: flask.Flask, site: Site) -> None:
    """Add the route. Its query is that of `read_shown`, with the bounds of the view."""

    @server.get("/_citytide/map/download.<any(png, csv, geojson, gpkg):suffix>")
    @site.jobs.download_turn()
    def map_download(suffix: str) -> flask.Response:
        query = flask.request.args
        population = population_for(site, View.parse(query))
        city = population.city
        shown = read_shown(population, query)
        token = query.get("districts")
        districts = uploaded_districts(city, token) if token else None
        if suffix == "png":
            outlines = list(districts.shapes.geometry) if districts else []
            image = side_by_side(city, shown.layer.scale, shown.stills(), _bounds(query), outlines)
            content = png_bytes(image, shown.warnings if shown.layer.estimated else [])
            name = download_name(city, shown.layer.name, *shown.when)
        else:
            districts = districts if query.get("of") == "districts" else None
            content = _table_file(city, shown, districts, suffix)
            name = download_name(
                city, "districts" if districts else "cells", *shown.when or ["residents"]
            )
        name += f".{suffix}"
        response = flask.send_file(io.BytesIO(content), as_attachment=True, download_name=name)
        response.headers["Citytide-File"] = quote(name)
        return response


def _bounds(query: Mapping[str, str]) -> Bounds | None:
    return parse_bounds(query["bounds"]) if "bounds" in query else None


def _table_file(city: City, shown: Shown, districts: Districts | None, suffix: str) -> bytes:
    table, shapes, warnings = shown.table(districts), None, shown.warnings
    if districts:
        shapes, warnings = districts.outlines, [*warnings, *districts.warnings]
    else:
        table.insert(1, "name", cell_names(city) * (len(table) // len(city.cells)))
    if suffix == "csv":
        return csv_bytes(table, city)
    with scratch_folder() as folder:
        path = folder / f"{'districts' if districts else 'cells'}.{suffix}"
        write_table([table], path, city, shapes, warnings)
        return path.read_bytes()
