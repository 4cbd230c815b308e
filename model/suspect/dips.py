"""Runs of hours in which counts lie far below what is expected."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.stats import nanmean, nanmedian
from model.suspect.feed import DEEP, MAX_OUTAGE_DAYS, NOTHING, Feed, is_outage
from model.suspect.hours import Hours, quotient, spread
from model.suspect.steps import Shift
from model.terms import Grid, Indices, Mask

LOW = 0.65
"""An hour with less than this share of the expected count may be part of a dip."""
_MIN_Z = 3
_MIN_EVIDENCE = 80
"""The least sum of a dip's squared z-scores."""
_MIN_LIKE_DAYS = 3
_MAX_UNFINISHED_DAYS = 3
_MAX_RUNS_OF_RARE_ZEROS = 3


@dataclass(frozen=True)
class Dip:
    """The positions from `first` up to `stop` in one column, with the sums of their counts."""

    column: int
    first: int
    stop: int
    found: float
    expected: float
    quiet: float
    """What is expected of the place when it is closed."""
    deep: bool
    absent: bool
    """Whether most of its counts are absent, and not merely low."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """Counts beside what is expected of them. Every array is day × hour × column."""

    feed: Feed
    values: Grid
    """An absent count is 0, or the highest count that may have been withheld."""
    absent: Mask
    expected: Grid
    quiet: Grid
    """What is expected of a place that is closed, as on its quietest days or hours."""
    rhythm: Grid
    """Day × hour: the changes that are shared by all columns, and so are not sudden."""
    shifts: list[Shift]
    min_noise: float = 0

    def dips(self) -> list[Dip]:
        """The dips that are neither chance, nor a closed place, nor a habit of their column."""
        low_somewhere = (self.values < LOW * self.expected).any(axis=(0, 1))
        columns = np.flatnonzero(low_somewhere)
        values, expected = self.values[:, :, columns], self.expected[:, :, columns]
        noise = np.fmax(_noise(values, expected), self.min_noise)
        z = quotient(np.sqrt(expected) - np.sqrt(values), noise)
        low = (values < LOW * expected) & (z > _MIN_Z)
        # An ordinary count ends a dip, unless the hour is too quiet to tell the two apart.
        busy = expected > nanmean(expected.reshape(self.rhythm.size, -1))
        normal = (values >= LOW * expected) & (busy | (np.sqrt(expected) > _MIN_Z * noise))
        evidence = np.where(low, z**2, 0)
        # Where a count is hardly ever zero, a zero is evidence however much the counts vary.
        zero = rare_zeros(values) & (expected > 0)
        evidence[zero] = np.fmax(evidence[zero], _MIN_EVIDENCE / 4)
        found: list[Dip] = []
        for at in np.flatnonzero(evidence.sum(axis=(0, 1)) >= _MIN_EVIDENCE):
            column = int(columns[at])
            found += self._dips_of(column, evidence[:, :, at].ravel(), normal[:, :, at].ravel())
        return found

    @cached_property
    def _min_absent_hours(self) -> float:
        """The shortest absence that is unlikely where single rows are missing at random."""
        absent = (self.absent & (self.expected > 0))[self.feed.observed & np.isfinite(self.rhythm)]
        single = (absent[1:-1] & ~absent[:-2] & ~absent[2:]).sum() / max(absent.size, 1)
        by_chance = np.log(0.001 / absent.size) / np.log(2 * single) if single else 0
        return max(float(by_chance), 120 / self.feed.hours.minutes)

    def _dips_of(self, column: int, evidence: Grid, normal: Mask) -> Iterator[Dip]:
        low = np.flatnonzero(evidence)
        starts = np.flatnonzero(np.diff(np.cumsum(normal)[low], prepend=-1))
        strong = np.add.reduceat(evidence[low], starts) >= _MIN_EVIDENCE
        if not strong.any():
            return
        values, expected, quiet = (
            array[:, :, column].ravel() for array in (self.values, self.expected, self.quiet)
        )
        absent = self.absent[:, :, column].ravel()
        series = _Series(self.feed.hours, values, expected, quiet, absent, self.rhythm.ravel())
        run = np.searchsorted(starts, np.arange(len(low)), "right") - 1
        for number in np.flatnonzero(strong):
            dip = series.dip(column, low[run == number])
            if (
                evidence[dip.first : dip.stop].sum() >= _MIN_EVIDENCE
                and normal[: dip.first].any()
                and self._is_fault(dip, series, recovers=bool(normal[dip.stop :].any()))
                and not self._is_habit(dip, series, low[run != number], run[run != number])
            ):
                yield dip

    def _is_fault(self, dip: Dip, series: "_Series", recovers: bool) -> bool:
        per_day, span = self.feed.hours.per_day, slice(dip.first, dip.stop)
        share, days = dip.found / dip.expected, (dip.stop - dip.first) / per_day
        known = np.isfinite(series.values[span] + series.expected[span])
        if dip.absent and known.sum() < self._min_absent_hours:
            return False
        if share >= NOTHING and self._touches_shift(dip):
            return False
        short = days <= MAX_OUTAGE_DAYS if recovers else days < _MAX_UNFINISHED_DAYS
        if not (short or is_outage(share, days, recovers)):
            return False
        groups = self.feed.hours.groups
        if not dip.deep and (groups == groups[dip.first // per_day]).sum() < _MIN_LIKE_DAYS:
            return False
        quiet = float(np.nansum(series.quiet[span]))
        limit = 0.35 if dip.deep else 0.72
        falls = series.is_sudden(dip.first, -1, limit)
        if falls and (not recovers or series.is_sudden(dip.stop - 1, 1, limit)):
            return recovers or not dip.deep or dip.found < quiet
        holiday = self.feed.excused[dip.first // per_day : (dip.stop - 1) // per_day + 1].any()
        return dip.deep and dip.found < (0.1 if holiday else 0.4) * quiet

    def _touches_shift(self, dip: Dip) -> bool:
        """Shifts are dated to the day, so the hours around their ends may seem low."""
        per_day = self.feed.hours.per_day
        return any(
            dip.first <= day * per_day <= dip.stop and day < len(self.values)
            for shift in self.shifts
            if shift.column == dip.column
            for day in (shift.first, shift.stop)
        )

    def _is_habit(self, dip: Dip, series: "_Series", other_low: Indices, run: Indices) -> bool:
        """Whether the column often falls about as far at these hours, as on a closing day."""
        per_day = self.feed.hours.per_day
        as_far = series.values[other_low] <= series.expected[other_low] * (
            dip.found / dip.expected + 0.15
        )
        same_hour = np.isin(other_low % per_day, np.arange(dip.first, dip.stop) % per_day)
        days = int(self.feed.observed.any(axis=1).sum())
        week = 7 * per_day
        same_weekday = np.isin(other_low % week, np.arange(dip.first, dip.stop) % week)
        weekly, at_all = (len(np.unique(run[as_far & same])) for same in (same_weekday, same_hour))
        return weekly >= max(2, days // 14) or at_all >= max(3 if dip.deep else 2, days // 10)


@dataclass(frozen=True)
class _Series:
    """One column of a comparison, by position."""

    hours: Hours
    values: Grid
    expected: Grid
    quiet: Grid
    absent: Mask
    rhythm: Grid

    def dip(self, column: int, low: Indices) -> Dip:
        """The dip around some low hours. If most are deep, it is cut down to the deep part."""
        deep = low[self.values[low] < DEEP * self.expected[low]]
        is_deep = len(deep) > 0 and len(deep) >= (len(low) - 2) / 2
        first, last = (deep if is_deep else low)[[0, -1]].tolist()
        if is_deep:
            # Quiet hours are no evidence by themselves, but belong to the dip if they are as low.
            as_low = (self.values <= DEEP * self.expected) & (self.expected > 0)
            first -= int(np.argmin(np.append(as_low[:first][::-1], False)))
            last += int(np.argmin(np.append(as_low[last + 1 :], False)))
        values, expected = self.values[first : last + 1], self.expected[first : last + 1]
        known = np.isfinite(values + expected)
        found, usual = float(values[known].sum()), float(expected[known].sum())
        absent = bool(2 * self.absent[first : last + 1][known].sum() >= known.sum())
        quiet = float(np.nansum(self.quiet[first : last + 1][known]))
        is_deep = is_deep and found < DEEP * usual
        return Dip(column, first, last + 1, found, usual, quiet, is_deep, absent)

    def is_sudden(self, edge: int, direction: int, limit: float) -> bool:
        """Whether a dip's edge is under `limit` times an ordinary hour just outside the dip."""
        outside = self.hours.next_readings(edge, direction)
        outside = outside[self.values[outside] >= 0.8 * self.expected[outside]]
        if not len(outside):
            return False
        counts = np.minimum(self.values[outside], self.expected[outside])
        ordinary = quotient(counts, self.rhythm[outside])
        # The edge's own hour may be only partly inside the dip.
        inside = np.clip([edge, edge - direction], 0, len(self.values) - 1)
        inside = inside[self.values[inside] < LOW * self.expected[inside]]
        lowest = quotient(self.values[inside], self.rhythm[inside])
        return bool((lowest[:, None] < limit * ordinary).any())


