"""The day effect: the part of an excess that a busy or quiet day explains, by ridge regression.

    excess(day, slot) ≈ controls(day, slot) · b + before_after(day) · c

Every prediction is cross-validated, so the residuals on ordinary days are out-of-sample errors.
"""

from dataclasses import dataclass

import numpy as np

from model.terms import Floats, Indices, Mask

_FOLDS = 6
_PENALTIES = (0.01, 0.1, 0.3, 1.0, 3.0, 1e4)
"""Per training row, for controls scaled to an RMS of 1. The last one switches the controls off."""
_BEFORE_AFTER_PENALTY = 0.05


@dataclass(frozen=True, eq=False)
class DayEffect:
    """The controls as day × slot × cell, the training days, their folds, and the penalty."""

    controls: Floats
    training: Mask
    folds: Indices
    penalty: float

    def residuals(self, excess: Floats, before_after: Floats) -> Floats:
        """Each place's excess (day × slot × place), less the predicted day effect.

        `before_after` is day × place × 2: the place's mean excess before and after the event.
        """
        if not self.training.any():
            return excess
        clipped = _winsorised(before_after, self.training, 0)
        repeated = np.broadcast_to(clipped[:, None], (*excess.shape, 2))
        columns = np.concatenate([repeated, np.nan_to_num(excess)[..., None]], axis=-1)
        residuals = np.empty_like(excess)
        for number in np.unique(self.folds):
            held_out = self.folds == number
            residuals[held_out] = self._fold_residuals(columns, self.training & ~held_out, held_out)
        return np.where(np.isnan(excess), np.nan, residuals)

    def _fold_residuals(self, columns: Floats, train: Mask, held_out: Mask) -> Floats:
        """Solve by block elimination: the controls once, then two coefficients for each place."""
        _, slots, places, _ = columns.shape
        rows, width = int(train.sum()) * slots, self.controls.shape[2]
        x = self.controls[train].reshape(rows, width)
        y = columns[train].reshape(rows, places * 3)
        weights = np.linalg.solve(x.T @ x + self.penalty * max(rows, 1) * np.eye(width), x.T @ y)
        unexplained = (y - x @ weights).reshape(rows, places, 3)
        moments = y.reshape(rows, places, 3).transpose(1, 2, 0) @ unexplained.transpose(1, 0, 2)
        ridge = _BEFORE_AFTER_PENALTY * max(rows, 1) * np.eye(2)
        slopes = np.linalg.solve(moments[:, :2, :2] + ridge, moments[:, :2, 2:])[..., 0]
        predicted = (self.controls[held_out] @ weights).reshape(-1, slots, places, 3)
        adjusted = columns[held_out] - predicted
        return np.asarray(adjusted[..., 2] - (adjusted[..., :2] * slopes).sum(axis=-1))


def fit_day_effect(
    controls: Floats, excess: Floats, before_after: Floats, days: Mask, groups: Indices
) -> DayEffect:
    """Choose the penalty that best predicts the ordinary `days` of this one place."""
    training = days & np.isfinite(excess).any(axis=(1, 2))
    if not training.any():
        return DayEffect(controls, training, groups, _PENALTIES[-1])
    clipped, folds = _winsorised(controls, training, (0, 1)), _folds(training, groups)

    def absolute_error(effect: DayEffect) -> float:
        return float(np.nansum(np.abs(effect.residuals(excess, before_after)[training])))

    candidates = (DayEffect(clipped, training, folds, penalty) for penalty in _PENALTIES)
    return min(candidates, key=absolute_error)


def _folds(training: Mask, groups: Indices) -> Indices:
    """A fold for each day. The days that are not trained on share one fold.

    Each day is part of the usual of the days like it. If those are few, their excesses leak the
    held-out day, and its error looks too small. A whole group is then held out at once.
    """
    sizes = np.unique(groups[training], return_counts=True)[1]
    by_group = sizes.max() < _FOLDS and len(sizes) > 2
    return np.where(training, groups if by_group else np.cumsum(training) % _FOLDS, -1)


def _winsorised(values: Floats, training: Mask, axes: int | tuple[int, ...]) -> Floats:
    """Clip to the second lowest and second highest training day, and scale to an RMS of 1.

    Clipping keeps another crowd in a control cell, or people who stay late, from being taken for a
    day effect.
    """
    ranked = np.sort(values[training], axis=0)
    rank = min(1, (len(ranked) - 1) // 2)
    clipped = np.clip(values, ranked[rank], ranked[-1 - rank])
    rms = np.sqrt(np.mean(clipped[training] ** 2, axis=axes))
    return np.asarray(clipped / np.where(rms > 0, rms, 1))
