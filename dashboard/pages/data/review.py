"""What is shown of a draft: its files with their roles, and a preview of the city."""

import dash_mantine_components as dmc
import numpy as np
from dash import html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.maps.component import paint, shapes_map
from dashboard.pages.data import report
from dashboard.pages.data.routes import PREVIEWS
from dashboard.server.jobs import Job
from dashboard.server.site import Site
from dashboard.ui import widgets
from dashboard.ui.colours import rising_scale, round_up
from model.city.city import City
from model.guessing.city import ROLES, Guess
from model.health import check_city
from model.stats import nanmean
from model.workspace.uploads import Draft

MAP = "data-map"
ROLE = "data-role"
REMOVE_FILE = "data-take-out"

_ROLE_LABELS = ["Cells", "Counts", "Census", "Census boundaries", "Events", "Not used"]
_MAX_FILES_LISTED = 200
_SLOTS_SAMPLED = 500


def file_list(draft: Draft, guess: Guess) -> Component:
    """Each file, with its role and a button that removes it."""
    choices = [{"value": r, "label": label} for r, label in zip(ROLES, _ROLE_LABELS, strict=True)]
    files, rows = draft.files(), []
    for name, size in list(files.items())[:_MAX_FILES_LISTED]:
        names = [each.name for each in guess.profiles if each.path == name][:_MAX_FILES_LISTED]
        for at, file_name in enumerate(names or [name]):
            role = bool(names) and dmc.Select(
                id={"part": ROLE, "file": file_name},
                value=guess.roles[file_name],
                data=choices,
                allowDeselect=False,
                w=170,
                **{"aria-label": f"Role of {file_name}"},
            )
            button = {"part": REMOVE_FILE, "file": name}
            cells = [
                html.Span(file_name, className="data-file-name"),
                html.Span("" if at else _size(size), className="muted small"),
                html.Div(role) if names else html.Span("Not read as data", className="muted small"),
                html.Div(not at and widgets.icon_button("close", f"Take out {name}", button)),
            ]
            rows.append(html.Li(cells))
    if len(files) > _MAX_FILES_LISTED:
        rows.append(html.Li(f"and {len(files) - _MAX_FILES_LISTED:,} more", className="muted"))
    return html.Ul(rows, className="data-files")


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


def _size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e6 else f"{-(-size // 1000)} kB"
