"""The routes that the map page's script reads from."""

import datetime as dt

import flask

from dashboard.maps.period import map_period
from dashboard.maps.typical import typical_of
from dashboard.pages.map import frames, period_frames
from dashboard.pages.map.estimates import population_for, reload_population
from dashboard.periods.address import read_periods
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.errors import InputError
from model.estimates.population import Population
from model.periods.period import Period


def register(server: flask.Flask, site: Site) -> None:
    """Add the routes. Each takes `city` and `method` in its query."""

    @server.get("/_citytide/map/summary")
    def map_summary() -> flask.Response:
        return flask.jsonify(frames.summary(population_for(site, View.parse(flask.request.args))))

    @server.get("/_citytide/map/<any(people, usual):kind>")
    def map_day(kind: str) -> flask.Response:
        population = population_for(site, View.parse(flask.request.args))
        try:
            day = dt.date.fromisoformat(flask.request.args["day"])
        except ValueError:
            raise InputError("The day is not a date such as 2015-04-13.") from None
        slots = frames.frame_slots(population.city.timeline, day)
        if kind == "people":
            content = frames.pack(population.people(slots), population.no_data(slots))
        else:
            content = frames.pack(population.usual(slots))
        return _binary(population, content)

    def read_query() -> tuple[Population, Period, Period | None]:
        population = population_for(site, View.parse(flask.request.args))
        return population, *read_periods(population.city.timeline, flask.request.args)

    @server.get("/_citytide/map/typical-days")
    def map_typical_days() -> flask.Response:
        population, dates, _ = read_query()
        return flask.jsonify(period_frames.typical_days(population, dates))

    @server.get("/_citytide/map/typical")
    def map_typical() -> flask.Response:
        population, period, _ = read_query()
        return _binary(population, period_frames.typical_frames(typical_of(population, period)))

    @server.get("/_citytide/map/period")
    def map_period_cells() -> flask.Response:
        shown = map_period(*read_query())
        return _binary(shown.population, period_frames.period_cells(shown))

    @server.get("/_citytide/map/period-names")
    def map_period_names() -> flask.Response:
        return flask.jsonify(period_frames.period_places(*read_query()))

    @server.get("/_citytide/map/latest")
    def map_latest() -> flask.Response:
        """The key of the estimates from the current files, or null while new files are read."""
        view = View.parse(flask.request.args)
        job = site.jobs.start(
            ("latest", view.city_id, view.method), lambda: reload_population(site, view).key
        )
        job.wait(2)
        return flask.jsonify(key=job.result, faults=job.faults or site.faults(view.city_id))


def _binary(population: Population, content: bytes) -> flask.Response:
    headers = {"Cache-Control": "no-store", "Citytide-Key": population.key}
    return flask.Response(content, 200, headers, "application/octet-stream")
