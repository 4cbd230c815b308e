"""Downloads of what is on screen: a picture, or a table of cells or of districts."""

import io
import tempfile
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

import flask
import pandas as pd

from dashboard.exports.picture import Bounds, parse_bounds, picture, png_bytes
from dashboard.exports.tables import csv_bytes, download_name, write_table
from dashboard.maps.badges import layer_warnings, table_warnings
from dashboard.maps.geometry import cell_names
from dashboard.maps.layers import Layer, choose_layer
from dashboard.pages.map.districts import uploaded_districts
from dashboard.pages.map.estimates import population_for
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.estimates.districts import Districts
from model.estimates.population import Population


def register(server: flask.Flask, site: Site) -> None:
    """Add the route. Its query has the layer, each map's time, and the bounds of the view."""

    @server.get("/_citytide/map/download.<any(png, csv, geojson, gpkg):suffix>")
    def map_download(suffix: str) -> flask.Response:
        query = flask.request.args
        population = population_for(site, View.parse(query))
        city = population.city
        layer = choose_layer(population, query["layer"])
        slots = [city.timeline.slot_at(time) for time in query.getlist("time") or [""]][:2]
        token = query.get("districts")
        districts = uploaded_districts(city, token) if token else None
        when = [f"{city.timeline.times[s]:%Y-%m-%d %H%M}" for s in slots if layer.fixed is None]
        if suffix == "png":
            content = _picture(population, layer, slots, _bounds(query), districts)
            name = download_name(city, layer.name, *when)
        else:
            districts = districts if query.get("of") == "districts" else None
            warnings = table_warnings(population, _spans(slots) if layer.fixed is None else ())
            table = _table(population, layer, slots)
            content = _table_file(population, table, districts, suffix, warnings)
            name = download_name(
                city, "districts" if districts else "cells", *when or ["residents"]
            )
        name += f".{suffix}"
        response = flask.send_file(io.BytesIO(content), as_attachment=True, download_name=name)
        response.headers["Citytide-File"] = quote(name)
        return response


def _bounds(query: Mapping[str, str]) -> Bounds | None:
    return parse_bounds(query["bounds"]) if "bounds" in query else None


def _picture(
    population: Population,
    layer: Layer,
    slots: list[int],
    bounds: Bounds | None,
    districts: Districts | None,
) -> bytes:
    outlines = list(districts.shapes.geometry) if districts else []
    image = picture(population, layer, slots, bounds, outlines)
    return png_bytes(image, layer_warnings(population, layer, _spans(slots)))


def _spans(slots: list[int]) -> list[slice]:
    return [slice(slot, slot + 1) for slot in dict.fromkeys(slots)]


def _table(population: Population, layer: Layer, slots: list[int]) -> pd.DataFrame:
    if layer.fixed is not None:
        return population.residents()
    spans = _spans(slots)
    tables = [population.table(span) for span in spans]
    if layer.name == "difference":
        for table, span in zip(tables, spans, strict=True):
            table["usual"] = population.usual(span)[0]
    return pd.concat(tables, ignore_index=True)


def _table_file(
    population: Population,
    table: pd.DataFrame,
    districts: Districts | None,
    suffix: str,
    warnings: list[str],
) -> bytes:
    city, shapes = population.city, None
    if districts:
        table = districts.table(population, table)
        shapes, warnings = districts.outlines, [*warnings, *districts.warnings]
    else:
        table.insert(1, "name", cell_names(city) * (len(table) // len(city.cells)))
    if suffix == "csv":
        return csv_bytes(table, city)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"{'districts' if districts else 'cells'}.{suffix}"
        write_table([table], path, city, shapes, warnings)
        return path.read_bytes()
