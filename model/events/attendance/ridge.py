"""Ridge regression with a row for each day, solved in its dual form.

The features come in blocks, and each block has its own penalty, which maximises the marginal
likelihood. A prediction is a weighted sum of the training days, so one fit serves every cell and
slot, and the predictions for cells add up to the prediction for their area.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from model.terms import Floats, Mask

_FREE_VARIANCE = 1e6
_STEP, _MAX_STEPS = 4.0, 5
"""A block's variance is tried in steps of this factor, up to this many from its prior."""
_COST_OF_A_STEP = 0.5
"""Times the square of the steps, in units of −2 ln likelihood. With few days the prior decides."""


@dataclass(frozen=True, eq=False)
class Ridge:
    """Variances are in units of an ordinary day's noise."""

    kernel: Floats
    """Day × day: the prior covariance that the features give."""
    groups: Mask
    """Day × group. Each group of days has a mean of its own, which is fitted and not predicted."""
    weights: Floats
    """Each day's inverse noise variance; 0 for a day that is not trained on."""

    def residuals(self, values: Floats) -> Floats:
        """Each column of day × column, less its prediction. A training day's is leave-one-out."""
        trained, known = self.weights > 0, np.isfinite(values)
        centred = np.where(known, values, 0)
        centred -= centred[trained].sum(axis=0) / np.maximum(known[trained].sum(axis=0), 1)
        centred *= known
        residuals = self._operator @ centred
        partial = np.flatnonzero(~known[trained].all(axis=0) & known[trained].any(axis=0))
        columns_by_days = defaultdict(list)
        for column, days in zip(partial, known[:, partial].T & trained, strict=True):
            columns_by_days[days.tobytes()].append(column)
        for days, columns in columns_by_days.items():
            weights = self.weights * np.frombuffer(days, dtype=np.bool_)
            residuals[:, columns] = replace(self, weights=weights)._operator @ centred[:, columns]
        return np.where(known & known[trained].any(axis=0), residuals, np.nan)

    @cached_property
    def error_sd(self) -> Floats:
        """The standard deviation of each day's residual, if it has no crowd."""
        return self._sd(self._operator)

    def mean_error_sd(self, days: Mask) -> float:
        """The standard deviation of the mean of some days' residuals."""
        return float(self._sd(self._operator[days].mean(axis=0, keepdims=True))[0])

    def _sd(self, sums: Floats) -> Floats:
        """The standard deviation of each row's weighted sum of the days' values."""
        trained = self.weights > 0
        noise = np.where(trained, 1 / np.where(trained, self.weights, 1), 1)
        return np.asarray(np.sqrt(np.sum(sums @ (self.kernel + np.diag(noise)) * sums, axis=1)))

    @cached_property
    def _operator(self) -> Floats:
        """Day × day: the matrix that turns values into residuals."""
        trained = self.weights > 0
        square = np.ix_(trained, trained)
        precision = np.linalg.inv(self.kernel[square] + _fixed_part(self.groups, self.weights))
        operator = np.eye(len(trained))
        operator[np.ix_(~trained, trained)] = (
            -(self.kernel[np.ix_(~trained, trained)] + _FREE_VARIANCE) @ precision
        )
        operator[square] = precision / np.diag(precision)[:, None]
        return operator


def fit_ridge(
    blocks: Sequence[Floats], groups: Mask, weights: Floats, targets: Floats
) -> tuple[Ridge, int]:
    """Scale each block's prior covariance, and choose the column of `targets` that fits best.

    The columns must differ only by known offsets, so that their likelihoods can be compared.
    """
    trained = weights > 0
    fixed, rows = _fixed_part(groups, weights), targets[trained] - targets[trained].mean(axis=0)
    parts = np.array([block[trained][:, trained].ravel() for block in blocks])
    freedom = max(trained.sum() - 1 - groups[trained].any(axis=0).sum(), 0)

    # With the targets as further rows, one Cholesky factor also holds them whitened.
    count, scale = len(rows), max(float(np.abs(rows).max()), 1e-9)
    joint = np.block(
        [[fixed, rows / scale], [rows.T / scale, _FREE_VARIANCE * np.eye(rows.shape[1])]]
    )

    def cost(steps: Floats) -> tuple[float, int]:
        joint[:count, :count] = fixed + (_STEP**steps @ parts).reshape(count, count)
        factor = np.linalg.cholesky(joint)
        squares = np.sum(factor[count:, :count] ** 2, axis=1)
        fit = freedom * np.log(squares.min() + 1e-15) + 2 * np.log(np.diag(factor)[:count]).sum()
        return float(fit + _COST_OF_A_STEP * steps @ steps), int(np.argmin(squares))

    steps = np.zeros(len(blocks))
    best = cost(steps)
    for unit in np.tile(np.eye(len(blocks)), (2, 1)):
        for move in (unit, -unit):
            start = steps
            while np.abs(steps + move).max() <= _MAX_STEPS and (tried := cost(steps + move)) < best:
                best, steps = tried, steps + move
            if steps is not start:
                break
    return Ridge(np.tensordot(_STEP**steps, blocks, 1), groups, weights), best[1]


def _fixed_part(groups: Mask, weights: Floats) -> Floats:
    """The training days' covariance from the intercept, the groups' means and the noise."""
    trained = weights > 0
    members = groups[trained].astype(float)
    return np.asarray(_FREE_VARIANCE * (1 + members @ members.T) + np.diag(1 / weights[trained]))
