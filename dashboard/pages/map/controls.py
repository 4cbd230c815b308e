"""The controls that float over the map. `data-action` names what the script does on a click."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.maps.badges import method_badges
from dashboard.maps.geometry import cell_names, place_names, venue_points
from dashboard.maps.layers import map_layers
from dashboard.maps.typical import KINDS
from dashboard.pages.map.frames import opening_slot
from dashboard.periods.address import whole_days
from dashboard.periods.picker import period_picker
from dashboard.shell.view import View
from dashboard.ui import fields, widgets
from model.estimates.population import Population

_SPEEDS_HOURS_PER_SECOND = {
    "0.25": "15 min/s",
    "1": "1 h/s",
    "2": "2 h/s",
    "6": "6 h/s",
    "24": "1 day/s",
}
_MAX_LISTED_CELLS = 2_000
"""In a larger city the finder starts empty, and `assets/map/search.js` lists the matches."""
_MODES = {"moment": "Moment", "typical": "Typical day", "period": "Period"}
_DOWNLOADS = {
    "png": "Picture (PNG)",
    "csv": "Table (CSV)",
    "geojson": "GeoJSON",
    "gpkg": "GeoPackage",
}


def action(name: str, **data: str) -> dict[str, Any]:
    """The properties that make a button call the script's action `name`."""
    return {f"data-{key}": value for key, value in {"action": name, **data}.items()}


def finder(population: Population) -> Component:
    """The search for a place, and the choice of layer."""
    city = population.city
    is_listed = len(city.cells) <= _MAX_LISTED_CELLS
    names = {*place_names(cell_names(city)), *venue_points(city)} if is_listed else set()
    return html.Div(
        [
            dmc.Select(
                id="map-search",
                data=sorted(names, key=lambda name: (name.casefold(), name)),
                searchable=True,
                clearable=True,
                limit=30,
                placeholder="Find a place",
                nothingFoundMessage="No place of that name",
                leftSection=widgets.icon("search"),
                selectFirstOptionOnChange=True,
                **{"aria-label": "Find a place"},
            ),
            dmc.Select(
                id="map-layer",
                value="z",
                data=[
                    {
                        "value": name,
                        "label": ": ".join(filter(None, [layer.scale.title, layer.unavailable])),
                        "disabled": bool(layer.unavailable),
                    }
                    for name, layer in map_layers(population).items()
                ],
                allowDeselect=False,
                leftSection=widgets.icon("layers"),
                maxDropdownHeight=320,
                **{"aria-label": "Layer"},
            ),
        ],
        className="floating finder",
    )


def toolbar() -> Component:
    """Compare, download, present, and the switch for the side panel."""

    def button(name: str, text: str, **props: Any) -> Component:
        props = {"variant": "subtle", "color": "gray", "px": 10} | props
        component: Component = dmc.Button(
            text, id=f"map-{name}", leftSection=widgets.icon(name), **props
        )
        return component

    downloads = [
        dmc.MenuLabel("What is on screen"),
        *(
            dmc.MenuItem(text, **action("download", format=kind))
            for kind, text in _DOWNLOADS.items()
        ),
        dmc.MenuLabel("A span of time", className="needs-time"),
        dmc.MenuItem(
            "The whole day (CSV)",
            className="needs-typical",
            **action("download", format="csv", whole="1"),
        ),
        dmc.MenuItem("Film (MP4, GIF or HTML)…", className="needs-time", **action("film")),
    ]
    return html.Div(
        [
            button("compare", "Compare", **action("compare")),
            dmc.Menu(
                [dmc.MenuTarget(button("download", "Download")), dmc.MenuDropdown(downloads)],
                position="bottom-end",
            ),
            button("present", "Present", variant="filled", color="tide", **action("present")),
            widgets.icon_button("panel", "Show or hide the panel", "map-panel", **action("panel")),
        ],
        className="floating toolbar",
    )


def comparison(population: Population) -> Component:
    """The time of each map in a comparison, and the switch to one map of their change."""
    step = max(population.city.timeline.slot_minutes, 60)
    shifts = [{"value": "0", "label": "Same time"}] + [
        {"value": str(sign * minutes), "label": f"{minutes / 60:g} h {word}"}
        for sign, word in ((1, "later"), (-1, "earlier"))
        for minutes in range(step, 24 * 60, step)
    ]
    return html.Div(
        [
            html.Div(
                [
                    html.Strong(id="map-main-time"),
                    dmc.SegmentedControl(
                        id="map-compare-as",
                        value="sides",
                        data=_options({"sides": "Side by side", "change": "Change"}),
                        size="xs",
                        **{"aria-label": "How to compare"},
                    ),
                ],
                className="floating",
            ),
            html.Div(
                [
                    html.Span("against", className="muted against"),
                    _day_field(population, "map-other-day", "Day of the second map"),
                    _kind_select("map-other-kind", "Kind of day of the second map"),
                    dmc.Select(
                        id="map-other-shift",
                        value="0",
                        data=shifts,
                        allowDeselect=False,
                        w=120,
                        **{"aria-label": "Time of the second map"},
                    ),
                    html.Strong(id="map-other-time"),
                    html.Span(id="map-other-basis", className="muted small"),
                ],
                className="floating row",
            ),
        ],
        className="comparison",
    )


