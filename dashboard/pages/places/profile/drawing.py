"""A profile's charts on the page, as Plotly figures with their downloads."""

import calendar
from typing import Any

import numpy as np
from dash.development.base_component import Component
from plotly.colors import hex_to_rgb

from dashboard.pages.places.profile import plots, words
from dashboard.pages.places.profile.plots import Chart, HeatPlot, Line, LinePlot
from dashboard.ui import figures
from dashboard.ui.chart_downloads import chart_with_downloads
from dashboard.ui.colours import NO_DATA
from model.city.city import City
from model.periods.period import clock_text
from model.terms import Floats

_MAX_NAME_LENGTH = 36
_MAX_EVENTS_NAMED = 3
_FIXED = {"fixedrange": True, "ticks": ""}


def draw(chart: Chart, city: City, height: int) -> Component:
    """A chart with its title, its note and its downloads."""
    plot = chart.plot
    attributes: dict[str, Any] = {"data-chart": chart.key}
    return chart_with_downloads(
        chart.title,
        _heat_figure(plot) if isinstance(plot, HeatPlot) else _line_figure(plot),
        chart.table,
        city=city,
        name=(chart.places[:40], chart.key),
        subject=f"{chart.places} · {chart.basis}",
        note=chart.note,
        warnings=chart.warnings,
        height=height,
        **attributes,
    )


def _heat_figure(plot: HeatPlot) -> dict[str, Any]:
    def hover(day: int, hour: int) -> str:
        value = plot.values[day, hour]
        amount = plots.value_text(value, plot.share) + (" of its mean" if plot.share else " people")
        when = f"{calendar.day_name[day]} {clock_text(60 * hour)}"
        return f"{when}<br>{amount if np.isfinite(value) else 'No figure'}"

    grid = {
        "type": "heatmap",
        "x": list(range(25)),
        "y": list(calendar.day_abbr),
        "xgap": 1.5,
        "ygap": 1.5,
    }
    blanks = grid | {
        "z": _numbers(np.where(np.isnan(plot.values), 0, np.nan)),
        "colorscale": [[0, NO_DATA], [1, NO_DATA]],
        "opacity": 0.55,
        "xgap": 7,
        "ygap": 8,
        "showscale": False,
        "hoverinfo": "skip",
    }
    low, high = plot.limits
    marks = [level for level in plots.levels_for(low, high, 4) if low <= level <= high] or [low]
    last = len(plots.HEAT_COLOURS) - 1
    heat = grid | {
        "z": _numbers(plot.values),
        "zmin": low,
        "zmax": max(high, low + 1e-3),
        "colorscale": [[at / last, colour] for at, colour in enumerate(plots.HEAT_COLOURS)],
        "text": [[hover(day, hour) for hour in range(24)] for day in range(7)],
        "hoverinfo": "text",
        "colorbar": {
            "title": {"text": plots.unit(plot.share), "side": "right", "font": {"size": 12}},
            "thickness": 8,
            "outlinewidth": 0,
            "xpad": 2,
            "ypad": 0,
            "tickvals": marks,
            "ticktext": [plots.level_text(mark, plot.share) for mark in marks],
        },
    }
    hours = list(range(0, 24, 6))
    return figures.plain_figure(
        [blanks, heat] if np.isnan(plot.values).any() else [heat],
        xaxis=_FIXED
        | {"tickvals": hours, "ticktext": [clock_text(60 * h) for h in hours], "tickangle": 0},
        yaxis=_FIXED | {"autorange": "reversed", "showgrid": False, "dtick": 1},
        dragmode=False,
    )


