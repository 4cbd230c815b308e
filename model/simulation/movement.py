"""Following travellers through their trips: where they are, and where they were last seen."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from model.progress import track
from model.simulation.layers import Layer
from model.simulation.period import Period
from model.simulation.phones import Rates, draw_activity_factors
from model.simulation.routines import Trip
from model.terms import Floats

_MAX_PEOPLE_PER_TRAVELLER = 120
_MIN_TRAVELLERS = 5000
"""Each trip has at least this many, so that even a one-day trip gives smooth counts."""


@dataclass(frozen=True)
class LayerCounts:
    """People by slot and layer, at the end of each slot."""

    present: Floats
    last_seen: Floats
    """Where the network would place them, if all of them were subscribers."""


def simulate_trips(
    trips: list[Trip],
    layers: Mapping[str, Layer],
    period: Period,
    rates: Rates,
    rng: np.random.Generator,
) -> LayerCounts:
    """Send travellers on every trip, each standing for a group of people, and count them."""
    slots = len(period.times)
    cumulative_rates = {
        behaviour: np.append(0, rate.sum(axis=1).cumsum()) for behaviour, rate in rates.items()
    }
    arrivals = {name: np.zeros(slots + 1) for name in layers}
    sightings = {name: np.zeros(slots + 1) for name in layers}
    for trip in track(trips, "Moving people through their days"):
        group_size = min(_MAX_PEOPLE_PER_TRAVELLER, trip.people.sum() / _MIN_TRAVELLERS)
        travellers = np.ceil(trip.people / group_size).astype(np.intp)
        days = np.repeat(np.arange(len(travellers)), travellers)
        people = trip.people[days] / travellers[days]
        path = [trip.origin, *(stop.layer for stop in trip.stops), trip.origin]
        reached = trip.draw_times(period, days, rng)
        seen = _first_seen(
            reached, [cumulative_rates[layers[name].behaviour] for name in path[1:]], rng
        )
        for changes, times in ((arrivals, reached), (sightings, seen)):
            for left, entered, time in zip(path, path[1:], times, strict=False):
                moving = np.bincount(time.astype(np.intp), people, slots + 1)
                changes[left] -= moving
                changes[entered] += moving

    def totals(changes: dict[str, Floats]) -> Floats:
        columns = [
            layers[name].base_population + change[:-1].cumsum() for name, change in changes.items()
        ]
        return np.maximum(np.column_stack(columns), 0)

    return LayerCounts(totals(arrivals), totals(sightings))


def _first_seen(
    reached: Floats, cumulative_rates: list[Floats], rng: np.random.Generator
) -> Floats:
    """When the network learns that each traveller has reached, or has passed, each stop.

    A phone's network events are a Poisson process, whose rate depends on its owner's behaviour.
    A phone with no event during a stay is first seen at a later stop.
    """
    activity_factors = draw_activity_factors(reached.shape[1], rng)
    edges = np.arange(len(cumulative_rates[0]))
    seen = np.empty_like(reached)
    for stop in reversed(range(len(reached))):
        wait = rng.standard_exponential(len(activity_factors)) / activity_factors
        cumulative = cumulative_rates[stop]
        seen[stop] = np.interp(
            np.interp(reached[stop], edges, cumulative) + wait, cumulative, edges
        )
        if stop + 1 < len(reached):
            seen[stop] = np.where(seen[stop] < reached[stop + 1], seen[stop], seen[stop + 1])
    return seen
