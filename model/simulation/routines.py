"""What people set out to do: everyday routines, and the trips that they make of them."""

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
    """A stay in one layer, for about so many `hours` or `until` an hour, give or take a spread."""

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
    """A routine as followed by the people who come by one way."""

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

        def clock(hour_and_spread: tuple[float, float]) -> Floats:
            return period.time_at(days, rng.normal(*hour_and_spread, len(days)))

        def stay(stop: Stop) -> Floats:
            return stop.hours * SLOTS_PER_HOUR * rng.lognormal(-0.06, 0.35, len(days))

        times = [clock(self.routine.arrive)]
        for leg in self.legs[::-1]:
            times.insert(0, times[0] - stay(leg))
        for stop in self.stops[len(self.legs) :]:
            leaving = clock(stop.until) if stop.until else times[-1] + stay(stop)
            times.append(np.maximum(leaving, times[-1]))
        return np.clip(times, 0, len(period.times))


def _read_routines() -> dict[str, Any]:
    return tomllib.loads((plans_folder() / "routines.toml").read_text(encoding="utf-8"))


def everyday_routines(
    layers: Mapping[str, Layer], period: Period, rng: np.random.Generator
) -> list[Routine]:
    """The routines of ordinary life, with each day's turnout."""

    def routine(facts: dict[str, Any]) -> Routine:
        turnout = (
            np.array(facts["turnout"])[period.weekday]
            * np.where(period.rain, facts.get("rain", 1), 1)
            * np.where(period.easter, facts.get("easter", 1), 1)
            * (1 + facts.get("spring", 0) * np.linspace(-0.5, 0.5, len(period.days)))
            # Outings that depend on the weather are also the ones that depend on a whim.
            * rng.lognormal(0, 0.05 if "rain" in facts else 0.015, len(period.days))
        )
        if "on" in facts:
            turnout *= only_on(period, facts["on"])
        stops = [Stop(**stop) for stop in facts["stops"]]
        people = turnout * layers[facts["of"]].people.sum()
        return Routine(facts["name"], facts["catchment"], facts["arrive"], stops, people)

    return [routine(facts) for facts in _read_routines()["routines"]]


def only_on(period: Period, date: dt.date) -> Floats:
    """A turnout of 1 on one date, and of 0 on every other day."""
    return np.array([day == date for day in period.days], dtype=np.float64)


def plan_trips(routines: list[Routine], layers: Mapping[str, Layer]) -> list[Trip]:
    """Share each routine's people among the ways of its catchment."""
    facts = _read_routines()
    trips = []
    for routine in routines:
        catchment = facts["catchments"][routine.catchment]
        ways = [facts["ways"][name] for name in catchment]
        pull = np.array([layers[way["origin"]].sleepers for way in ways]) * list(catchment.values())
        for way, share in zip(ways, pull / pull.sum(), strict=True):
            legs = [Stop(layer, minutes / 60) for layer, minutes in way["legs"]]
            trips.append(Trip(routine, way["origin"], legs, routine.people * share))
    return [trip for trip in trips if trip.people.any()]