def _line_figure(plot: LinePlot) -> dict[str, Any]:
    x, (low, high) = plot.x.tolist(), plot.levels[[0, -1]]
    traces = [
        trace | {"legendrank": rank}
        for rank, line in reversed(list(enumerate(plot.lines)))
        for trace in _line_traces(plot, line)
    ]
    if plot.events:
        marker = {"symbol": "triangle-up", "size": 9, "color": figures.NEUTRAL}
        at = {"x": [x[row] for row in plot.events], "y": [low] * len(plot.events)}
        style = {"mode": "markers", "marker": marker, "cliponaxis": False, "hoverinfo": "skip"}
        traces.append(at | style | {"name": "Known event"})
    # One unseen trace carries the hover text, so that all the lines are read in one label.
    highest = np.fmax.reduce([line.values for line in plot.lines])
    traces.append(
        {
            "x": x,
            "y": np.nan_to_num(highest, nan=low).tolist(),
            "text": [_hover(plot, row) for row in range(len(x))],
            "hoverinfo": "text",
            "hoverlabel": {"align": "left"},
            "mode": "markers",
            "marker": {"opacity": 0},
            "showlegend": False,
        }
    )
    spike = {"spikemode": "across", "spikethickness": -1, "spikecolor": figures.NEUTRAL}
    return figures.plain_figure(
        traces,
        xaxis=_FIXED
        | spike
        | {
            "range": list(plot.x_range),
            "tickvals": list(plot.ticks),
            "ticktext": list(plot.ticks.values()),
            "showspikes": True,
            "spikedash": "dot",
        },
        yaxis=_FIXED
        | {
            "title": {"text": plots.unit(plot.share)},
            "range": [low - (high - low) / 100, high + (high - low) / 100],
            "tickvals": plot.levels.tolist(),
            "ticktext": [plots.level_text(level, plot.share) for level in plot.levels],
        },
        shapes=_shapes(plot),
        showlegend=True,
        legend={"itemclick": False, "itemdoubleclick": False},
        hovermode="x",
        dragmode=False,
    )


def _line_traces(plot: LinePlot, line: Line) -> list[dict[str, Any]]:
    dash = ",".join(f"{length:g}px" for length in line.dash) or "solid"
    common = {"hoverinfo": "skip", "cliponaxis": False, "name": _name(line.name)}
    stroke = {"color": line.colour, "width": line.width, "dash": dash}
    traces = [
        common | {"x": plot.x.tolist(), "y": _numbers(line.joined), "mode": "lines", "line": stroke}
    ]
    if line.rings.any():
        faint = {"y": _numbers(line.values), "line": stroke | {"width": 1}, "opacity": 0.5}
        traces.append(traces[0] | faint | {"showlegend": False})
    for symbol, chosen in (("circle", line.lone), ("circle-open", line.rings)):
        if chosen.any():
            marker = {
                "symbol": symbol,
                "color": line.colour,
                "size": 3 * line.width,
                "line": {"width": 1.5 * (symbol != "circle")},
            }
            at = {"x": plot.x[chosen].tolist(), "y": _numbers(line.values[chosen])}
            traces.append(common | at | {"mode": "markers", "marker": marker, "showlegend": False})
    return traces


def _shapes(plot: LinePlot) -> list[dict[str, Any]]:
    first_of_name = {span.name: span for span in reversed(plot.spans)}
    return [
        {
            "type": "rect",
            "x0": span.start,
            "x1": span.end,
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "layer": "below",
            "fillcolor": "rgba({}, {}, {}, 0.12)".format(*hex_to_rgb(span.colour)),
            "line": {"width": 0},
            "name": span.name,
            "showlegend": first_of_name[span.name] is span,
        }
        for span in plot.spans
    ]


def _hover(plot: LinePlot, row: int) -> str:
    lines = [f"<b>{plot.labels[row]}</b>"]
    for line in plot.lines:
        value = line.values[row]
        text = plots.value_text(value, plot.share) if np.isfinite(value) else "no figure"
        adjusted = line.adjusted is not None and line.adjusted[row] and np.isfinite(value)
        lines.append(f"{_name(line.name)}: {text}{', adjusted for gaps' * bool(adjusted)}")
    lines += [f"▲ {_name(name)}" for name in plot.events.get(row, [])[:_MAX_EVENTS_NAMED]]
    return "<br>".join(lines)


def _name(name: str) -> str:
    return figures.as_text(words.shortened(name, _MAX_NAME_LENGTH))


def _numbers(values: Floats) -> list[Any]:
    """Plain lists with null for NaN, which the picture can copy."""
    return list(np.where(np.isnan(values), np.array(None), values.round(1)).tolist())
