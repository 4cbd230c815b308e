"""The paper's measures of agreement between estimates and the census."""

import math
from dataclasses import dataclass

import numpy as np

from model.terms import Floats

GOOD_R2, ROUGH_R2 = 0.7, 0.4
"""The minimum R² on held-out areas for each grade."""

_MIN_CELLS = 3


@dataclass(frozen=True)
class Scores:
    """R², RMSE over the range (1) and RMSE over the mean (2), on densities and on their logs."""

    cells: int
    r2: float
    nrmse1: float
    nrmse2: float
    r2_log: float
    nrmse1_log: float
    nrmse2_log: float


def score(estimate: Floats, truth: Floats) -> Scores:
    """Score every cell that has both values. The logs leave out the cells where either is 0."""
    known = np.isfinite(estimate) & np.isfinite(truth)
    positive = known & (estimate > 0) & (truth > 0)
    return Scores(
        int(known.sum()),
        *_measures(estimate[known], truth[known]),
        *_measures(np.log(estimate[positive]), np.log(truth[positive])),
    )


def _measures(estimate: Floats, truth: Floats) -> tuple[float, float, float]:
    if len(truth) < _MIN_CELLS or np.ptp(truth) == 0:
        return math.nan, math.nan, math.nan
    rmse = math.sqrt(np.mean((estimate - truth) ** 2))
    mean = float(truth.mean())
    return (
        1 - rmse**2 / float(truth.var()),
        rmse / float(np.ptp(truth)),
        rmse / mean if mean > 0 else math.nan,
    )


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's r over the cells that have both values; NaN if they are too few or constant."""
    known = np.isfinite(first) & np.isfinite(second)
    if known.sum() < _MIN_CELLS or not np.ptp(first[known]) or not np.ptp(second[known]):
        return math.nan
    return float(np.corrcoef(first[known], second[known])[0, 1])
