"""The 90% range of a sum of cells, whose errors partly cancel out."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from model.terms import Floats


def sum_range(
    people: ArrayLike, low: ArrayLike, high: ArrayLike, shared_error: float, shares: Any = None
) -> tuple[Floats, Floats]:
    """The bounds of the sum over the last axis, which is cells. A missing cell adds nothing.

    With d the distance from a cell's people to one of its bounds, that bound of the sum lies
    (Σ d)^s · (√Σ d²)^(1 − s) from the sum. That is between independent errors (s = 0) and the
    plain sum of the bounds (s = 1), and a single cell keeps its own range.

    Args:
        people: Each cell's people.
        low: Each cell's lower bound.
        high: Each cell's upper bound.
        shared_error: s, the method's `shared_error`.
        shares: A cell × district array, dense or sparse, of the share of each cell that counts
            towards each sum. By default there is one sum, of all the cells.
    """
    counts, lows, highs = (np.nan_to_num(np.asarray(v, dtype=float)) for v in (people, low, high))
    shares = np.ones(counts.shape[-1]) if shares is None else shares

    def half_width(bounds: Floats) -> Floats:
        distance = np.abs(bounds - counts)
        correlated, independent = distance @ shares, np.sqrt(distance**2 @ shares**2)
        return np.asarray(correlated**shared_error * independent ** (1 - shared_error))

    total = counts @ shares
    return total - half_width(lows), total + half_width(highs)
