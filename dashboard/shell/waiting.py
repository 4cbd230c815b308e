"""A progress bar that follows a job, and tells its page when the job has ended."""

from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, Dash, Input, Output, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from dashboard.server.jobs import Job
from dashboard.server.site import Site


def job_progress(job: Job, *, then: str, cancellable: bool = False) -> Component:
    """Show a job's progress. When it ends, its id is put in the `dcc.Store` named `then`.

    A job that has to wait for its turn can always be cancelled.
    """

    def part(name: str) -> dict[str, str]:
        return {"part": f"job-{name}", "job": job.id, "then": then}

    return html.Div(
        [
            html.Div(_status(job), id=part("status"), role="status"),
            # One tick at a time, because Dash discards a response once a newer request is sent.
            dcc.Interval(id=part("tick"), interval=_tick_ms(job), n_intervals=0, max_intervals=1),
            (cancellable or job.waiting)
            and dmc.Button("Cancel", id=part("cancel"), variant="default"),
        ],
        className="job",
    )


def _tick_ms(job: Job) -> int:
    return 500 if job.waiting else 100


def _status(job: Job) -> list[Component]:
    if job.waiting:
        return [html.Div(job.label), dmc.Progress(value=0)]
    unknown = job.share is None
    bar = dmc.Progress(value=100 * (1 if job.share is None else job.share), animated=unknown)
    return [html.Div(f"{job.label}…"), bar]


def register(app: Dash, site: Site) -> None:
    """Add the callbacks behind every `job_progress`."""

    def part(name: str) -> dict[str, Any]:
        return {"part": f"job-{name}", "job": MATCH, "then": MATCH}

    @app.callback(
        Output(part("status"), "children"),
        Output(part("tick"), "max_intervals"),
        Output(part("tick"), "interval"),
        Input(part("tick"), "n_intervals"),
        prevent_initial_call=True,
    )
    def follow(ticks: int) -> tuple[Any, Any, Any]:
        job = site.jobs.get(ctx.triggered_id["job"])
        # Waiting here holds one of the server's threads, and a queue may have many followers.
        if job.wait(0 if job.waiting else 0.2):
            set_props(ctx.triggered_id["then"], {"data": job.id})
            return no_update, no_update, no_update
        return _status(job), ticks + 1, _tick_ms(job)

    @app.callback(
        Output(part("cancel"), "loading"),
        Input(part("cancel"), "n_clicks"),
        prevent_initial_call=True,
    )
    def cancel(_clicks: int) -> bool:
        site.jobs.get(ctx.triggered_id["job"]).cancel()
        return True
