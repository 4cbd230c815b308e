"""Land use: a map, and each class's weekly signature."""

import numpy as np
from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from dashboard.maps.component import cell_map, connect_map, paint
from dashboard.pages.calibration.parts import axis, chart, columns, plot, section
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import widgets
from dashboard.ui.colours import LAND_USE_COLOURS, LAND_USE_SCALE
from model.calibration.land_use import LandUseMap, detect_land_use
from model.city.city import City
from model.terms import CHANNEL_NAMES, LAND_USES

_MAP = "calibration-land-map"
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def land_use_section(site: Site, city: City) -> Component:
    """The classes, or why there are none."""
    land_use = detect_land_use(city)
    lead = (
        "Cells are grouped by when in the week they are busy, in the style of the paper's Median "
        "Week Signature. The names are the model's, and say what a cell's rhythm is most like."
    )
    if land_use.given:
        lead += f" Your own labels are used for {land_use.given:,} cells."
    if land_use.failure_reason and not land_use.given:
        remedy = "Add more days, or name a land_use column under [cells] in city.toml."
        return section(
            "land-use", "Land use", lead, widgets.notice(f"{land_use.failure_reason} {remedy}")
        )
    use_map = html.Div(cell_map(_MAP, site, city, scrollWheelZoom=False))
    content = columns(html.Div(use_map, className="calibration-map"), _signatures_chart(land_use))
    return section("land-use", "Land use", lead, content)


def _signatures_chart(land_use: LandUseMap) -> Component:
    hours = [f"{day} {hour:02}:00" for day in _WEEKDAYS for hour in range(24)]
    traces = [
        {
            "y": signature.astype(float).round(3),
            "text": hours,
            "name": f"{use.capitalize()} ({np.sum(land_use.labels == use):,})",
            "line": {"color": LAND_USE_COLOURS[use], "width": 2},
            "visible": "legendonly" if use == "unknown" and len(land_use.signatures) > 1 else True,
            "hovertemplate": f"{use.capitalize()}, %{{text}}: %{{y:.2f}}<extra></extra>",
        }
        for use, signature in land_use.signatures.items()
    ]
    days = {"tickvals": np.arange(12, len(hours), 24), "ticktext": _WEEKDAYS}
    figure = plot(
        traces, days, axis("Count, against the cell's own mean"), legend_rows=2, hovermode="closest"
    )
    counted = ", ".join(CHANNEL_NAMES[channel] for channel in land_use.channels)
    note = f"The median week of {counted}. In brackets, the number of cells."
    return chart("Each class keeps its own week", figure, note=note, height=380)


def register(app: Dash, site: Site) -> None:
    """Colour the map."""
    connect_map(app, _MAP)

    @app.callback(Output(f"{_MAP}-paint", "data"), Input(_MAP, "id"), VIEW)
    def colour(_map_id: str, view: dict[str, str]) -> dict[str, object]:
        labels = detect_land_use(site.city(View.parse(view).city_id)).labels.tolist()
        classes = [LAND_USES.index(label) for label in labels]
        return paint(classes, LAND_USE_SCALE, [label.capitalize() for label in labels])
