"""A chart that downloads as a picture and as a table. `assets/charts` makes both files."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from dash import dcc, html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.exports.tables import csv_bytes, download_name
from dashboard.ui import widgets
from model.city.city import City

_GRAPH_CONFIG = {"displayModeBar": False, "doubleClick": "reset", "showTips": False}


def chart_with_downloads(
    title: str,
    figure: go.Figure | dict[str, Any],
    table: pd.DataFrame,
    *,
    city: City,
    name: Sequence[str],
    subject: str,
    note: str = "",
    warnings: Sequence[str] = (),
    height: int = 260,
    controls: Component | None = None,
    **props: Any,
) -> Component:
    """A figure with its title, a note on how to read it, and buttons for its downloads.

    Both files say what the chart shows, whose data it is, and what to beware of. The table has
    these texts in the first row of a last column, `notes`.

    Args:
        title: What to see in the chart.
        figure: Its colours must suit a white ground, because the picture always has one.
        table: Exactly what is drawn. The names of its columns carry the units.
        city: Gives the credit, and the label of simulated data.
        name: The words of the files' name that follow the city's.
        subject: The place, the period and the number of days. Only the downloads show it.
        note: How to read the chart.
        warnings: Sentences for the downloads. The page shows its own.
        height: Of the plot, in pixels.
        controls: Goes between the title and the plot.
        **props: For the `html.Figure`, such as its `id`.
    """
    credit = wording.credit(city)
    texts = filter(None, [title, f"{city.name} · {subject}", note, *warnings, credit])
    notes = " ".join(text if text.endswith(".") else f"{text}." for text in texts)
    noted = table.reset_index(drop=True).assign(notes=pd.Series([notes]))
    download = {
        "name": download_name(city, *name),
        "title": title,
        "subject": f"{city.name} · {subject}",
        "simulated": wording.SIMULATED if city.simulated else "",
        "note": note,
        "warnings": list(warnings),
        "credit": credit,
        "table": csv_bytes(noted, city).decode(),
    }
    buttons = [_button("Picture", "PNG", title), _button("Table", "CSV", title)]
    return html.Figure(
        [
            html.Div([html.H3(title), html.Div(buttons, className="row")], className="chart-head"),
            controls,
            dcc.Graph(
                figure=figure,
                config=_GRAPH_CONFIG,  # type: ignore[arg-type]
                responsive=True,
                style={"height": height},
            ),
            html.Figcaption(note, className="muted small"),
        ],
        **{"className": "chart", "data-download": json.dumps(download)} | props,
    )


def _button(label: str, file_format: str, title: str) -> Component:
    attributes: dict[str, Any] = {
        "data-chart-download": label.lower(),
        "aria-label": f"{label} ({file_format}): {title}",
    }
    return html.Button(
        [widgets.icon("download"), label],
        type="button",
        title=f"Download as {file_format}",
        className="plain-button chart-download",
        **attributes,
    )
