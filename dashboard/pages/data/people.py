"""How counts become people without a census: they are people already, or a market share of them."""

import re
import unicodedata
from decimal import Decimal
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.ui import widgets
from model.city.city import City
from model.errors import InputError
from model.workspace import uploads

KEY = "counts_are"
"""The key of the choice's field. It is no key of `city.toml`, where 1 is the share of people."""
ALREADY_PEOPLE = "people"
SHARE_EXAMPLE = "As 35% or 0.35"
TITLE = "From counts to people"
NO_CENSUS = "There is no census to calibrate on, so say what the counts are."
NEEDS_PRESENCE = "Calls, SMS and internet use become people only with a census."

_SHARE = "share"


def parse_share(text: str) -> float:
    """A market share that was typed as `35%`, `0.35` or `0,35`."""
    plain = "".join(unicodedata.normalize("NFKC", text).split()).replace(",", ".")
    if not (match := re.fullmatch(r"(%?)(\d{1,9}(?:\.\d{0,20})?|\.\d{1,20})(%?)", plain)):
        raise InputError(
            f"The market share “{text[:40]}” is not a number. Write it as 35% or 0.35."
        )
    is_percent = bool(match[1] or match[3])
    share = float(Decimal(match[2]) / (100 if is_percent else 1))
    if not 0 < share <= 1:
        hint = f" Did you mean {match[2]}%?" * (not is_percent and 1 < share <= 100)
        raise InputError(f"The market share must be above 0 and at most 1, which is 100%.{hint}")
    return share


def lacks_people(city: City) -> bool:
    """Whether a city has neither a census nor anything in its place. A share needs presence."""
    model = city.config.model
    stands_in = model and (model.parameters or "presence" in city.channels)
    return not (stands_in or (city.census > 0).any())


def choice(choice_id: Any, share_id: Any, share: str, chosen: str = "", **props: Any) -> Component:
    """The two readings of the counts. `assets/data/form.js` keeps the two fields in step."""
    if not chosen and share:
        chosen = ALREADY_PEOPLE if share == "1" else _SHARE
    field = dmc.TextInput(
        id=share_id,
        value="" if chosen == ALREADY_PEOPLE else share,
        placeholder=SHARE_EXAMPLE,
        w=130,
        **{"aria-label": "The operator’s market share", "data-field": "model.market_share"} | props,
    )
    options = [
        dmc.Radio(label="These counts are already people", value=ALREADY_PEOPLE, size="xs"),
        html.Div(
            [
                dmc.Radio(
                    label="They are phones, with a market share of",
                    value=_SHARE,
                    size="xs",
                ),
                field,
            ],
            className="row data-share",
        ),
    ]
    group: Component = dmc.RadioGroup(
        html.Div(options, className="data-choices"),
        id=choice_id,
        value=chosen or None,
        **{"aria-label": TITLE},
    )
    return group


def card(city: City) -> Component | None:
    """The choice for an uploaded city, unless it has a census or parameters."""
    model = city.config.model
    if (city.census > 0).any() or (model and model.parameters):
        return None
    body: list[Component]
    if "presence" in city.channels:
        share = f"{model.market_share:g}" if model else ""
        body = [
            html.P(NO_CENSUS, className="muted small"),
            # With `debounce`, Enter sends the whole share, including the last digits typed.
            choice("data-counts-are", "data-share", share, debounce=True),
            html.Div(dmc.Button("Save and show the map", id="data-share-save")),
            dcc.Store("data-share-saved"),
        ]
    else:
        again = " Add the files again above, with a census such as a GeoTIFF from WorldPop or GHSL."
        body = [widgets.notice(NEEDS_PRESENCE + again, "warning")]
    return html.Section([html.H3(TITLE), *body], id="data-people", className="card")


def register(app: Dash, site: Site) -> None:
    """Add the callbacks of the `card`."""
    app.clientside_callback(
        ClientsideFunction("data", "go"),
        Input("data-share-saved", "data"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("dataForm", "shareEdited"),
        Input("data-counts-are", "value"),
        Input("data-share", "value"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("data-share-saved", "data"),
        Output("data-share", "error"),
        Input("data-share-save", "n_clicks"),
        Input("data-share", "n_submit"),
        State("data-counts-are", "value"),
        State("data-share", "value"),
        VIEW,
        prevent_initial_call=True,
    )
    def save(
        _clicks: int, _submits: int, chosen: str | None, text: str, view: dict[str, str]
    ) -> tuple[Any, Any]:
        site.require_writable()
        city_id = View.parse(view).city_id
        if chosen != ALREADY_PEOPLE and not text.strip():
            raise InputError("Give the market share, or say that the counts are already people.")
        try:
            share = parse_share(text) if text.strip() else 1.0
        except InputError as error:
            widgets.notify(str(error), problem=True)
            return no_update, True
        uploads.set_market_share(city_id, share)
        return {"path": "/", "city": city_id}, False
