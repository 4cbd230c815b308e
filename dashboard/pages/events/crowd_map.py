"""The colours of the events page's map: each cell's part of the crowd."""

import base64
from dataclasses import asdict, replace

import flask
import numpy as np

from dashboard.maps.layers import Layer, layer_values, map_layers
from dashboard.maps.marks import marks_touching
from dashboard.pages.events.estimate import Estimate
from dashboard.server.site import Site
from dashboard.shell.view import View
from dashboard.ui.colours import Scale, diverging_scale, round_up
from dashboard.wording.events import is_head_count, peak_clock
from model.city.city import City
from model.errors import InputError
from model.estimates.population import Population, estimate_population
from model.events.attendance.profile import CrowdMap, crowd_map
from model.workspace.choices import read_choices

_MAX_DAYS = 5
_NOT_EXAMINED = "#d3d7db"


def usual_layer(population: Population) -> Layer:
    """What the map shows without an estimate. With one week of data, that is z-scores."""
    layers = map_layers(population)
    return layers["z" if layers["difference"].unavailable else "difference"]


def crowd_scale(estimate: Estimate, crowd: CrowdMap) -> Scale:
    """A scale that reaches the fullest cell, or what an ordinary day can show if that is more."""
    area_km2 = estimate.city.area_km2
    ordinary = estimate.result.threshold / area_km2[estimate.measurement.cells].sum()
    limit = round_up(np.nanmax(np.abs(crowd.at_peak) / area_km2[crowd.cells], initial=2 * ordinary))
    scale = diverging_scale("Above expected", "people per km²", limit, "root")
    if not is_head_count(estimate.result):
        scale = replace(scale, unit="activity", ticks=((0, "less"), (0.5, "0"), (1, "more")))
    return replace(scale, missing="Not examined, or no data", missing_colour=_NOT_EXAMINED)


def usual_scene(population: Population, slots: slice, slot: int) -> dict[str, object]:
    """What `assets/events/scene.js` needs to show a span of slots, starting at `slot`."""
    layer = usual_layer(population)
    shown = {"key": population.key, "layer": layer.name, "scale": asdict(layer.scale), "cells": []}
    return _span(population.city, slots, slot) | shown


def crowd_scene(estimate: Estimate) -> dict[str, object]:
    """The same for an estimate. The scene holds its own values, in people."""
    city, measurement = estimate.city, estimate.measurement
    crowd = crowd_map(measurement, estimate.result)
    values = np.vstack([city.area_km2[crowd.cells], crowd.at_peak, crowd.by_slot]).astype("<f4")
    return _span(city, estimate.profile.slots, measurement.peak) | {
        "scale": asdict(crowd_scale(estimate, crowd)),
        "cells": measurement.cells.tolist(),
        "peakClock": f"{estimate.result.averaged_from:%a} {peak_clock(estimate.result)}",
        "headCount": is_head_count(estimate.result),
        "examined": crowd.cells.tolist(),
        "values": base64.b64encode(values.tobytes()).decode(),
    }


def _span(city: City, slots: slice, slot: int) -> dict[str, object]:
    return {
        "first": slots.start,
        "slot": slot,
        "clocks": [f"{time:%a %H:%M}" for time in city.timeline.times[slots]],
        "marks": [mark.as_json() for mark in marks_touching(city, slots)],
    }


def register(server: flask.Flask, site: Site) -> None:
    """Add the route for a `usual_scene`'s values, as float32: cell areas, then a row per slot.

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
        differences = layer_values(population, usual_layer(population), slots)
        values = np.vstack([city.area_km2, differences]).astype("<f4")
        states = np.isnan(population.people(slots)) * (1 + population.no_data(slots))
        content = values.tobytes() + states.astype(np.uint8).tobytes()
        return flask.Response(
            content, 200, {"Cache-Control": "no-store"}, "application/octet-stream"
        )
