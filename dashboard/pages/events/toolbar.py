"""The tools that draw an event's area."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.pages.events.controls import action, upload
from dashboard.ui import widgets
from model.files.event_files import DEFAULT_WIDTH_M, MAX_SIZE_M


def toolbar() -> Component:
    """The drawing tools, the shape's size, and a line that says what to do next."""
    tools = [
        html.Button(
            [widgets.icon(tool), html.Span(tool.capitalize())],
            className="events-tool",
            title=f"Draw a {tool}",
            **action("draw", tool),
        )
        for tool in ("polygon", "rectangle", "circle", "route")
    ]
    size: dict[str, Any] = {"aria-label": "Size of the shape", "data-max-size": MAX_SIZE_M}
    size["data-default-width"] = DEFAULT_WIDTH_M
    bar = [
        *tools,
        upload("events-area-upload", "Upload"),
        widgets.icon_button(
            "undo", "Undo the last change of shape", "events-undo", **action("undo")
        ),
        widgets.icon_button("bin", "Delete the shape", "events-erase", **action("erase")),
    ]
    return html.Div(
        [
            html.Div(bar, className="floating events-tools", role="toolbar"),
            # `assets/events/size-fields.js` fills it.
            html.Div(id="events-size", className="floating events-size", role="group", **size),
            html.Div(id="events-prompt", className="events-prompt", role="status"),
        ],
        className="events-top",
    )