def rare_zeros(values: Grid) -> Mask:
    """The zeros of the columns that have only a few runs of them, and mostly have counts."""
    zero = values == 0
    readings = values.reshape(values.shape[0] * values.shape[1], -1)
    readings = readings[np.isfinite(readings).any(axis=1)]
    falls = ((readings[1:] == 0) & (readings[:-1] != 0)).sum(axis=0)
    in_use = zero.sum(axis=(0, 1)) < (readings > 0).sum(axis=0)
    return np.asarray(zero & (falls <= _MAX_RUNS_OF_RARE_ZEROS) & in_use)


def lasting(absent: Mask, feed: Feed) -> Mask:
    """The absences of more than one hourly reading. One alone is a missing row, and no count."""
    if feed.hours.minutes >= 120:
        return absent
    readings, result = absent[feed.observed], np.zeros_like(absent)
    beside = np.zeros_like(readings)
    beside[1:] = readings[:-1]
    beside[:-1] |= readings[1:]
    result[feed.observed] = readings & beside
    return result


def _noise(values: Grid, expected: Grid) -> Grid:
    """The standard deviation of the counts' square roots, which varies least with their size."""
    deviations = np.sqrt(values) - np.sqrt(expected)
    by_hour = spread(deviations)
    noise = np.fmax(by_hour, nanmedian(by_hour)).astype(np.float32)
    return np.asarray(np.fmax(noise, 0.02 * np.sqrt(expected)))
