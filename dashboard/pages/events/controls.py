"""The parts of the events page that are in its first layout, before any callback runs."""

import datetime as dt
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from dashboard.pages.events.draft import AUTO_RINGS
from dashboard.server.guard import READ_ONLY_NOTICE
from dashboard.server.site import Site
from dashboard.ui import fields, figures, widgets
from model.city.city import City
from model.events.attendance.footprint import MAX_RINGS
from model.files.drawings import MAX_BYTES
from model.workspace.events import MAX_NAME_LENGTH

_END_DAYS = ("same day", "next day", "2 days later", "3 days later")
TYPING_MS = 300
_READS_FIELDS = fields.reads_fields("events")


def action(name: str, value: object = "") -> dict[str, Any]:
    """Properties that make a click on an element run an action of `assets/events/page.js`."""
    return {"data-events-action": name, "data-value": str(value)}


def upload(upload_id: str, label: str) -> Component:
    """A button that takes a file of shapes."""
    button = dmc.Button(label, leftSection=widgets.icon("upload"), variant="subtle", color="gray")
    return dcc.Upload(button, id=upload_id, max_size=MAX_BYTES, className="events-upload")


def event_tab(site: Site, city: City, day: dt.date) -> Component:
    """The event's times, the assumptions of its estimate, and the form that saves it."""
    when = [
        fields.day_field(city, "events-day", day, label="Day", partner="events-start"),
        fields.time_field("events-start", "Start", partner="events-day"),
        fields.time_field("events-end", "End"),
        dmc.Select(
            id="events-end-day",
            label="Ends",
            data=[{"value": str(days), "label": label} for days, label in enumerate(_END_DAYS)],
            allowDeselect=False,
            className="events-end-day",
        ),
    ]
    return html.Div(
        [
            html.Div(when, className="field-pair"),
            html.Div(id="events-caveats", className="stack"),
            html.Div(id="events-usual"),
            _save_form(site),
            html.Details([html.Summary("How it was counted"), _options()], className="events-how"),
        ],
        className="stack",
    )


def answer_strip() -> Component:
    """The answer in words, beside the chart of the day."""
    stepper = [
        widgets.icon_button(
            "left", "Show an earlier time", "events-earlier", size=24, **action("step", -1)
        ),
        html.Span(id="events-clock", className="events-clock"),
        widgets.icon_button(
            "right", "Show a later time", "events-later", size=24, **action("step", 1)
        ),
    ]
    graph = dcc.Graph(
        id="events-chart",
        figure=figures.new_figure("", ""),
        config={"displayModeBar": False},
        responsive=True,
    )
    report = dmc.Button(
        "Report",
        id="events-report",
        variant="light",
        size="compact-xs",
        flex="none",
        leftSection=widgets.icon("print"),
        **_READS_FIELDS,
    )
    link = widgets.icon_button(
        "link",
        "Copy the link to this event",
        "events-copy-link",
        size=22,
        variant="light",
        color="tide",
        **action("copyLink") | _READS_FIELDS,
    )
    words = [
        html.Div(
            [html.Div(id="events-title"), html.Div(id="events-mark"), link, report],
            className="events-title",
        ),
        html.Div(id="events-link-problem"),
        html.Div(id="events-answer", className="events-answer", role="status"),
    ]
    heading = [html.H3(id="events-chart-title"), html.Div(stepper, className="events-stepper")]
    return html.Section(
        [
            html.Div(words, className="events-words"),
            html.Figure([html.Div(heading, className="row spread"), graph], className="events-day"),
        ],
        id="events-strip",
        className="floating events-strip",
        **{"data-state": "empty"},  # type: ignore[arg-type]
    )


def _save_form(site: Site) -> Component:
    def field(name: str, label: str, placeholder: str) -> Component:
        limit = {"maxLength": MAX_NAME_LENGTH}
        text_input: Component = dmc.TextInput(
            id=f"events-{name}", label=label, placeholder=placeholder, inputProps=limit
        )
        return text_input

    buttons = [
        dmc.Button("Save", id="events-save", **_READS_FIELDS),
        dmc.Button(
            "Save as new", id="events-save-copy", variant="default", display="none", **_READS_FIELDS
        ),
    ]
    return html.Div(
        [
            field("name", "Name", "What was it?"),
            html.Div(
                [
                    field("venue", "Venue", "Optional"),
                    field("official", "Official figure", "If known"),
                ],
                className="field-pair",
            ),
            html.Div(id="events-venue-link"),
            html.Div(buttons, className="row", hidden=site.read_only),
            html.Div(id="events-changes"),
            html.Div(id="events-save-note"),
            site.read_only and widgets.notice(READ_ONLY_NOTICE),
        ],
        className="events-section",
    )


def _options() -> Component:
    rings = dmc.SegmentedControl(
        id="events-rings",
        value=AUTO_RINGS,
        data=[
            {"value": AUTO_RINGS, "label": "Auto"},
            *({"value": str(rings), "label": str(rings)} for rings in range(MAX_RINGS + 1)),
        ],
        fullWidth=True,
        **{"aria-label": "Rings of neighbouring cells"},
    )
    why = "Antennas serve beyond their cell, so the cells around the area may count too."
    return html.Div(
        [
            html.Div(id="events-statistics", className="stack"),
            html.Div(
                [
                    html.H3("Rings of neighbouring cells"),
                    html.P(why, className="muted small"),
                    rings,
                ],
                className="events-section",
            ),
            dmc.Switch(
                id="events-venue-scale",
                size="xs",
                label="Use the venue's scale",
                description="From the official figures of its other events, never this one's.",
            ),
        ],
        className="stack",
    )
