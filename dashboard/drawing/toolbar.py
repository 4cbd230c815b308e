"""The buttons and fields of the drawing tools. `assets/drawing/tools.js` works them."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.ui import widgets
from model.files.event_files import DEFAULT_WIDTH_M, MAX_SIZE_M


def toolbar(prefix: str, *others: Component) -> Component:
    """The tools and the page's `others`, the shape's size, and a line that says what to do next."""
    tools = [
        tool_button(tool, tool.capitalize(), f"Draw a {tool}", **_action("draw", tool))
        for tool in ("polygon", "rectangle", "circle", "route")
    ]
    size: dict[str, Any] = {"aria-label": "Size of the shape", "data-max-size": MAX_SIZE_M}
    size["data-default-width"] = DEFAULT_WIDTH_M
    bar = [
        *tools,
        *others,
        widgets.icon_button(
            "undo", "Undo the last change of shape", f"{prefix}-undo", **_action("undo")
        ),
        widgets.icon_button("bin", "Delete the shape", f"{prefix}-erase", **_action("erase")),
    ]
    return html.Div(
        [
            html.Div(bar, className="floating drawing-tools", role="toolbar"),
            # `assets/drawing/size-fields.js` fills it.
            html.Div(id=f"{prefix}-size", className="floating drawing-size", role="group", **size),
            html.Div(id=f"{prefix}-prompt", className="drawing-prompt", role="status"),
        ],
        className="drawing-top",
    )


def tool_button(icon: str, text: str, title: str, **props: Any) -> Component:
    """A button of the toolbar."""
    return html.Button(
        [widgets.icon(icon), html.Span(text)], className="drawing-tool", title=title, **props
    )


def _action(name: str, value: str = "") -> dict[str, Any]:
    return {"data-drawing": name, "data-value": value}
