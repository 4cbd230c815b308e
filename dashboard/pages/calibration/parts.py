"""What the page's sections share."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.ui import figures, widgets
from dashboard.ui.plot import Plot

Json = dict[str, Any]

HOUR_AXIS: Json = {"title": {"text": "Hour of the day"}, "range": [0, 24], "dtick": 3}


def section(name: str, title: str, lead: str, *content: Any) -> Component:
    """A card with a heading and an introductory sentence."""
    heading = html.Div([html.H2(title), html.P(lead, className="muted")])
    return html.Section([heading, *content], id=f"calibration-{name}", className="card")


def columns(*content: Any) -> Component:
    """Charts side by side, or one above the other in a narrow window."""
    return html.Div(list(content), className="calibration-columns")


def chart(title: str, figure: Json, *, note: str, height: int = 260, **props: Any) -> Component:
    """Like `figures.chart`, but quicker to draw."""
    return figures.captioned(title, Plot(figure, style={"height": height}, **props), note)


def plot(
    traces: list[Json],
    xaxis: Json,
    yaxis: Json,
    *,
    left: int = 70,
    legend_rows: int = 0,
    **layout: Any,
) -> Json:
    """A figure whose margins already hold its labels.

    Plotly widens a margin that is too narrow, but it must then draw the whole chart again.
    `left` is in pixels, and `legend_rows` is what the legend takes in half of a laptop's window.
    """
    margin = {
        "l": left,
        "t": 24 + 21 * legend_rows if legend_rows else 16,
        "r": 28,
        "b": 50 if "title" in xaxis else 32,
    }
    return figures.plain_figure(traces, xaxis=xaxis, yaxis=yaxis, margin=margin, **layout)


def axis(title: str, **settings: Any) -> Json:
    """An axis with a title, which carries its unit."""
    return {"title": {"text": title}, **settings}


def band(across: str, start: float, end: float) -> Json:
    """A shape that shades a span of the "x" or the "y" axis."""
    other = "y" if across == "x" else "x"
    span = {f"{across}0": start, f"{across}1": end, f"{across}ref": across}
    whole = {f"{other}0": 0, f"{other}1": 1, f"{other}ref": f"{other} domain"}
    return {"type": "rect", "fillcolor": figures.BAND, "line": {"width": 0}} | span | whole


def text_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], *, left: Literal[1, 2] = 1
) -> Component:
    """Like `widgets.table`, but as one component, which the browser builds much faster."""
    data = {"head": list(headings), "body": [list(row) for row in rows]}
    return html.Div(dmc.Table(data=data, unstyled=True), className=f"table words-{left}")


def download_link(text: str, url: str, **props: Any) -> Component:
    """A link that saves a file."""
    return html.A(
        [widgets.icon("download"), text],
        href=url,
        download="",
        className="calibration-download",
        **props,
    )


def sentence_case(text: str) -> str:
    """Capitalise the first letter and leave the others, so that "SMS" keeps its capitals."""
    return text[:1].upper() + text[1:]
