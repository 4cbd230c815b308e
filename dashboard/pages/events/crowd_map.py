"""The colours of the events page's map: each cell's difference from usual."""

from dataclasses import asdict, replace

import flask
import numpy as np

from dashboard.maps.layers import Layer, layer_values, map_layers
from dashboard.maps.marks import marks_touching
from dashboard.pages.events.estimate import Estimate
from dashboard.server.site import Site
from dashboard.shell.view import View
from dashboard.ui.colours import diverging_scale, round_up
from model.errors import InputError
from model.estimates.population import Population, estimate_population
from model.terms import Grid
from model.workspace.choices import read_choices

_MAX_DAYS = 5


def crowd_layer(population: Population, estimate: Estimate | None) -> Layer:
    """The difference from usual, on a scale that suits the crowd.

    With only one week of data there is no usual, so the layer is z-scores.
    """
    layers = map_layers(population)
    layer = layers["difference"]
    if layer.unavailable:
        return layers["z"]
    if not (estimate and estimate.result.significant):
        return layer
    city, measurement = estimate.city, estimate.measurement
    # A crowd is seldom spread evenly: its fullest cell is a few times its mean.
    max_density = (
        2 * estimate.result.attendance / city.area_km2[measurement.footprint.touched].sum()
    )
    limit = max(round_up(max_density), layer.scale.high)
    scale = diverging_scale(layer.scale.title, layer.scale.unit, limit, "root")
    return replace(layer, scale=replace(scale, missing=layer.scale.missing))


def crowd_values(population: Population, slots: slice) -> Grid:
    """The values of `crowd_layer` in each of these slots and every cell."""
    return layer_values(population, crowd_layer(population, None), slots)


def scene(
    population: Population, slots: slice, slot: int, estimate: Estimate | None
) -> dict[str, object]:
    """What `assets/events/scene.js` needs to show a span of slots, starting at `slot`."""
    layer = crowd_layer(population, estimate)
    return {
        "key": population.key,
        "first": slots.start,
        "slot": slot,
        "clocks": [f"{time:%a %H:%M}" for time in population.city.timeline.times[slots]],
        "marks": [mark.as_json() for mark in marks_touching(population.city, slots)],
        "layer": layer.name,
        "scale": asdict(layer.scale),
        "cells": estimate.measurement.cells.tolist() if estimate else [],
    }


def register(server: flask.Flask, site: Site) -> None:
    """Add the route for a scene's values, as float32: a row of cell areas, then a row per slot.

    Then comes a byte for each value: 1 if it is withheld, 2 if it has no data, and otherwise 0.
    """

    @server.get("/_citytide/events/scene")
    def scene_values() -> flask.Response:
        query = flask.request.args
        view = View.parse(query)
        city = site.city(view.city_id)
        population = estimate_population(city, read_choices(city), view.method)
        first, count = query.get("first", -1, int), query.get("count", 0, int)
        max_slots = _MAX_DAYS * 24 * 60 // city.timeline.slot_minutes + 1
        if not (first >= 0 and 0 < count <= min(max_slots, len(city.timeline) - first)):
            raise InputError("The map cannot show that span of time. Reload the page.")
        slots = slice(first, first + count)
        values = np.vstack([city.area_km2, crowd_values(population, slots)]).astype("<f4")
        states = np.isnan(population.people(slots)) * (1 + population.no_data(slots))
        content = values.tobytes() + states.astype(np.uint8).tobytes()
        return flask.Response(
            content, 200, {"Cache-Control": "no-store"}, "application/octet-stream"
        )
