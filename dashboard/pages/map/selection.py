"""The selected cells: their day against the usual band, and their typical week."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component
from numpy.typing import NDArray

from dashboard import wording
from dashboard.maps.geometry import cell_names, place_names
from dashboard.maps.marks import marks_touching
from dashboard.pages.map import selection_periods
from dashboard.pages.map.controls import action
from dashboard.pages.map.estimates import population_for
from dashboard.pages.map.selection_charts import Day, day_chart, week_chart
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import widgets
from dashboard.ui.colours import ACCENT
from model.estimates.population import Population
from model.estimates.sums import sum_range
from model.terms import Floats, Indices
from model.usual.weeks import usual_of_weeks

_PROMPT = (
    "Click a cell to see its day and its typical week. "
    "To select several, hold Shift and click, or hold Shift and drag a box. "
    "By keyboard, Shift and the arrows move the map, and Enter picks its middle."
)
_MAX_MARKS_NAMED = 3
_MAX_MISSING_SHARE = 0.05
"""A total is left blank when the cells without a value usually hold more than this share of it."""


def panel() -> Component:
    """The tab's content."""
    return html.Div(
        [
            dcc.Store("map-selected"),
            dcc.Loading(
                html.Div(html.P(_PROMPT, className="muted"), id="map-selection"),
                delay_show=700,
                color=ACCENT,
                overlay_style={"visibility": "visible", "opacity": 0.4},
            ),
            html.Div(
                [
                    dmc.Checkbox(id="map-add", label="Add to the selection", size="xs"),
                    dmc.Button("Clear", variant="default", **action("clear")),
                ],
                className="row spread",
            ),
            dmc.Button("Make a place of these cells", variant="light", **action("placeOfCells")),
        ],
        className="stack",
    )


def register(app: Dash, site: Site) -> None:
    """Redraw the charts when the selection changes, or the time stops changing."""

    @app.callback(
        Output("map-selection", "children"),
        Input("map-selected", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def show(selected: dict[str, Any], view: dict[str, str]) -> Component:
        if not selected["cells"]:
            return html.P(_PROMPT, className="muted")
        population = population_for(site, View.parse(view))
        cells = np.array(selected["cells"], dtype=np.intp)
        if selected.get("mode") == "period":
            parts = selection_periods.of_period(population, cells, selected["query"])
        elif selected.get("mode") == "typical":
            parts = selection_periods.of_typical(population, cells, selected["times"])
        else:
            parts = _of_slots(population, cells, selected["slots"])
        week = week_chart(total_of(population, population.typical_week(), cells))
        return html.Div([html.H2(_name(population, cells)), *parts, week], className="stack")


def total_of(population: Population, people: NDArray[Any], cells: Indices) -> Floats:
    """Sum the last axis over `cells`; NaN where too much of the sum is missing."""
    chosen = people[..., cells]
    weight = np.nan_to_num(population.mean * population.city.area_km2)[cells]
    complete = np.isnan(chosen) @ weight <= _MAX_MISSING_SHARE * weight.sum()
    return np.where(complete & np.isfinite(chosen).any(axis=-1), np.nansum(chosen, axis=-1), np.nan)


def _of_slots(population: Population, cells: Indices, slots: list[int]) -> list[Component]:
    days = [_day(population, cells, slot) for slot in slots]
    return [
        *(_people_stat(population, cells, *each) for each in zip(slots, days, strict=True)),
        *_mark_notices(days),
        day_chart(*days),
    ]


def _mark_notices(days: list[Day]) -> list[Component]:
    kinds = {f"{mark.label}. {mark.reason}": mark.kind for day in days for mark in day.marks}
    return [
        html.Div(text, className=f"notice {kind}", role="note")
        for text, kind in list(kinds.items())[:_MAX_MARKS_NAMED]
    ]


def _day(population: Population, cells: Indices, slot: int) -> Day:
    timeline = population.city.timeline
    day = timeline.slots_on(timeline.times[slot].date())
    return Day(
        wording.day(timeline.times[slot]),
        timeline.minute_of_day[day] / 60,
        total_of(population, population.people(day), cells),
        total_of(population, population.other_weeks(day), cells),
        slot - day.start,
        marks_touching(population.city, day, cells),
        day.start,
    )


def _people_stat(population: Population, cells: Indices, slot: int, day: Day) -> Component:
    city, span, people = population.city, slice(slot, slot + 1), day.people[day.slot_in_day]
    counts, lows, highs = (g[0, cells] for g in (population.people(span), *population.bounds(span)))
    low, high = map(float, sum_range(counts, lows, highs, population.method.shared_error))
    detail = f"Likely {wording.people(low)}–{wording.people(high)}."
    if not np.isfinite(people):
        no_data = population.no_data(span)[0, cells].any()
        detail = "No data at this time." if no_data else "Withheld at this time."
    usual = usual_of_weeks(day.weeks)[day.slot_in_day]
    if np.isnan(usual):  # The map then compares with other days of the same kind.
        usual = total_of(population, population.usual(span), cells)[0]
    if np.isfinite(usual):
        detail += f" Usually {wording.people(usual) if usual else 'too few to report'}."
    label = f"People on {wording.moment(city.timeline.times[slot])}"
    return widgets.stat(label, wording.people(people), detail)


def _name(population: Population, cells: Indices) -> str:
    names = cell_names(population.city)
    if len(cells) == 1:
        return names[int(cells[0])]
    fullest_first = cells[np.argsort(-population.mean[cells], kind="stable")]
    first, *others = dict.fromkeys(np.array(place_names(names))[fullest_first])
    return f"{first}{' and others' if others else ''}, {len(cells):,} cells"
