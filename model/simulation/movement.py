"""Following travellers through their trips: where they are, and where they were last seen."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from model.progress import track
from model.simulation.layers import Layer
from model.simulation.period import Period
from model.simulation.phones import Rates, draw_keenness
from model.simulation.routines import Trip
from model.terms import Floats

_PEOPLE_PER_TRAVELLER = 120
_FEWEST_TRAVELLERS = 5000
"""Even a trip that is made on one day only is followed closely enough to be smooth."""


@dataclass(frozen=True)
class Whereabouts:
    """People by slot and layer, at the end of each slot."""

    present: Floats
    last_seen: Floats
    """Where the network would place them, if all carried its phones."""


def follow(
    trips: list[Trip],
    layers: Mapping[str, Layer],
    period: Period,
    rates: Rates,
    rng: np.random.Generator,
) -> Whereabouts:
    """Send travellers on every trip, each standing for a group of people, and count them."""
    slots = len(period.times)
    acts_so_far = {doing: np.append(0, rate.sum(axis=1).cumsum()) for doing, rate in rates.items()}
    arrivals = {name: np.zeros(slots + 1) for name in layers}
    sightings = {name: np.zeros(slots + 1) for name in layers}
    for trip in track(trips, "Moving people through their days"):
        group = min(_PEOPLE_PER_TRAVELLER, trip.people.sum() / _FEWEST_TRAVELLERS)
        travellers = np.ceil(trip.people / group).astype(np.intp)
        days = np.repeat(np.arange(len(travellers)), travellers)
        people = trip.people[days] / travellers[days]
        path = [trip.origin, *(stop.layer for stop in trip.stops), trip.origin]
        reached = trip.draw_times(period, days, rng)
        seen = _first_seen(reached, [acts_so_far[layers[name].doing] for name in path[1:]], rng)
        for changes, times in ((arrivals, reached), (sightings, seen)):
            for left, entered, time in zip(path, path[1:], times, strict=False):
                moving = np.bincount(time.astype(np.intp), people, slots + 1)
                changes[left] -= moving
                changes[entered] += moving

    def totals(changes: dict[str, Floats]) -> Floats:
        columns = [layers[name].sleepers + change[:-1].cumsum() for name, change in changes.items()]
        return np.maximum(np.column_stack(columns), 0)

    return Whereabouts(totals(arrivals), totals(sightings))


def _first_seen(reached: Floats, acts_so_far: list[Floats], rng: np.random.Generator) -> Floats:
    """When the network learns that each traveller has reached, or has passed, each stop.

    A phone acts at random, at the rate of its owner's pursuit. If it stays silent for a whole stay,
    it is first seen at a later stop.
    """
    keenness = draw_keenness(reached.shape[1], rng)
    edges = np.arange(len(acts_so_far[0]))
    seen = np.empty_like(reached)
    for stop in reversed(range(len(reached))):
        wait_acts = rng.standard_exponential(len(keenness)) / keenness
        acts = acts_so_far[stop]
        seen[stop] = np.interp(np.interp(reached[stop], edges, acts) + wait_acts, acts, edges)
        if stop + 1 < len(reached):
            seen[stop] = np.where(seen[stop] < reached[stop + 1], seen[stop], seen[stop + 1])
    return seen
