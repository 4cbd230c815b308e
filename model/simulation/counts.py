"""From people in layers to what an operator counts in each cell."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model.progress import track
from model.simulation.market_share import crowd_factors, phones_per_person
from model.simulation.movement import LayerCounts
from model.simulation.world import World
from model.terms import ACTIVITY_CHANNELS, Channel, Floats, Mask

_LOCAL_USE_SPREAD = 0.1
_DAILY_SPREAD_NEAR_HOME, _DAILY_SPREAD_ELSEWHERE = 0.01, 0.05
_VARIANCE_SHARE_NEAR_HOME = 0.08
"""Near home, the same subscribers come every day, so only this share of the variance remains."""
_NOISE_AUTOCORRELATION = 0.85
"""The correlation of the sampling noise in presence from one slot to the next."""


@dataclass(frozen=True)
class DayCounts:
    """One day's slot × cell arrays, before anything is withheld."""

    day: int
    people: NDArray[np.int32]
    channels: dict[Channel, NDArray[np.int32]]


def count_days(
    world: World, layer_counts: LayerCounts, rng: np.random.Generator
) -> Iterator[DayCounts]:
    """Each published day's true people, presence and activity."""
    near_home = np.array([layer.land_use == "residential" for layer in world.layers.values()])
    phones, by_crowd = phones_per_person(world, rng), crowd_factors(world, rng)
    local_use = rng.lognormal(0, _LOCAL_USE_SPREAD, len(world.grid))
    variance_factor = (1 - world.plan.market_share) * np.where(
        near_home, _VARIANCE_SHARE_NEAR_HOME, 1
    )
    rates = np.stack([world.rates[layer.behaviour] for layer in world.layers.values()], axis=-1)
    slot_means = by_crowd * (layer_counts.present + np.roll(layer_counts.present, 1, axis=0)) / 2
    last_seen = by_crowd * layer_counts.last_seen
    last_draw = rng.standard_normal(len(world.grid))
    day_end = _draw_popularity(world, near_home, rng)

    for day in track(world.period.published_days, "Counting phones in each cell"):
        slots = world.period.slots_on(day)
        day_start, day_end = day_end, _draw_popularity(world, near_home, rng)
        popularity = np.stack([day_start, day_end])
        served = phones * popularity
        expected = _allocate_to_cells(last_seen[slots], served)
        draws = _autocorrelated_noise(last_draw, len(expected), rng)
        last_draw = draws[-1]
        noise = draws * np.sqrt(_allocate_to_cells(last_seen[slots] * variance_factor, served))
        channels: dict[Channel, Floats | NDArray[np.int64]] = {
            "presence": np.maximum(expected + noise, 0).round()
        }
        use = local_use * np.maximum(1 + noise / np.maximum(expected, 10), 0)
        for column, channel in enumerate(ACTIVITY_CHANNELS):
            channels[channel] = rng.poisson(
                use * _allocate_to_cells(slot_means[slots] * rates[slots, column], served)
            )
        people = _allocate_to_cells(layer_counts.present[slots], world.cell_shares * popularity)
        yield DayCounts(
            day,
            people.round().astype(np.int32),
            {channel: counts.astype(np.int32) for channel, counts in channels.items()},
        )


def _draw_popularity(world: World, near_home: Mask, rng: np.random.Generator) -> Floats:
    """How much fuller than usual each layer is in each cell on one day; its total is unchanged."""
    shares = world.cell_shares
    spread = np.where(near_home, _DAILY_SPREAD_NEAR_HOME, _DAILY_SPREAD_ELSEWHERE)[:, None]
    change = spread * rng.standard_normal(shares.shape)
    mean = (change * shares).sum(axis=1) / np.maximum(shares.sum(axis=1), 1e-9)
    return np.asarray(1 + change - mean[:, None])


def _allocate_to_cells(by_layer: Floats, shares: Floats) -> Floats:
    """Allocate a day's slot × layer counts to cells.

    The shares change linearly over the day, from `shares[0]` to `shares[1]`.
    """
    day_fraction = np.linspace(0, 1, len(by_layer), endpoint=False)[:, None]
    both = np.hstack([by_layer * (1 - day_fraction), by_layer * day_fraction])
    return np.asarray(both @ shares.reshape(-1, shares.shape[-1]))


def _autocorrelated_noise(last: Floats, slots: int, rng: np.random.Generator) -> Floats:
    """Standard normal AR(1) noise for the next `slots` slots, continuing from `last`."""
    noise = np.sqrt(1 - _NOISE_AUTOCORRELATION**2) * rng.standard_normal((slots, len(last)))
    for slot in range(slots):
        noise[slot] += _NOISE_AUTOCORRELATION * (noise[slot - 1] if slot else last)
    return np.asarray(noise)
