"""One channel across the whole city, summarised from a sample of its cells."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.city.city import City
from model.stats import nanmedian
from model.suspect.hours import Hours, logarithm, quotient, so_far
from model.suspect.steps import Shift, find_shifts
from model.terms import Channel, Floats, Grid, Indices, Mask

MIN_CELLS = 4
"""Fewer cells than this say nothing about the city as a whole."""
MAX_OUTAGE_DAYS = 14
"""A longer fall is a shift of level."""
DEEP = 0.25
"""An outage leaves less than this share of the usual counts."""
NOTHING = 0.05
_SAMPLE_VALUES = 600_000
_SAMPLE_CELLS = (36, 200)
"""A long period has a smaller sample, to save memory."""
_POOLS = 18


@dataclass(frozen=True, eq=False)
class Feed:
    """Arrays are day × hour, or day × hour × sampled cell."""

    city: City
    hours: Hours
    channel: Channel
    excused: Mask
    """The days near a holiday."""

    @property
    def counts(self) -> Grid:
        """The channel's slot × cell array."""
        return self.city.channels[self.channel]

    @cached_property
    def cells(self) -> Indices:
        """The cells of the sample."""
        hours = len(self.excused) * self.hours.per_day
        count = np.clip(_SAMPLE_VALUES // hours, *_SAMPLE_CELLS)
        return np.unique(np.linspace(0, len(self.city.cells) - 1, count).astype(np.intp))

    @property
    def is_citywide(self) -> bool:
        """Whether there are enough cells to tell the city's changes from one cell's."""
        return len(self.cells) >= MIN_CELLS

    @cached_property
    def sample(self) -> Grid:
        """The counts of the sampled cells, as they were reported."""
        return self.hours.table(self.counts, self.cells)

    @cached_property
    def observed(self) -> Mask:
        """Whether the channel is reported in each hour, even if every count is withheld."""
        observed = np.zeros(self.sample.shape[:2], bool)
        observed.flat[self.hours.position[self.city.reported_in(self.channel)]] = True
        return observed & so_far(np.asarray(np.isfinite(self.sample).any(axis=2)))

    @cached_property
    def shifts(self) -> list[Shift]:
        """The lasting shifts of the whole city's level."""
        if not self.is_citywide:
            return []
        levels = nanmedian(self.daily_levels(self._pooled(self.sample)).T)
        return self.shifts_in(levels[:, None], 1.07 if self.channel == "presence" else 1.15)

    @cached_property
    def scale(self) -> Grid:
        """Day × 1 × 1: the factor of the city's shift, or 1."""
        scale = np.ones((len(self.excused), 1, 1), np.float32)
        for shift in self.shifts:
            scale[shift.first : shift.stop] = shift.factor
        return scale

    @cached_property
    def steady(self) -> Grid:
        """The sample without the city's shifts, pooled if single cells are often zero."""
        return self._pooled(self.sample) / self.scale

    @cached_property
    def usual(self) -> Grid:
        """What is usual for `steady`."""
        return self.hours.usual(self.steady)

    @cached_property
    def ratios(self) -> Grid:
        """`steady` as a multiple of what is usual."""
        return quotient(self.steady, self.usual)

    @cached_property
    def level(self) -> Grid:
        """The median cell's multiple of what is usual. It is 1 where there are too few cells."""
        if not self.is_citywide:
            return np.where(self.observed, 1, np.nan).astype(np.float32)
        return nanmedian(np.moveaxis(self.ratios, 2, 0)).astype(np.float32)

    @cached_property
    def rhythm(self) -> Grid:
        """The usual count of an average cell. It is 1 where there are too few cells."""
        if not self.is_citywide:
            return np.ones_like(self.level)
        return quotient(np.nansum(self.usual, axis=2), np.isfinite(self.usual).sum(axis=2))

    @cached_property
    def counting_noise(self) -> float:
        """The standard deviation of the root of an hour's mean, if its counts are Poisson."""
        middle = self.counts[len(self.counts) // 2 :: max(len(self.counts) // 40, 1), self.cells]
        is_whole = not np.nansum(middle % 1)
        return is_whole * 0.5 * math.sqrt(self.hours.timeline.slot_minutes / self.hours.minutes)

    def absent(self, table: Grid, cells: Indices) -> Mask:
        """Where a table of cells lacks a count that is due, and that the user did not leave out."""
        known = np.isfinite(table)
        absent = ~known & so_far(known) & self.observed[:, :, None]
        by_position = absent.reshape(-1, len(cells))
        for block in self.city.blanks:
            columns = slice(None) if block.cells is None else np.isin(cells, block.cells)
            if block.holds_for(self.channel) and len(positions := self.hours.position[block.slots]):
                by_position[positions[0] : positions[-1] + 1, columns] = False
        return absent

    def daily_levels(self, table: Grid) -> Floats:
        """Day × cell: a table's counts as a multiple of what is usual in the same hours."""
        usual = self.hours.usual(table)
        known = np.isfinite(table)
        levels = quotient(np.nansum(table, axis=1), np.where(known, usual, 0).sum(axis=1))
        # The median hour is not moved by a crowd, but says little where counts are often zero.
        dense = (table == 0).mean(axis=(0, 1)) < 0.1
        levels[:, dense] = nanmedian(np.moveaxis(quotient(table, usual), 1, 0))[:, dense]
        hours = self.observed.sum(axis=1)
        levels[hours < hours.max() / 3] = np.nan
        return levels.astype(float)

    def shifts_in(self, levels: Floats, min_factor: float) -> list[Shift]:
        """The shifts in day × column levels, except falls that are deep and short, like outages."""
        logs = logarithm(np.maximum(levels, 0.001))
        return [
            shift
            for shift in find_shifts(self.hours, logs, self.excused, min_factor)
            if not is_outage(shift.factor, shift.stop - shift.first, shift.stop < len(levels))
        ]

    def _pooled(self, table: Grid) -> Grid:
        size = table.shape[2] // _POOLS
        if size < 2 or (table == 0).mean() < 0.01:
            return table
        grouped = table[:, :, : _POOLS * size].reshape(*table.shape[:2], _POOLS, -1)
        return quotient(np.nansum(grouped, axis=3), np.isfinite(grouped).sum(axis=3))


def is_outage(share: float, days: float, recovers: bool) -> bool:
    """Whether a fall to this share of usual is deep and short enough to be an outage."""
    if recovers:
        return share < DEEP and days <= MAX_OUTAGE_DAYS
    return share < NOTHING and days < MAX_OUTAGE_DAYS / 2
