"""Everyday routines, and the trips that people make to follow them."""

import datetime as dt
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from model.simulation.layers import Layer
from model.simulation.period import SLOTS_PER_HOUR, Period
from model.simulation.plans import plans_folder
from model.terms import Floats, Indices


@dataclass(frozen=True)
class Stop:
    """A stay in one layer: for about `hours`, or `until` an hour (mean and standard deviation)."""

    layer: str
    hours: float = 0.0
    until: tuple[float, float] | None = None


@dataclass(frozen=True)
class Routine:
    """An outing, as `routines.toml` describes it."""

    name: str
    catchment: str
    arrive: tuple[float, float]
    stops: list[Stop]
    people: Floats
    """How many go on each day."""


@dataclass(frozen=True)
class Trip:
    """A routine as followed by the people who come by one route."""

    routine: Routine
    origin: str
    legs: list[Stop]
    people: Floats

    @property
    def stops(self) -> list[Stop]:
        """Every stay between leaving the origin and coming back to it."""
        return [*self.legs, *self.routine.stops, *self.legs[::-1]]

    def draw_times(self, period: Period, days: Indices, rng: np.random.Generator) -> Floats:
        """When travellers on some days reach each stop and, in the last row, their origin again."""

        def draw_clock_time(hour_and_spread: tuple[float, float]) -> Floats:
            return period.time_at(days, rng.normal(*hour_and_spread, len(days)))

        def draw_duration(stop: Stop) -> Floats:
            return stop.hours * SLOTS_PER_HOUR * rng.lognormal(-0.06, 0.35, len(days))

        times = [draw_clock_time(self.routine.arrive)]
        for leg in self.legs[::-1]:
            times.insert(0, times[0] - draw_duration(leg))
        for stop in self.stops[len(self.legs) :]:
            leaving = draw_clock_time(stop.until) if stop.until else times[-1] + draw_duration(stop)
            times.append(np.maximum(leaving, times[-1]))
        return np.clip(times, 0, len(period.times))


def _read_routines() -> dict[str, Any]:
    return tomllib.loads((plans_folder() / "routines.toml").read_text(encoding="utf-8"))


def everyday_routines(
    layers: Mapping[str, Layer], period: Period, rng: np.random.Generator
) -> list[Routine]:
    """The routines of ordinary life, with each day's turnout."""

    def routine(settings: dict[str, Any]) -> Routine:
        turnout = (
            np.array(settings["turnout"])[period.weekday]
            * np.where(period.rain, settings.get("rain", 1), 1)
            * np.where(period.easter, settings.get("easter", 1), 1)
            * (1 + settings.get("spring", 0) * np.linspace(-0.5, 0.5, len(period.days)))
            # Outings that depend on the weather also vary more from day to day.
            * rng.lognormal(0, 0.05 if "rain" in settings else 0.015, len(period.days))
        )
        if "on" in settings:
            turnout *= only_on(period, settings["on"])
        stops = [Stop(**stop) for stop in settings["stops"]]
        people = turnout * layers[settings["share_of"]].people.sum()
        return Routine(settings["name"], settings["catchment"], settings["arrive"], stops, people)

    return [routine(settings) for settings in _read_routines()["routines"]]


def only_on(period: Period, date: dt.date) -> Floats:
    """A turnout of 1 on one date, and of 0 on every other day."""
    return np.array([day == date for day in period.days], dtype=np.float64)


def plan_trips(routines: list[Routine], layers: Mapping[str, Layer]) -> list[Trip]:
    """Share each routine's people among the routes of its catchment."""
    settings = _read_routines()
    trips = []
    for routine in routines:
        catchment = settings["catchments"][routine.catchment]
        routes = [settings["routes"][name] for name in catchment]
        weights = np.array([layers[route["origin"]].base_population for route in routes]) * list(
            catchment.values()
        )
        for route, share in zip(routes, weights / weights.sum(), strict=True):
            legs = [Stop(layer, minutes / 60) for layer, minutes in route["legs"]]
            trips.append(Trip(routine, route["origin"], legs, routine.people * share))
    return [trip for trip in trips if trip.people.any()]
