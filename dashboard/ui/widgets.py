"""The small parts that make the pages look like one product."""

import base64
import secrets
from collections.abc import Iterable, Sequence
from typing import Any, Literal
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import html, set_props
from dash.development.base_component import Component

from dashboard.shell.view import View

NOTIFICATIONS_ID = "notifications"


def icon(name: str) -> Component:
    """One of the icons in `assets/shell/icons.css`, in the colour of the text around it."""
    return html.Span(className=f"icon icon-{name}")


def icon_button(name: str, label: str, button_id: Any, **props: Any) -> Component:
    """A button that shows only an icon; `label` is its tooltip, and what screen readers say."""
    props = {"variant": "subtle", "color": "gray", "size": 30, "aria-label": label} | props
    button: Component = dmc.ActionIcon(
        icon(name), id=button_id, attributes={"root": {"title": label}}, **props
    )
    return button


def hint(text: str) -> Component:
    """An info icon that shows an explanation on hover, focus or touch."""
    attributes: dict[str, Any] = {"tabIndex": 0, "role": "note", "aria-label": text}
    tooltip: Component = dmc.Tooltip(
        html.Span(icon("info"), className="hint", **attributes),
        label=text,
        multiline=True,
        w=300,
        events={"hover": True, "focus": True, "touch": True},
    )
    return tooltip


def link(text: str, path: str, view: View, **props: Any) -> Component:
    """A link to another page, for the same city and method, followed without a reload."""
    query = urlencode({"city": view.city_id, "method": view.method})
    return html.A(text, href=f"{path}?{query}", **props | {"data-page": path})


def notice(text: str, kind: Literal["note", "good", "warning", "problem"] = "note") -> Component:
    """A sentence in a tinted box."""
    role = "alert" if kind == "problem" else "note"
    return html.Div(text, className=f"notice {kind}", role=role)


def notify(text: str, *, problem: bool = False) -> None:
    """Show a short-lived notification from a callback.

    An `InputError` that a callback does not catch is shown in the same way.
    """
    message = {
        "action": "show",
        "id": secrets.token_hex(4),
        "message": text,
        "color": "red" if problem else "tide",
        "autoClose": 12_000 if problem else 4_000,
        "withBorder": True,
    }
    set_props(NOTIFICATIONS_ID, {"sendNotifications": [message]})


def stat(label: str, value: str, explanation: str = "") -> Component:
    """A figure with its name above and one line of explanation below."""
    return html.Div(
        [
            html.Div(label, className="stat-label"),
            html.Div(value, className="stat-value"),
            html.Div(explanation, className="muted small"),
        ],
        className="stat",
    )


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]], *, left: int = 1) -> Component:
    """A table whose first `left` columns hold words and the others numbers."""

    def line(tag: Any, values: Sequence[Any]) -> Component:
        return html.Tr(
            [tag(v, className="" if i < left else "number") for i, v in enumerate(values)]
        )

    body = html.Tbody([line(html.Td, row) for row in rows])
    return html.Div(html.Table([html.Thead(line(html.Th, headings)), body]), className="table")


def uploaded_bytes(contents: str) -> bytes:
    """The file in a `dcc.Upload`, which holds it as a data URL."""
    return base64.b64decode(contents.partition(",")[2])
