"""A city's lag, and its presence with the lag undone."""

import functools
import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from model import progress
from model.calibration.lag.correction import Counts, correct
from model.calibration.lag.learning import LagModel, learn_model
from model.calibration.lag.like_slots import like_slots
from model.city.city import City
from model.city.missing import find_gaps
from model.files.array_files import blank_grid, map_grid
from model.storage.cache import cached, cached_folder
from model.suspect.trust import trusted
from model.terms import Channel, Grid, Indices

_MIN_MINUTES = 3
"""A shorter lag is not worth a mention."""
_MAX_DAYS = 70
"""A longer period is corrected in parts, each by what is usual in it."""
_VALUES_PER_PART = 1 << 18
_MAX_THREADS = 4
_FILE = "subscribers.npy"


@dataclass(frozen=True)
class Lag:
    """How a city's presence lags behind its people. The default is no lag."""

    model: LagModel | None = None

    @property
    def minutes(self) -> float:
        """How long presence takes, in busy hours, to follow 63% of a change."""
        return self.model.minutes if self.model and self.model.minutes >= _MIN_MINUTES else 0.0

    @property
    def explanation(self) -> str:
        """A sentence for the user; empty if there is no lag."""
        if not self.minutes:
            return ""
        return (
            f"Presence is corrected for lagging about {self.minutes:.0f} minutes behind the people "
            "in busy hours."
        )

    def counts(self, city: City, channel: Channel, slots: slice) -> Grid:
        """A channel's counts in a span of slots and every cell, corrected for the lag."""
        return self._grid(city, channel)[slots]

    def counts_at(self, city: City, channel: Channel, slots: Indices, cells: Indices) -> Grid:
        """The same counts in any array of slots, with a last axis of these cells."""
        return self._grid(city, channel)[slots[..., None], cells]

    @functools.cached_property
    def _grids(self) -> dict[str, Grid]:
        return {}

    def _grid(self, city: City, channel: Channel) -> Grid:
        """Corrected presence depends on other days, so it is computed once and cached."""
        model = self.model
        if not model or channel != "presence":
            return city.channels[channel]
        if city.key not in self._grids:
            rates = np.vstack([model.rate, *model.activity.rates.values()]).tolist()
            key = ("corrected presence", city.key, model.response, rates)
            folder = cached_folder(key, lambda folder: _write(model, city, folder / _FILE))
            self._grids[city.key] = map_grid(folder / _FILE)
        return self._grids[city.key]


def learn_lag(city: City) -> Lag:
    """The city's lag; none where it has no activity to learn from, or its cells disagree."""
    city = trusted(city)
    return cached(("presence lag", city.key), lambda: Lag(learn_model(city)))


def learn_lag_minutes(city: City) -> float:
    """`Lag.minutes` for the city."""
    return learn_lag(city).minutes


def _write(model: LagModel, city: City, path: Path) -> None:
    presence, timeline = city.channels["presence"], city.timeline
    corrected, gaps = blank_grid(path, presence.shape), find_gaps(city, "presence")
    margin = timeline.slots_per_day
    periods = math.ceil(len(timeline) / margin / _MAX_DAYS)
    bounds = np.linspace(0, len(timeline), periods + 1).astype(int).tolist()
    width = max(_VALUES_PER_PART // bounds[1], 1)

    def fill(part: tuple[tuple[int, int], int]) -> None:
        (first, stop), first_cell = part
        slots, cells = (
            slice(max(first - margin, 0), stop + margin),
            slice(first_cell, first_cell + width),
        )
        like = like_slots(timeline, slots)
        counts = Counts(
            np.ascontiguousarray(presence[slots, cells]),
            model.activity.subscribers(city, slots, cells, like),
            model.activity.silent(city, slots, like),
            like,
            timeline.slot_minutes,
            gaps.small(city, np.arange(len(timeline))[slots], np.arange(len(city.cells))[cells]),
            gaps.floor,
        )
        corrected[first:stop, cells] = correct(model, counts)[
            first - slots.start : stop - slots.start
        ]

    parts = list(product(pairwise(bounds), range(0, len(city.cells), width)))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS)) as pool:
        done = pool.map(fill, parts)
        for _ in progress.track(parts, "Correcting presence for its lag"):
            next(done)
    corrected.flush()
