"""The lines above a page that say what it does not show: new files, or work saved elsewhere."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Dash, Input, Output, ctx, html, no_update
from dash.development.base_component import Component

from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import widgets
from model.workspace.moved_work import Offer, answer_offer

_MAX_OFFERS = 2
"""Further offers appear as these are answered."""


def strips(site: Site, view: View, path: str) -> Component:
    """The notices on a viewer's city. As a rule there are none."""
    lines = [_offer(site, offer) for offer in site.offers(view.city_id)[:_MAX_OFFERS]]
    if (faults := site.faults(view.city_id)) and path != "/data":  # That page lists the faults.
        parts = [
            html.Span([html.B("Showing the last good data."), f" {faults[0]}"], title=faults[0]),
            widgets.link("Details", "/data", view),
        ]
        lines.insert(0, html.Div(parts, id="stale-notice", className="strip warning", role="note"))
    return html.Div(lines, className="strips")


def _offer(site: Site, offer: Offer) -> Component:
    def button(text: str, answer: str, variant: str) -> Any:
        name = {"part": "offer", "offer": offer.id, "answer": answer}
        return dmc.Button(text, id=name, variant=variant, size="compact-xs")

    if site.read_only:
        parts = [html.Span(f"{offer.text} Whoever runs this dashboard can use `citytide restore`.")]
    else:
        parts = [
            html.Span(offer.text),
            button("Restore it", "restore", "filled"),
            button("Not this city’s", "dismiss", "default"),
        ]
    return html.Div(parts, className="strip offer", role="note")


def register(app: Dash, site: Site) -> None:
    """Act on an answer to an offer, then build the page again."""

    @app.callback(
        Output("offer-answered", "data"),
        Input({"part": "offer", "offer": ALL, "answer": ALL}, "n_clicks"),
        VIEW,
        prevent_initial_call=True,
    )
    def answer(clicks: list[int | None], view: dict[str, Any]) -> Any:
        if not any(clicks):
            return no_update
        asked, city = ctx.triggered_id, site.city_to_change(View.parse(view).city_id)
        answer_offer(city, str(asked["offer"]), restore=asked["answer"] == "restore")
        return [asked["offer"], view.get("visit")]

    app.clientside_callback(
        ClientsideFunction("notices", "answered"),
        Input("offer-answered", "data"),
        prevent_initial_call=True,
    )
