"""Ratios, means, medians and runs, for arrays with missing values. None of them warns or raises."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from model.terms import Floats, Indices, Mask

SD_PER_MAD = 1.4826
"""For normal data, the standard deviation is this many median absolute deviations (MAD)."""


def ratio(top: NDArray[Any] | float, bottom: NDArray[Any] | float) -> Floats:
    """`top / bottom`, and NaN where `bottom` is not positive."""
    return np.asarray(np.divide(top, np.where(np.greater(bottom, 0), bottom, np.nan)), dtype=float)


def nanmean(values: NDArray[Any], axis: int = 0) -> Floats:
    """The mean of the values that are not NaN; NaN, and no warning, where there are none."""
    return ratio(np.nansum(values, axis, dtype=float), np.isfinite(values).sum(axis))


def nanmedian(values: NDArray[Any]) -> Floats:
    """Each column's median of the values that are not NaN; NaN where there are none."""
    if not len(values):
        return np.full(values.shape[1:], np.nan)
    ordered, count = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    middle = np.stack([np.maximum(count - 1, 0) // 2, count // 2])
    return np.asarray(np.take_along_axis(ordered, middle, axis=0).mean(axis=0), dtype=float)


def column_runs(flags: Mask) -> tuple[Indices, Indices, Indices]:
    """The runs of True down each column: their column, first row and stop row, by column."""
    column, row = np.nonzero(np.diff(flags.T, axis=1, prepend=False, append=False))
    return column[::2], row[::2], row[1::2]


def runs(flags: Mask) -> list[tuple[int, int]]:
    """The first position and the stop of each unbroken run of True."""
    _, firsts, stops = column_runs(flags[:, None])
    return list(zip(firsts.tolist(), stops.tolist(), strict=True))
