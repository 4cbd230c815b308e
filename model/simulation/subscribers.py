"""Raw records for a small city, from subscribers who are followed one by one."""

import gzip
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from model.progress import track
from model.simulation.counts import DayCounts
from model.simulation.layers import HINTERLAND, HOME_LAYERS
from model.simulation.period import SLOT_MINUTES
from model.simulation.phones import draw_activity_factors
from model.simulation.world import World
from model.terms import ACTIVITY_CHANNELS, Floats, Indices

SUBSCRIBERS = 10_000


@dataclass(frozen=True)
class Subscribers:
    """Residents who never leave the grid, since records from outside it would name no cell."""

    world: World
    cells: Indices
    """The cell where each subscriber (a row) is while in each layer (a column)."""
    activity_factors: Floats
    moved_at: Floats
    """The sorted key of each move: subscriber × (the number of slots + 1) + time."""
    moved_to: Indices

    def layer_at(self, subscriber: Indices, time: Floats) -> Indices:
        """Where some subscribers are at some times."""
        key = subscriber * (len(self.world.period.times) + 1) + time
        return self.moved_to[np.searchsorted(self.moved_at, key, side="right") - 1]


def draw_subscribers(world: World, rng: np.random.Generator) -> Subscribers:
    """Give each subscriber a home, a place in every layer, and at most one trip a day."""
    names = list(world.layers)
    at_home = [names.index(name) for name in HOME_LAYERS]
    residents = np.array([world.layers[name].base_population for name in HOME_LAYERS])
    home = rng.choice(at_home, SUBSCRIBERS, p=residents / residents.sum())
    cells = np.zeros((SUBSCRIBERS, len(names)), dtype=np.intp)
    for layer, shares in enumerate(world.cell_shares):
        if shares.any():
            cells[:, layer] = rng.choice(len(shares), SUBSCRIBERS, p=shares / shares.sum())
    nearby = [layer.land_use == "residential" for layer in world.layers.values()]
    cells[:, nearby] = cells[np.arange(SUBSCRIBERS), home][:, None]

    stride = len(world.period.times) + 1
    moved_at, moved_to = [np.arange(SUBSCRIBERS) * float(stride)], [home]
    for origin in HOME_LAYERS:
        people = np.flatnonzero(home == names.index(origin))
        for who, name, time in _moves(world, origin, people, rng):
            moved_at.append(who * stride + time)
            moved_to.append(np.full(len(who), names.index(name)))
    keys = np.concatenate(moved_at)
    order = np.argsort(keys, kind="stable")
    activity_factors = draw_activity_factors(SUBSCRIBERS, rng)
    return Subscribers(world, cells, activity_factors, keys[order], np.concatenate(moved_to)[order])


def _moves(
    world: World, origin: str, people: Indices, rng: np.random.Generator
) -> Iterator[tuple[Indices, str, Floats]]:
    trips = [
        trip
        for trip in world.trips
        if trip.origin == origin and all(stop.layer != HINTERLAND for stop in trip.stops)
    ]
    if not trips:
        return
    chances = (
        np.cumsum([trip.people for trip in trips], axis=0) / world.layers[origin].base_population
    )
    draws = rng.random((len(people), chances.shape[1])) * np.maximum(chances[-1], 1)
    chosen = (draws[:, None] >= chances).sum(axis=1)
    for number, trip in enumerate(trips):
        who, days = np.nonzero(chosen == number)
        path = [*(stop.layer for stop in trip.stops), origin]
        for layer, time in zip(path, trip.draw_times(world.period, days, rng), strict=True):
            yield people[who], layer, time


def true_counts(subscribers: Subscribers) -> tuple[Floats, list[DayCounts]]:
    """People by slot and layer, and each day's by cell, scaled up from the subscribers."""
    world, everyone = subscribers.world, np.arange(SUBSCRIBERS)
    slot_ends = np.arange(1.0, len(world.period.times) + 1)
    layers = subscribers.layer_at(everyone[:, None], slot_ends).T
    people_each = world.residents.sum() / SUBSCRIBERS

    def tally(places: Indices, count: int) -> Floats:
        return np.asarray([np.bincount(row, minlength=count) * people_each for row in places])

    people = tally(subscribers.cells[everyone, layers], len(world.grid)).round().astype(np.int32)
    days = [DayCounts(d, people[world.period.slots_on(d)], {}) for d in world.period.published_days]
    return tally(layers, len(world.layers)), days


def write_records(subscribers: Subscribers, folder: Path, rng: np.random.Generator) -> None:
    """Write each published day's records, in order of time, as a compressed CSV file."""
    period = subscribers.world.period
    for day in track(period.published_days, "Writing each phone's records"):
        with gzip.GzipFile(folder / f"{period.days[day]}.csv.gz", "wb", 1, mtime=0) as file:
            options = pyarrow.csv.WriteOptions(quoting_style="none", quoting_header="none")
            pyarrow.csv.write_csv(_records(subscribers, period.slots_on(day), rng), file, options)


def _records(subscribers: Subscribers, slots: slice, rng: np.random.Generator) -> pa.Table:
    """Draw network events by thinning a Poisson process.

    Candidates are drawn at the highest rate of any behaviour. Each is kept in proportion to the
    rate of what its subscriber is doing.
    """
    world, activity_factors = subscribers.world, subscribers.activity_factors
    rates = np.stack([world.rates[layer.behaviour] for layer in world.layers.values()]).cumsum(
        axis=2
    )
    highest = rates[..., -1].max(axis=0)
    slot = np.repeat(
        np.arange(slots.start, slots.stop), rng.poisson(highest[slots] * activity_factors.sum())
    )
    time = np.sort(slot + rng.random(len(slot)))
    who = rng.choice(SUBSCRIBERS, len(slot), p=activity_factors / activity_factors.sum())
    layer = subscribers.layer_at(who, time)
    kind = (rng.random((len(slot), 1)) * highest[slot, None] >= rates[layer, slot]).sum(axis=1)
    kept = kind < len(ACTIVITY_CHANNELS)
    second = ((time[kept] - slots.start) * SLOT_MINUTES * 60).astype(np.intp)
    midnight = world.period.times[slots.start].to_datetime64()
    clock = midnight + np.arange(second[-1] + 1).astype("timedelta64[s]")
    ids = pa.array([f"simulated-{number:05}" for number in range(SUBSCRIBERS)])
    return pa.table(
        {
            "subscriber": ids.take(who[kept]),
            "time": pa.array(np.datetime_as_string(clock, "s", "UTC")).take(second),
            "cell": pa.array(world.grid.ids).take(subscribers.cells[who, layer][kept]),
            "kind": pa.array(ACTIVITY_CHANNELS).take(kind[kept]),
        }
    )
