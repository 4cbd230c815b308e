"""From people in layers to what an operator counts in each cell."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model.progress import track
from model.simulation.layers import HOME_LAYERS
from model.simulation.movement import Whereabouts
from model.simulation.world import World
from model.terms import ACTIVITY_CHANNELS, Channel, Floats, Mask

_LOCAL_SHARE_SPREAD = 0.05
"""How much the operator's market share differs between neighbourhoods, as a fraction of it."""
_LOCAL_USE_SPREAD = 0.1
_DAILY_SPREAD_NEAR_HOME, _DAILY_SPREAD_ELSEWHERE = 0.01, 0.05
_LOCAL_CHURN = 0.08
"""Near home, the same subscribers come every day: only this share of sampling variance is new."""
_STAYING = 0.85
"""The correlation, from one slot to the next, of who happens to be a subscriber."""


@dataclass(frozen=True)
class DayCounts:
    """One day's slot × cell arrays, before anything is withheld."""

    day: int
    people: NDArray[np.int32]
    channels: dict[Channel, NDArray[np.int32]]


def count_days(
    world: World, whereabouts: Whereabouts, rng: np.random.Generator
) -> Iterator[DayCounts]:
    """Each published day's true people, presence and activity."""
    local = np.array([layer.land_use == "residential" for layer in world.layers.values()])
    phones = _phones_per_person(world, rng)
    local_use = rng.lognormal(0, _LOCAL_USE_SPREAD, len(world.grid))
    churn = (1 - world.plan.market_share) * np.where(local, _LOCAL_CHURN, 1)
    rates = np.stack([world.rates[layer.doing] for layer in world.layers.values()], axis=-1)
    during = (whereabouts.present + np.roll(whereabouts.present, 1, axis=0)) / 2
    luck = rng.standard_normal(len(world.grid))
    closing = _draw_popularity(world, local, rng)

    for day in track(world.period.published_days, "Counting phones in each cell"):
        slots = world.period.slots_on(day)
        opening, closing = closing, _draw_popularity(world, local, rng)
        popularity = np.stack([opening, closing])
        served = phones * popularity
        seen = _spread(whereabouts.last_seen[slots], served)
        lucks = _drift(luck, len(seen), rng)
        luck = lucks[-1]
        chance = lucks * np.sqrt(_spread(whereabouts.last_seen[slots] * churn, served))
        channels: dict[Channel, Floats | NDArray[np.int64]] = {
            "presence": np.maximum(seen + chance, 0).round()
        }
        use = local_use * np.maximum(1 + chance / np.maximum(seen, 10), 0)
        for column, channel in enumerate(ACTIVITY_CHANNELS):
            channels[channel] = rng.poisson(
                use * _spread(during[slots] * rates[slots, column], served)
            )
        people = _spread(whereabouts.present[slots], world.shares_within * popularity)
        yield DayCounts(
            day,
            people.round().astype(np.int32),
            {channel: counts.astype(np.int32) for channel, counts in channels.items()},
        )


def _phones_per_person(world: World, rng: np.random.Generator) -> Floats:
    """The subscribers that each cell serves for each person in a layer (a row)."""
    share = world.plan.market_share
    local_share = world.grid.ground.texture(rng, 2500, _LOCAL_SHARE_SPREAD)
    rows = []
    for name, layer in world.layers.items():
        if name in HOME_LAYERS:
            residents = np.ceil(served := world.grid.served(layer.people * local_share))
            phones = served * rng.binomial(residents.astype(int), share) / np.maximum(residents, 1)
        else:
            phones = share * world.grid.served(layer.people)
        rows.append(phones / (layer.people.sum() or 1))
    return np.array(rows)


def _draw_popularity(world: World, local: Mask, rng: np.random.Generator) -> Floats:
    """How much fuller than usual each layer is in each cell on one day; its total is unchanged."""
    shares = world.shares_within
    spread = np.where(local, _DAILY_SPREAD_NEAR_HOME, _DAILY_SPREAD_ELSEWHERE)[:, None]
    change = spread * rng.standard_normal(shares.shape)
    mean = (change * shares).sum(axis=1) / np.maximum(shares.sum(axis=1), 1e-9)
    return np.asarray(1 + change - mean[:, None])


def _spread(by_layer: Floats, shares: Floats) -> Floats:
    """Put a day's slot × layer counts in cells, gliding from one set of shares to another."""
    late = np.linspace(0, 1, len(by_layer), endpoint=False)[:, None]
    both = np.hstack([by_layer * (1 - late), by_layer * late])
    return np.asarray(both @ shares.reshape(-1, shares.shape[-1]))


def _drift(last: Floats, slots: int, rng: np.random.Generator) -> Floats:
    """Standard normal noise for some more slots, each row correlated with the one before."""
    noise = np.sqrt(1 - _STAYING**2) * rng.standard_normal((slots, len(last)))
    for slot in range(slots):
        noise[slot] += _STAYING * (noise[slot - 1] if slot else last)
    return np.asarray(noise)
