"""A profile's charts as the shapes that `assets/standalone/place-report.html` draws."""

import calendar
from typing import Any

import numpy as np

from dashboard.pages.places.profile import plots, words
from dashboard.pages.places.profile.plots import Chart, HeatPlot, Line, LinePlot
from dashboard.ui.colours import ramp
from model.periods.period import clock_text
from model.stats import runs
from model.terms import Floats

_LETTER_WIDTH_PX = 5.6
_MAX_NAME_LENGTH = 25
_NO_FIGURE = "#d2d5d8"


def printed(chart: Chart) -> dict[str, Any]:
    """Positions are percentages of the plot, so that it can take whatever room the page has."""
    plot = chart.plot
    title = chart.title
    for name in (chart.places, *(line.name for line in getattr(plot, "lines", ()))):
        title = title.replace(name, words.shortened(name, _MAX_NAME_LENGTH))
    return (_heat(plot) if isinstance(plot, HeatPlot) else _lines(plot)) | {"title": title}


def _heat(plot: HeatPlot) -> dict[str, Any]:
    colours, (low, high) = ramp(plots.HEAT_COLOURS), plot.limits
    steps = (plot.values - low) / max(high - low, 1e-9) * (len(colours) - 1)
    return {
        "kind": "heat",
        "cells": [
            (hour, day, colours[round(step)] if np.isfinite(step) else _NO_FIGURE)
            for (day, hour), step in np.ndenumerate(steps)
        ],
        "margin": 24,
        "y_labels": [(100 * (day + 0.5) / 7, name) for day, name in enumerate(calendar.day_abbr)],
        "x_labels": [(100 * hour / 24, clock_text(60 * hour)) for hour in (0, 6, 12, 18)],
        "ramp": ", ".join(plots.HEAT_COLOURS),
        "limits": [plots.value_text(limit, plot.share) for limit in plot.limits],
        "unit": "of its mean" if plot.share else "people",
    }


def _lines(plot: LinePlot) -> dict[str, Any]:
    labels = [plots.level_text(level, plot.share) for level in plot.levels]

    def x(value: float) -> float:
        return round(float(np.interp(value, plot.x_range, (0, 100))), 2)

    def y(value: float) -> float:
        return round(float(np.interp(value, plot.levels[[0, -1]], (100, 0))), 2)

    def shapes(line: Line) -> dict[str, Any]:
        points = [(x(at), y(value)) for at, value in zip(plot.x, line.values, strict=True)]

        def path(values: Floats) -> str:
            parts = (points[first:stop] for first, stop in runs(np.isfinite(values)))
            return " ".join("M" + " ".join(f"{a},{b}" for a, b in part) for part in parts)

        return {
            "name": words.shortened(line.name, _MAX_NAME_LENGTH),
            "colour": line.colour,
            "width": round(0.8 * line.width, 1),
            "dash": " ".join(map(str, line.dash)) or "none",
            "path": path(line.joined),
            "faint_path": path(line.values) if line.rings.any() else "",
            "dots": [points[row] for row in np.flatnonzero(line.lone)],
            "rings": [points[row] for row in np.flatnonzero(line.rings)],
        }

    return {
        "kind": "lines",
        "margin": round(18 + _LETTER_WIDTH_PX * max(map(len, labels))),
        "unit": plots.unit(plot.share),
        "y_labels": list(zip(map(y, plot.levels), labels, strict=True)),
        "x_labels": [(x(at), label) for at, label in plot.ticks.items() if x(at) < 98],
        "lines": [shapes(line) for line in plot.lines],
        "spans": [(x(span.start), x(span.end), span.colour) for span in plot.spans],
        "span_names": {span.name: span.colour for span in plot.spans},
        "events": [x(plot.x[row]) for row in plot.events],
    }
