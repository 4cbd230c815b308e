"""The planted crowds: how they come and go, and how the events file lists them."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import pandas as pd

from model.simulation.layers import STANDS, TURNSTILES, route_layers
from model.simulation.period import TIMEZONE, Period
from model.simulation.plans import March, Match, Place, Plan
from model.simulation.routines import Routine, Stop, only_on

_MATCH_DURATION = dt.timedelta(minutes=110)
_MARCH_DURATION = dt.timedelta(hours=4)
_ROUTE_WIDTH_M = 100


@dataclass(frozen=True)
class Gathering:
    """A match or a march."""

    routine: Routine
    start: pd.Timestamp
    end: pd.Timestamp
    layers: list[str]
    """The layers whose people count as attending."""
    geometry: dict[str, Any]
    details: dict[str, Any]
    """What else the events file says about it."""

    @property
    def feature(self) -> dict[str, Any]:
        """The gathering as GeoJSON."""
        when = {"start": self.start.isoformat(), "end": self.end.isoformat()}
        properties = {"name": self.routine.name, **when, **self.details}
        return {"type": "Feature", "properties": properties, "geometry": self.geometry}


def plan_gatherings(plan: Plan, period: Period) -> list[Gathering]:
    """The city's matches and marches within the period, in order of time."""
    gatherings = [_match(match, plan.stadium, period) for match in plan.matches]
    gatherings += [_march(march, period) for march in plan.marches]
    in_period = [gathering for gathering in gatherings if gathering.routine.people.any()]
    return sorted(in_period, key=lambda gathering: gathering.start)


def _match(match: Match, stadium: Place, period: Period) -> Gathering:
    start = pd.Timestamp(match.kickoff, tz=TIMEZONE)
    hour = start.hour + start.minute / 60
    stops = [
        Stop(TURNSTILES, hours=0.25),
        Stop(STANDS, until=(hour + 1.95, 0.1)),
        Stop(TURNSTILES, hours=0.25),
    ]
    people = match.crowd * only_on(period, start.date())
    return Gathering(
        Routine(match.teams, "central", (hour - 1.05, 0.4), stops, people),
        start,
        start + _MATCH_DURATION,
        [STANDS],
        {"type": "Point", "coordinates": stadium.centre[::-1]},
        {"venue": stadium.name, "official": match.crowd, "radius_m": stadium.radius_m},
    )


def _march(march: March, period: Period) -> Gathering:
    start = pd.Timestamp(march.start, tz=TIMEZONE)
    hour = start.hour + start.minute / 60
    layers = route_layers(march.name, len(march.route))
    # The head of the procession reaches the square while its tail still waits to set off.
    stops = [
        Stop(layers[0], until=(hour + 1.45, 0.55)),
        *(Stop(layer, hours=0.9 / (len(layers) - 2)) for layer in layers[1:-1]),
        Stop(layers[-1], hours=0.6),
    ]
    people = march.crowd * only_on(period, start.date())
    return Gathering(
        Routine(march.name, "central", (hour + 1.05, 0.8), stops, people),
        start,
        start + _MARCH_DURATION,
        layers,
        {"type": "LineString", "coordinates": [point[::-1] for point in march.route]},
        {"venue": march.venue, "width_m": _ROUTE_WIDTH_M},
    )
