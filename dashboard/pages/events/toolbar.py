"""The tools that draw an event's area."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.pages.events.controls import TYPING_MS, action, upload
from dashboard.ui import widgets
from model.files.event_files import DEFAULT_WIDTH_M, MAX_SIZE_M


def toolbar() -> Component:
    """The drawing tools, and a line that says what to do next."""
    tools = [
        html.Button(
            [widgets.icon(tool), html.Span(tool.capitalize())],
            className="events-tool",
            title=f"Draw a {tool}",
            **action("draw", tool),
        )
        for tool in ("polygon", "rectangle", "circle", "route")
    ]
    width = dmc.NumberInput(
        id="events-width",
        value=DEFAULT_WIDTH_M,
        min=1,
        max=MAX_SIZE_M,
        step=25,
        suffix=" m wide",
        debounce=TYPING_MS,
        w=112,
        className="events-width",
        **{"aria-label": "Width of the route in metres"},
    )
    bar = [
        *tools,
        width,
        upload("events-area-upload", "Upload"),
        widgets.icon_button(
            "undo", "Undo the last change of shape", "events-undo", **action("undo")
        ),
        widgets.icon_button("bin", "Delete the shape", "events-erase", **action("erase")),
    ]
    return html.Div(
        [
            html.Div(bar, className="floating events-tools", role="toolbar"),
            html.Div(id="events-prompt", className="events-prompt", role="status"),
        ],
        className="events-top",
    )
