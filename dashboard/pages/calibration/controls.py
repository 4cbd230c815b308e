"""The filters: try others, then use them on every page, or go back to the automatic ones."""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashboard.pages.calibration.context import (
    FILTER_KEYS,
    PAGE_FILTERS,
    PageContext,
    as_query,
    from_query,
    load_context,
)
from dashboard.pages.calibration.parts import download_link, sentence_case
from dashboard.server.guard import READ_ONLY_NOTICE
from dashboard.server.jobs import ANALYSES
from dashboard.server.site import Site
from dashboard.shell.view import VIEW, View
from dashboard.shell.waiting import job_progress
from dashboard.ui import fields, widgets
from model.calibration.land_use import detect_land_use
from model.calibration.settings import THRESHOLD_RANGE, Settings, settings_from
from model.calibration.static import without_defaults
from model.calibration.window import DAY_NAMES
from model.errors import InputError
from model.terms import CHANNEL_NAMES, LAND_USES
from model.workspace.calibration import choose_settings

_FIELDS = ("channel", "from", "to", "days", "land-uses", "threshold")
_THRESHOLD_HINT = (
    "How far from the line a cell may lie and still be trained on, in robust standard deviations "
    "of the errors. A lower one sets more cells aside."
)
_CLEARED_FILTERS = dict.fromkeys(FILTER_KEYS, "")


def filters_card(site: Site, context: PageContext) -> Component:
    """The filter controls, set to the current calibration, and the buttons that act on it."""
    city, settings, saved = context.city, context.calibration.settings, context.saved_settings
    if city.config.model:
        state, tone = "For comparison only: city.toml sets the model", "warning"
    elif settings != saved:
        state, tone = "On trial: the other pages do not use it yet", "warning"
    else:
        state, tone = f"In use: {'automatic' if saved == Settings() else 'your'} filters", "good"
    locked = site.read_only or bool(city.config.model)
    actions = [
        dmc.Button(
            "Use this calibration", id="calibration-use", disabled=locked or settings == saved
        ),
        reset_button(disabled=settings == saved == Settings()),
        download_link("model.json", context.download_url("model.json"), id="calibration-model"),
    ]
    refit = dmc.Button(
        "Refit", id="calibration-refit", variant="light", **fields.reads_fields("calibration")
    )
    heading = [
        html.H2("Filters"),
        html.Span(state, id="calibration-state", className=f"badge {tone}"),
    ]
    return html.Section(
        [
            html.Div(
                [html.Div(heading, className="row"), html.Div(actions, className="row")],
                className="row spread calibration-wrap",
            ),
            html.Div(
                [*_fields(context), refit],
                className="calibration-fields",
            ),
            site.read_only and widgets.notice(READ_ONLY_NOTICE),
            html.Div(id="calibration-status"),
            dcc.Store("calibration-trial", data=as_query(settings)),
            dcc.Store("calibration-refitted"),
        ],
        className="card",
    )


def reset_button(*, disabled: bool = False) -> Component:
    """The button that restores the automatic filters."""
    button = dmc.Button("Reset", id="calibration-reset", variant="default", disabled=disabled)
    return html.Div([button, dcc.Store("calibration-go")])


def _fields(context: PageContext) -> list[Component]:
    static = context.calibration.static
    city_land_uses = [use for use in LAND_USES if use in detect_land_use(context.city).labels]

    def select(name: str, label: str, value: object, options: dict[Any, str]) -> Component:
        data = [{"value": str(key), "label": sentence_case(text)} for key, text in options.items()]
        field: Component = dmc.Select(
            id=f"calibration-{name}", label=label, value=str(value), data=data, allowDeselect=False
        )
        return field

    channels = {name: CHANNEL_NAMES[name] for name in context.city.channels}
    return [
        select("channel", "Channel", static.window.channel, channels),
        fields.hour_field("calibration-from", "From", static.window.hours[0], range(24)),
        fields.hour_field("calibration-to", "To", static.window.hours[1], range(1, 25)),
        select("days", "Days", static.window.days, DAY_NAMES),
        dmc.MultiSelect(
            id="calibration-land-uses",
            label="Land use to train on",
            value=[] if set(city_land_uses) <= set(static.land_uses) else list(static.land_uses),
            data=[{"value": use, "label": use.capitalize()} for use in city_land_uses],
            placeholder="All cells",
        ),
        dmc.NumberInput(
            id="calibration-threshold",
            label=html.Span(["RANSAC threshold", widgets.hint(_THRESHOLD_HINT)], className="row"),
            value=context.calibration.settings.threshold,
            min=THRESHOLD_RANGE[0],
            max=THRESHOLD_RANGE[1],
            step=0.5,
            decimalScale=2,
            suffix=" deviations",
        ),
    ]


def register(app: Dash, site: Site) -> None:
    """Refit in a job, or save or reset the filters. Each then builds the page again."""
    app.clientside_callback(
        ClientsideFunction("calibration", "go"),
        Input("calibration-go", "data"),
        prevent_initial_call=True,
    )
    go = Output("calibration-go", "data", allow_duplicate=True)

    @app.callback(
        Output("calibration-status", "children"),
        Input("calibration-refit", "n_clicks"),
        [State(f"calibration-{name}", "value") for name in _FIELDS],
        VIEW,
        prevent_initial_call=True,
    )
    def refit(_clicks: int, *values: Any) -> Component:
        channel, first, last, days, land_uses, threshold, view_query = values
        view = View.parse(view_query)
        hours = [int(time.partition(":")[0]) for time in (first, last)]
        filters = (channel, hours, days, land_uses or LAND_USES, threshold)
        try:
            settings = settings_from(dict(zip(FILTER_KEYS, filters, strict=True)))
        except InputError as error:
            return widgets.notice(str(error), "problem")

        def work() -> dict[str, str]:
            query = as_query(without_defaults(site.city(view.city_id), settings))
            load_context(site, View(view.city_id, view.method, query))
            return query

        job = site.jobs.start(("refit", view.city_id, view.method, settings), work, ANALYSES)
        return job_progress(job, then="calibration-refitted", cancellable=True)

    @app.callback(
        Output("calibration-status", "children", allow_duplicate=True),
        go,
        Input("calibration-refitted", "data"),
        prevent_initial_call=True,
    )
    def refitted(job_id: str) -> tuple[Component | None, dict[str, str] | None]:
        job = site.jobs.get(job_id)
        if job.faults:
            return widgets.notice("\n".join(job.faults), "problem"), None
        return None, job.result

    @app.callback(
        go,
        Input("calibration-use", "n_clicks"),
        PAGE_FILTERS,
        VIEW,
        prevent_initial_call=True,
    )
    def use(_clicks: int, filters: dict[str, str], view: dict[str, str]) -> dict[str, str]:
        choose_settings(site.city_to_change(View.parse(view).city_id), from_query(filters))
        widgets.notify("The map, the events and the commands now use this calibration.")
        return _CLEARED_FILTERS

    @app.callback(go, Input("calibration-reset", "n_clicks"), VIEW, prevent_initial_call=True)
    def reset(_clicks: int, view: dict[str, str]) -> dict[str, str]:
        # On a read-only dashboard, Reset still clears the filters in the address.
        if not site.read_only:
            choose_settings(site.city(View.parse(view).city_id), Settings())
        return _CLEARED_FILTERS
