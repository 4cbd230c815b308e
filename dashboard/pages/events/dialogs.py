"""What the backtest and a venue's view have in common."""

import pandas as pd
from dash import html, set_props
from dash.development.base_component import Component

from dashboard.exports.tables import csv_bytes, download_name
from dashboard.maps.badges import method_badges
from model.city.city import City
from model.estimates.population import Population


def badge_row(population: Population) -> Component:
    """The method's warnings, in a few words each."""
    badges = method_badges(population)
    spans = [html.Span(text, className=f"badge {tone}") for text, tone in badges]
    return html.Div(spans, className="events-badges")


def send_csv(table: pd.DataFrame, city: City, *name_parts: str) -> None:
    """Have the browser download a table."""
    name, text = f"{download_name(city, *name_parts)}.csv", csv_bytes(table, city).decode()
    set_props("events-download", {"data": {"content": text, "filename": name}})
