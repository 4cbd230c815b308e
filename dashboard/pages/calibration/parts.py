"""What the page's sections share."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.ui import widgets


def section(name: str, title: str, lead: str, *content: Any) -> Component:
    """A card with a heading and an introductory sentence."""
    heading = html.Div([html.H2(title), html.P(lead, className="muted")])
    return html.Section([heading, *content], id=f"calibration-{name}", className="card")


def columns(*content: Any) -> Component:
    """Charts side by side, or one above the other in a narrow window."""
    return html.Div(list(content), className="calibration-columns")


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
