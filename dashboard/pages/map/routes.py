"""The routes that the map page's script reads from."""

import datetime as dt

import flask

from dashboard.maps.period import map_period
from dashboard.maps.typical import typical_of
from dashboard.pages.map import frames, period_frames
from dashboard.pages.map.estimates import population_for, reload_population
from dashboard.periods.address import read_periods
from dashboard.server.compression import compress, compressed_response
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.city.city import City
from model.errors import InputError
from model.estimates.population import Population
from model.periods.period import Period


def register(server: flask.Flask, site: Site) -> None:
    """Add the routes. Each takes `city` and `method` in its query."""
    _register_moments(server, site)
    _register_periods(server, site)
    _register_latest(server, site)


def _register_moments(server: flask.Flask, site: Site) -> None:
    @server.get("/_citytide/map/summary")
    def map_summary() -> flask.Response:
        population = population_for(site, View.parse(flask.request.args))
        if "packed" in flask.request.args:
            return _compressed(population, frames.packed_summary(population))
        return flask.jsonify(frames.summary(population))

    @server.get("/_citytide/map/fixed")
    def map_fixed_layers() -> flask.Response:
        population = population_for(site, View.parse(flask.request.args))
        return _compressed(population, frames.packed_fixed_layers(population))

    @server.get("/_citytide/map/<any(people, usual):kind>")
    def map_day(kind: str) -> flask.Response:
        """A day or, with `part`, that part of it. The first is 0."""
        population = population_for(site, View.parse(flask.request.args))
        city, day = population.city, _day()
        if "part" in flask.request.args:
            slots, pack = frames.frame_slots(city.timeline, day, _part(city, day)), frames.pack_part
        else:
            slots, pack = frames.frame_slots(city.timeline, day), frames.pack
        if kind == "people":
            return _binary(population, pack(population.people(slots), population.no_data(slots)))
        return _binary(population, pack(population.usual(slots)))

    @server.get("/_citytide/map/moved")
    def map_people_moved() -> flask.Response:
        population = population_for(site, View.parse(flask.request.args))
        return flask.jsonify(frames.people_moved(population, _day()))


def _register_periods(server: flask.Flask, site: Site) -> None:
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


def _register_latest(server: flask.Flask, site: Site) -> None:
    @server.get("/_citytide/map/latest")
    def map_latest() -> flask.Response:
        """The key of the estimates from the current files, or null while new files are read."""
        view = View.parse(flask.request.args)
        job = site.jobs.start(
            ("latest", view.city_id, view.method), lambda: reload_population(site, view).key
        )
        job.wait(2)
        return flask.jsonify(key=job.result, faults=job.faults or site.faults(view.city_id))


def _day() -> dt.date:
    try:
        return dt.date.fromisoformat(flask.request.args["day"])
    except ValueError:
        raise InputError("The day is not a date such as 2015-04-13.") from None


def _part(city: City, day: dt.date) -> slice:
    slots, size = city.timeline.slots_on(day), frames.slots_per_part(city) or len(city.timeline)
    first = size * flask.request.args.get("part", -1, int)
    if not 0 <= first < slots.stop - slots.start:
        raise InputError("The day has no such part. Reload the page.")
    return slice(first, first + size)


def _headers(population: Population) -> dict[str, str]:
    return {"Cache-Control": "no-store", "Citytide-Key": population.key}


def _binary(population: Population, content: bytes) -> flask.Response:
    return flask.Response(content, 200, _headers(population), "application/octet-stream")


def _compressed(population: Population, content: bytes) -> flask.Response:
    return compressed_response(compress(content), _headers(population))