def time_bar(population: Population) -> Component:
    """The switch of mode, then a day with its clock, play and slider, or else a period."""
    whole = whole_days(population.city.timeline)
    return html.Div(
        [
            html.Div(
                [
                    dmc.SegmentedControl(
                        id="map-mode",
                        value="moment",
                        data=_options(_MODES),
                        size="xs",
                        **{"aria-label": "What the map shows"},
                    ),
                    html.Div(
                        [
                            widgets.icon_button(
                                "left", "Day before", "map-earlier", **action("day", by="-1")
                            ),
                            _day_field(population, "map-day", "Day"),
                            widgets.icon_button(
                                "right", "Day after", "map-later", **action("day", by="1")
                            ),
                        ],
                        className="row days",
                    ),
                    html.Div(
                        [
                            _kind_select("map-kind", "Kind of day"),
                            period_picker("map-dates", population, whole, dates_only=True),
                        ],
                        className="row kinds",
                    ),
                    period_picker("map-period", population, whole),
                ],
                className="when",
            ),
            html.Div(id="map-pairs", className="pairs"),
            widgets.icon_button(
                "play",
                "Play or pause (Space)",
                "map-play",
                variant="filled",
                color="tide",
                size=40,
                radius="xl",
                **action("play"),
            ),
            html.Div(id="map-clock", className="clock"),
            html.Div(id="map-slider", className="slider"),
            dmc.Select(
                id="map-speed",
                value="2",
                data=_options(_SPEEDS_HOURS_PER_SECOND),
                allowDeselect=False,
                w=100,
                **{"aria-label": "Speed"},
            ),
            widgets.icon_button("loop", "Repeat this day (L)", "map-loop", **action("loop")),
        ],
        className="floating time-bar",
    )


def warnings(population: Population, view: View) -> Component:
    """Badges for the method's warnings, and places for those of the slots on each map."""
    explanation = "\n".join(population.warnings)
    links = [
        widgets.link(text, "/calibration", view, className=f"badge {tone}", title=explanation)
        for text, tone in method_badges(population)
    ]
    return html.Div(
        [
            html.Div(
                [html.Div(links, className="method-badges"), html.Div(id="map-marks")],
                className="map-badges",
            ),
            html.Div(html.Div(id="map-other-marks"), className="map-badges other"),
            html.Div(id="map-status", className="floating map-status", role="status"),
        ]
    )


def stage(population: Population) -> Component:
    """What an audience sees over the map: a large clock, warnings, and the key moment's caption."""
    city = population.city
    badges = [
        html.Span(text, className=f"badge {tone}") for text, tone in method_badges(population)
    ]
    keys = (
        "Space plays · ← → step · Page Up, Page Down: key moments · + − speed · L loop · Esc leaves"
    )
    return html.Div(
        [
            html.Div(
                [
                    html.Div(id="stage-clock", className="stage-clock"),
                    html.Div(id="stage-day"),
                    html.Div(id="stage-basis", className="muted"),
                    html.Div(city.name, className="muted"),
                    city.simulated and html.Span(wording.SIMULATED, className="badge simulated"),
                    html.Div(badges, className="method-badges"),
                    html.Div(id="stage-marks"),
                ],
                className="floating stage-time",
            ),
            html.Div(id="stage-caption", className="floating caption", role="status"),
            html.Div(id="stage-status", className="floating stage-status"),
            html.Div(
                [keys, dmc.Button("Leave", variant="default", **action("present"))],
                className="floating row stage-keys",
            ),
        ]
    )


def _options(labels: dict[str, str]) -> list[dict[str, str]]:
    return [{"value": value, "label": label} for value, label in labels.items()]


def _kind_select(select_id: str, name: str) -> Component:
    select: Component = dmc.Select(
        id=select_id,
        value="working",
        data=_options({days: f"Typical {noun}" for days, noun in KINDS.items()}),
        allowDeselect=False,
        maxDropdownHeight=320,
        className="kind-select",
        **{"aria-label": name},
    )
    return select


def _day_field(population: Population, field_id: str, name: str) -> Component:
    city = population.city
    day = city.timeline.times[opening_slot(population)].date()
    return fields.day_field(city, field_id, day, name=name)
