"""One pass over every cell of a channel, a block of cells at a time, for dips and shifts."""

from dataclasses import replace

import numpy as np

from model.stats import nanmedian
from model.suspect.dips import LOW, Comparison, Dip, lasting, rare_zeros
from model.suspect.feed import Feed
from model.suspect.hours import quotient
from model.suspect.steps import Shift
from model.terms import Grid, Indices, Mask

_VALUES_PER_BLOCK = 500_000
_MIN_BLOCK_CELLS = 64
_MIN_SHIFT_FACTOR = 1.3
_WITHHOLDING_LIMITS = (3, 50)
"""The range in which a lowest reported count is taken as the limit under which it is withheld."""


def scan_cells(feed: Feed, hours_to_scan: Mask) -> tuple[list[Dip], list[Shift]]:
    """The dips and the shifts of single cells, in some of the day × hour."""
    dips, shifts = list[Dip](), list[Shift]()
    for cells in cell_blocks(feed, np.arange(len(feed.city.cells))):
        comparison = compare_cells(feed, cells, hours_to_scan)
        dips += [replace(dip, column=int(cells[dip.column])) for dip in comparison.dips()]
        shifts += [replace(shift, column=int(cells[shift.column])) for shift in comparison.shifts]
    return dips, shifts


def cell_blocks(feed: Feed, cells: Indices) -> list[Indices]:
    """Split cells into blocks whose hourly tables take a few megabytes."""
    size = max(_VALUES_PER_BLOCK // feed.level.size, _MIN_BLOCK_CELLS)
    return np.array_split(cells, -(-len(cells) // size))


def compare_cells(
    feed: Feed, cells: Indices, hours_to_scan: Mask, outage_day: int | None = None
) -> Comparison:
    """Some cells' counts beside what is expected, given the city's level and their own shifts.

    A shift that starts with an outage on `outage_day` is not expected: the outage may cause it.
    """
    adjacent = cells[-1] - cells[0] == len(cells) - 1
    values = feed.hours.table(feed.counts, slice(cells[0], cells[-1] + 1) if adjacent else cells)
    absent = feed.absent(values, cells)
    blank = lasting(absent, feed) | (values == 0)
    highest_withheld = _highest_withheld(values, blank)
    values /= feed.scale
    values[blank] = highest_withheld
    # When the whole city is low, a low cell says nothing.
    level = np.where(hours_to_scan & (feed.level >= LOW / 2), feed.level, np.nan)[:, :, None]
    values[np.isnan(level[:, :, 0])] = np.nan
    # The city's daily level is removed so that its trends are not taken for the cells' own.
    daily_level = nanmedian(level[:, :, 0].T).astype(np.float32)[:, None, None]
    shifts = feed.shifts_in(feed.daily_levels(values / daily_level), _MIN_SHIFT_FACTOR)
    shifts = [shift for shift in shifts if outage_day is None or abs(shift.first - outage_day) > 1]
    for shift in shifts:
        values[shift.first : shift.stop, :, shift.column] /= shift.factor
    usual = feed.hours.usual(np.where(rare_zeros(values), np.nan, values / daily_level))
    rhythm = feed.rhythm * level[:, :, 0]
    quiet = _lowest_share(feed, usual) * rhythm[:, :, None]
    return Comparison(
        feed, values, absent, usual * level, quiet, rhythm, shifts, feed.counting_noise
    )


def _highest_withheld(values: Grid, blank: Mask) -> float:
    """What an absent or zero count may really be: 0, unless small counts are often withheld."""
    if blank.any(axis=(1, 2)).mean() < 0.25:
        return 0
    by_day = np.fmin.reduce(np.where(blank, np.nan, values).reshape(len(values), -1), axis=1)
    lowest = float(nanmedian(by_day))
    return lowest if _WITHHOLDING_LIMITS[0] <= lowest <= _WITHHOLDING_LIMITS[1] else 0


def _lowest_share(feed: Feed, usual: Grid) -> Grid:
    """Each cell's lowest usual count, as a multiple of an average cell's in the same hour.

    The hours in which the whole city is quiet are skipped, as their counts are mostly chance.
    """
    days = np.unique(feed.hours.groups, return_index=True)[1]
    rhythm = feed.rhythm[days]
    busy = rhythm >= 0.25 * np.fmax.reduce(rhythm, axis=None)
    shares = quotient(usual[days][busy], rhythm[busy][:, None])
    return np.asarray(np.fmin.reduce(shares, initial=np.nan))
