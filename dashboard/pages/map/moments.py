"""The tab in which a presenter prepares key moments."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from dashboard import wording
from dashboard.maps.moments import (
    MAX_CAPTION_LENGTH,
    AnyMoment,
    KeyMoment,
    all_moments,
    delete_moment,
    parse_moment,
    save_moment,
)
from dashboard.maps.period import period_title
from dashboard.maps.typical import typical_name
from dashboard.pages.map.controls import action
from dashboard.server.guard import READ_ONLY_NOTICE
from dashboard.server.site import Site
from dashboard.shell.view import VIEW
from dashboard.ui import widgets
from model.city.city import City
from model.errors import InputError

_LIMIT = {"maxLength": MAX_CAPTION_LENGTH}


def panel(site: Site, city: City) -> Component:
    """The tab's content. A damaged file of moments is reported here, and leaves the map working."""
    try:
        rows, data = _listing(site, city)
    except InputError as error:
        rows, data = [widgets.notice(str(error), "problem")], []
    add_form = [
        dmc.Textarea(
            id="moment-caption",
            placeholder="Set the time, layer and view, then write a caption",
            inputProps=_LIMIT,
            **{"aria-label": "Caption of the new moment"},
        ),
        html.Div(
            [
                dmc.Button(
                    "Add this moment", leftSection=widgets.icon("plus"), **action("addMoment")
                ),
                dmc.Button("Undo delete", id="moment-undo", variant="subtle", display="none"),
            ],
            className="row spread",
        ),
    ]
    return html.Div(
        [
            dcc.Store("map-moments", data=data),
            dcc.Store("moment-new"),
            dcc.Store("moment-deleted"),
            site.read_only and widgets.notice(READ_ONLY_NOTICE),
            html.Div(add_form, className="stack", hidden=site.read_only),
            html.Div(rows, id="moment-list", className="stack"),
        ],
        className="stack",
    )


def register(app: Dash, site: Site) -> None:
    """Add, edit, delete and restore moments."""

    def refresh_list(city: City, deleted: AnyMoment | None = None) -> None:
        rows, data = _listing(site, city)
        set_props("moment-list", {"children": rows})
        set_props("map-moments", {"data": data})
        set_props("moment-deleted", {"data": deleted and deleted.model_dump(mode="json")})
        set_props("moment-undo", {"display": "block" if deleted else "none"})

    @app.callback(
        Output("moment-caption", "value"),
        Input("moment-new", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def add(fields: dict[str, Any], view: dict[str, str]) -> str:
        save_moment(city := site.city_to_change(view["city"]), parse_moment(fields))
        refresh_list(city)
        return ""

    @app.callback(
        Output("map-moments", "data"),
        Input({"moment-caption": ALL}, "value"),
        State("map-moments", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def edit_captions(
        _captions: list[str], moments: list[dict[str, Any]], view: dict[str, str]
    ) -> Any:
        typed = {item["id"]["moment-caption"]: item.get("value", "") for item in ctx.inputs_list[0]}
        changed = [m for m in moments if typed.get(m["id"], m["caption"]) != m["caption"]]
        for fields in changed:
            save_moment(
                site.city_to_change(view["city"]),
                parse_moment(fields | {"caption": typed[fields["id"]]}),
            )
        return _listing(site, site.city(view["city"]))[1] if changed else no_update

    @app.callback(Input({"moment-delete": ALL}, "n_clicks"), VIEW, prevent_initial_call=True)
    def delete(clicks: list[int | None], view: dict[str, str]) -> None:
        if any(clicks):
            city = site.city_to_change(view["city"])
            refresh_list(city, delete_moment(city, ctx.triggered_id["moment-delete"]))

    @app.callback(
        Input("moment-undo", "n_clicks"),
        State("moment-deleted", "data"),
        VIEW,
        prevent_initial_call=True,
    )
    def undo(_clicks: int, fields: dict[str, Any], view: dict[str, str]) -> None:
        save_moment(city := site.city_to_change(view["city"]), parse_moment(fields))
        refresh_list(city)


def _listing(site: Site, city: City) -> tuple[list[Component], list[dict[str, Any]]]:
    moments = all_moments(city)
    empty = "No key moments yet. While you present, Page Down and Page Up jump between them."
    rows = [_row(site, city, moment) for moment in moments] or [html.P(empty, className="muted")]
    return rows, [moment.model_dump(mode="json") | {"id": moment.id} for moment in moments]


def _when(city: City, moment: AnyMoment) -> str:
    if isinstance(moment, KeyMoment):
        return wording.moment(city.timeline.localize(moment.time))
    period, versus = moment.periods(city)
    if moment.clock:
        return f"{typical_name(period)}, {moment.clock}"
    return ", ".join(period_title(period, versus))


def _row(site: Site, city: City, moment: AnyMoment) -> Component:
    when = _when(city, moment)
    delete = widgets.icon_button("bin", f"Delete {when}", {"moment-delete": moment.id}, size=24)
    return html.Div(
        [
            html.Div(
                [
                    html.Button(when, className="moment-time", **action("moment", id=moment.id)),
                    not site.read_only and delete,
                ],
                className="row spread",
            ),
            dmc.Textarea(
                id={"moment-caption": moment.id},
                value=moment.caption,
                placeholder="No caption",
                debounce=500,
                variant="unstyled",
                readOnly=site.read_only,
                inputProps=_LIMIT,
                **{"aria-label": f"Caption of {when}"},
            ),
        ],
        className="moment",
    )
