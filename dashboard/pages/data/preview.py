"""The city that a draft's settings would give: its map, its findings, and the button to add it."""

import dash_mantine_components as dmc
import numpy as np
from dash import html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.maps.component import paint, shapes_map
from dashboard.pages.data import people, report
from dashboard.pages.data.routes import PREVIEWS
from dashboard.server.jobs import Job
from dashboard.server.site import Site
from dashboard.ui import widgets
from dashboard.ui.colours import rising_scale, round_up
from model.city.city import City
from model.health import check_city
from model.stats import nanmean

MAP = "data-map"

_SLOTS_SAMPLED = 500


def unanswered(count: int) -> list[Component]:
    """What stands in for the preview while questions are open."""
    what = "the question" if count == 1 else f"the {count} questions"
    why = (
        f"The files can be read in more than one way, or leave something out. Answer {what} first."
    )
    return [html.H3("No preview yet"), widgets.notice(why, "warning")]


def preview(site: Site, job: Job) -> list[Component]:
    """The map and the findings of a finished preview, with the button that adds the city."""
    if job.faults:
        again = dmc.Button("Read again", id="data-again", variant="subtle")
        return [
            html.Div([html.H3("No preview yet"), again], className="row spread"),
            *(widgets.notice(fault, "problem") for fault in job.faults),
            html.P("Correct the fields beside this; some are under More.", className="muted small"),
        ]
    city: City = job.result
    health = check_city(city)
    # A new id makes React build a new map, and not patch the last one.
    shapes = shapes_map(MAP, site, f"{PREVIEWS}/{job.id}", wording.credit(city))
    return [
        html.Div(shapes, id=f"{MAP}-{job.id}", className="data-map"),
        *_no_people(city),
        html.Div(
            [
                html.Span("Is this your city, and the right period?"),
                dmc.Button("Add this city", id="data-add", size="sm", flex="none"),
            ],
            className="row spread",
        ),
        report.findings(health),
        *report.warnings(health),
    ]


def mean_counts(city: City) -> dict[str, object]:
    """The preview map's colours: the first channel's mean density, from a sample of slots."""
    channel, grid = next(iter(city.channels.items()))
    slots = np.flatnonzero(city.reported)
    sample = np.random.default_rng(0).permutation(slots)[:_SLOTS_SAMPLED]
    density = nanmean(grid[np.sort(sample)]) / city.area_km2
    known = density[np.isfinite(density)]
    top = round_up(float(np.percentile(known, 98)) if len(known) else 0)
    scale = rising_scale(f"Mean {channel.replace('_', ' ')}", "per km², as read", top)
    notes = [f"{value:,.0f} per km²" if np.isfinite(value) else "Withheld" for value in density]
    return paint(density, scale, notes)


def _no_people(city: City) -> list[Component]:
    """A warning if the city would have no map of people."""
    if not people.lacks_people(city):
        return []
    if "presence" not in city.channels:
        text = (
            f"{people.NEEDS_PRESENCE} Add one, such as a GeoTIFF from WorldPop or GHSL. If the "
            "values count people or phones, choose Presence for them."
        )
    elif city.config.census:
        text = "The census puts nobody on the cells. Correct it, or give a market share under More."
    else:
        text = f"The map needs people, and not only counts. Choose under “{people.TITLE}”."
    return [widgets.notice(text, "warning")]
