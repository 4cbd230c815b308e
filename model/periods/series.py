"""The people in each cell or place, slot by slot, without gaps and suspect data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from model.city.city import City
from model.city.missing import Gaps, find_gaps
from model.city.spans import Block
from model.city.timeline import split_slots
from model.estimates.districts import Districts
from model.estimates.population import Population
from model.estimates.sums import sum_range
from model.stats import ratio, runs
from model.suspect.trust import trusted
from model.terms import Floats, Grid, Indices, Mask

NO_USABLE_DATA = (
    "There is no data to use in those days and hours: it is missing, left out or suspect. Choose "
    "other dates or hours."
)
MAX_LOST_SHARE = 0.05
"""A place's slot does not count if the cells that lost their count usually hold more of it."""
_VALUES_PER_PART = 1 << 18


class Readings(NamedTuple):
    """Slot × place values."""

    people: Grid
    """What `estimate` gives, or NaN in a slot that does not count."""
    completed: Grid
    """The same, with 0 where the count was too small to report, and with lost cells made up for.

    It shows how far the gaps move a mean. It is `people` itself if nothing is missing.
    """


@dataclass(frozen=True, eq=False)
class Series:
    """A population's estimates by cell or, with `districts`, by place."""

    population: Population
    districts: Districts | None = None

    def __len__(self) -> int:
        return len(self.districts.shapes if self.districts else self.city.cells)

    @property
    def city(self) -> City:
        """The city, with its suspect data."""
        return self.population.city

    @cached_property
    def reported_minutes(self) -> Indices:
        """The times of day for which the city has data on any day, in minutes after midnight."""
        return np.unique(self.city.timeline.minute_of_day[self.population.reported])

    @cached_property
    def shares(self) -> Any:
        """The share of each cell in each place, as a sparse cell × place array; None for cells."""
        return self.districts.shares(len(self.city.cells)) if self.districts else None

    def total(self, by_cell: Floats) -> Floats:
        """Each place's part of a value of the cells, such as their area. NaN adds nothing."""
        known = np.nan_to_num(by_cell)
        return known if self.shares is None else np.asarray(known @ self.shares)

    @cached_property
    def census(self) -> Floats:
        """Each place's residents by the census; NaN unless it covers nearly all of the place."""
        area_km2, census = self.city.area_km2, self.city.census
        covered = ratio(self.total(area_km2 * np.isfinite(census)), self.total(area_km2))
        return np.where(covered >= 1 - MAX_LOST_SHARE, self.total(census), np.nan)

    @cached_property
    def fixed(self) -> Mask:
        """The places that cannot change: nearly all of a city whose total the method holds."""
        if not self.population.method.holds_total:
            return np.zeros(len(self), dtype=bool)
        share = ratio(self.total(self._usual.astype(float)), float(self._usual.sum()))
        return np.asarray(share >= 1 - MAX_LOST_SHARE)

    def range_factors(self, by_cell: Floats) -> tuple[Floats, Floats]:
        """What to multiply a place's people by for its 90% range, given how its cells share them.

        A cell's error is one of scale, the same in every slot, so a mean does not narrow it.
        """
        method = self.population.method
        low, high = method.range_factors(self.city)
        if self.shares is None:
            return low, high
        bounds = sum_range(by_cell, by_cell * low, by_cell * high, method.shared_error, self.shares)
        low, high = (np.nan_to_num(ratio(bound, self.total(by_cell)), nan=1) for bound in bounds)
        return low, high

    def read(self, slots: Indices) -> Readings:
        """The values of some slots, which are in order. Ask for what fits in memory."""
        chosen = np.zeros(slots[-1] + 1 if len(slots) else 0, dtype=bool)
        chosen[slots] = True
        parts = [
            self.in_places(self.read_cells(part))
            for run in runs(chosen)
            for part in split_slots(slice(*run), len(self.city.cells), _VALUES_PER_PART)
        ]
        if len(parts) == 1:
            return parts[0]
        none = np.empty((0, len(self)), dtype=np.float32)
        people = np.concatenate([none, *(part.people for part in parts)])
        if all(part.completed is part.people for part in parts):
            return Readings(people, people)
        return Readings(people, np.concatenate([part.completed for part in parts]))

    def read_cells(self, slots: slice) -> Readings:
        """The values of every cell in a span of slots."""
        people = self.population.people(slots)
        rows = np.arange(slots.start, slots.stop)
        counts = self.city.channels[self._gaps.channel][slots]
        in_gap = np.flatnonzero(~(counts.min(axis=0) > 0) | np.isnan(people.min(axis=0)))
        suspect = [
            block
            for block in self._suspect
            if block.slots.start < slots.stop and slots.start < block.slots.stop
        ]
        if not suspect and not len(in_gap):
            return Readings(people, people)
        completed = people.copy()
        completed[:, in_gap] = self._gaps.filled(self.city, people[:, in_gap], rows, in_gap, 0)
        for block in suspect:
            during = slice(max(block.slots.start - slots.start, 0), block.slots.stop - slots.start)
            completed[during, slice(None) if block.cells is None else block.cells] = np.nan
        people[np.isnan(completed)] = np.nan
        return Readings(people, completed)

    def in_places(self, cells: Readings) -> Readings:
        """Share the values of `read_cells` out by area, as `estimate --zones` does."""
        if self.shares is None:
            return cells
        if cells.completed is cells.people and self._cell_counts.all():
            people = self._sum(cells.people)
            return Readings(people, people)
        in_gap = np.flatnonzero(np.isnan(cells.people.min(axis=0)))
        missing, lost = (np.isnan(values[:, in_gap]).astype(np.float32) for values in cells)
        shares = self.shares[in_gap]
        people = self._sum(np.fmax(cells.people, 0))
        kept = np.ones_like(people)
        if (lost.sum(axis=1) % len(self.city.cells)).any():  # Some cells are lost, but not all.
            usual = np.maximum(self._sum(self._usual[None]), 1e-9)
            kept -= (lost * self._usual[in_gap]) @ shares / usual
        has_cell = (shares > 0).astype(np.float32)
        counts = (kept >= 1 - MAX_LOST_SHARE) & (lost @ has_cell < self._cell_counts)
        nothing = np.float32(np.nan)
        return Readings(
            np.where(counts & (missing @ has_cell < self._cell_counts), people, nothing),
            np.divide(people, np.where(counts, kept, nothing), dtype=np.float32),
        )

    def _sum(self, by_cell: Any) -> Grid:
        cells, shares = self._covered
        return np.ascontiguousarray(by_cell[:, cells].astype(np.float32, copy=False) @ shares)

    @cached_property
    def _covered(self) -> tuple[Indices | slice, Any]:
        """The cells under the places and their shares. A few places are summed much faster so."""
        shares = self.shares.astype(np.float32)
        cells = np.flatnonzero(np.diff(shares.indptr))
        return (cells, shares[cells]) if 2 * len(cells) < shares.shape[0] else (slice(None), shares)

    @cached_property
    def _cell_counts(self) -> Indices:
        return np.asarray((self.shares > 0).sum(axis=0))

    @cached_property
    def _usual(self) -> Grid:
        return np.nan_to_num(self.population.mean * self.city.area_km2).astype(np.float32)

    @cached_property
    def _suspect(self) -> list[Block]:
        channel = self.population.method.channel
        return [block for block in trusted(self.city).blanks if block.holds_for(channel)]

    @cached_property
    def _gaps(self) -> Gaps:
        return find_gaps(self.city, self.population.method.channel)
