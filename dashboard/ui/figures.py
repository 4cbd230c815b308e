"""The look that all charts share. `assets/shell/charts.css` recolours them for light and dark."""

import html as markup
from typing import Any

import plotly.graph_objects as go
from dash import dcc, html
from dash.development.base_component import Component
from plotly.colors import hex_to_rgb

from dashboard.ui.colours import SERIES, SUSPECT

BAND = "rgba(128, 138, 150, 0.22)"
"""The fill of a usual band."""
NEUTRAL = "#808a96"
"""Reference lines, and what is usual."""

_TYPEFACE = "Inter, Citytide CJK, system-ui, sans-serif"
_AXIS = {
    "automargin": True,
    "zeroline": False,
    "ticklabelstandoff": 4,
    "gridcolor": BAND,
    "title": {"standoff": 8, "font": {"size": 12}},
}
_TEMPLATE = {
    "layout": {
        "font": {"family": _TYPEFACE, "size": 12},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "colorway": SERIES,
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hoverlabel": {
            "bgcolor": "#1f2830",
            "bordercolor": "#4a5662",
            "font": {"family": _TYPEFACE, "color": "#fff"},
        },
        "xaxis": _AXIS | {"showgrid": False},
        "yaxis": _AXIS,
    }
}


def new_figure(x_title: str, y_title: str, **layout: Any) -> go.Figure:
    """An empty figure in the product's style. The axis titles carry the units."""
    figure = go.Figure(layout={"template": _TEMPLATE})
    return figure.update_layout(xaxis_title=x_title, yaxis_title=y_title, **layout)


def plain_figure(traces: list[dict[str, Any]], **layout: Any) -> dict[str, Any]:
    """A figure in the product's style as plain data, which is many times quicker to build."""
    return {"data": traces, "layout": {"template": _TEMPLATE, **layout}}


def chart(
    title: str, figure: go.Figure, *, note: str = "", height: int = 260, **props: Any
) -> Component:
    """A figure with a title above that states its finding, and a note below on how to read it."""
    graph = dcc.Graph(
        figure=figure,
        config={"displayModeBar": False},
        responsive=True,
        style={"height": height},
        **props,
    )
    return captioned(title, graph, note)


def captioned(title: str, graph: Component, note: str) -> Component:
    """A plot between its title and its note."""
    return html.Figure(
        [html.H3(title), graph, html.Figcaption(note, className="muted small")], className="chart"
    )


def marked_span(start: object, end: object, title: str, kind: str) -> dict[str, Any]:
    """A shape that shades a span of the x axis as "suspect" or "left-out" data."""
    colour = SUSPECT if kind == "suspect" else NEUTRAL
    return {
        "type": "rect",
        "x0": start,
        "x1": end,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "layer": "below",
        "fillcolor": "rgba({}, {}, {}, 0.14)".format(*hex_to_rgb(colour)),
        "line": {"color": colour, "width": 1, "dash": "dot"},
        "label": {"text": title, "textposition": "top left", "font": {"size": 11, "color": colour}},
    }


def as_text(name: str) -> str:
    """Escape a user's text for a label or a hover, where Plotly would read it as markup."""
    return markup.escape(name, quote=False).replace("%{", "%&#123;")
