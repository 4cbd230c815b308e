"""The part of an excess that the kind of day explains, by ridge regression on ordinary days.

    excess(day, slot) ≈ controls(day, slot) · b + shoulders(day) · c

No day is predicted by a fit that saw it, so what is left on ordinary days is an honest error.
"""

from dataclasses import dataclass, replace

import numpy as np

from model.terms import Floats, Indices, Mask

_FOLDS = 6
_PENALTIES = (0.01, 0.1, 0.3, 1.0, 3.0, 1e4)
"""For each row, on controls of unit size. The last one switches the controls off."""
_SHOULDER_PENALTY = 0.05


@dataclass(frozen=True, eq=False)
class DayEffect:
    """The controls as day × slot × cell, the days to learn from, their folds, and the penalty."""

    controls: Floats
    ordinary: Mask
    folds: Indices
    penalty: float

    def remove(self, excess: Floats, shoulders: Floats) -> Floats:
        """What is left of each place's excess (day × slot × place), given its own shoulders.

        `shoulders` is day × place × 2: the place's mean excess before and after.
        """
        if not self.ordinary.any():
            return excess
        own = np.broadcast_to(_tamed(shoulders, self.ordinary, 0)[:, None], (*excess.shape, 2))
        columns = np.concatenate([own, np.nan_to_num(excess)[..., None]], axis=-1)
        left = np.empty_like(excess)
        for number in np.unique(self.folds):
            held = self.folds == number
            left[held] = self._left(columns, self.ordinary & ~held, held)
        return np.where(np.isnan(excess), np.nan, left)

    def _left(self, columns: Floats, train: Mask, held: Mask) -> Floats:
        """Solve by elimination: the controls once for all places, then two unknowns for each."""
        _, slots, places, _ = columns.shape
        rows, width = int(train.sum()) * slots, self.controls.shape[2]
        x = self.controls[train].reshape(rows, width)
        y = columns[train].reshape(rows, places * 3)
        weights = np.linalg.solve(x.T @ x + self.penalty * max(rows, 1) * np.eye(width), x.T @ y)
        rest = (y - x @ weights).reshape(rows, places, 3)
        moments = y.reshape(rows, places, 3).transpose(1, 2, 0) @ rest.transpose(1, 0, 2)
        ridge = _SHOULDER_PENALTY * max(rows, 1) * np.eye(2)
        slopes = np.linalg.solve(moments[:, :2, :2] + ridge, moments[:, :2, 2:])[..., 0]
        tested = columns[held] - (self.controls[held] @ weights).reshape(-1, slots, places, 3)
        return np.asarray(tested[..., 2] - (tested[..., :2] * slopes).sum(axis=-1))


def fit_day_effect(
    controls: Floats, excess: Floats, shoulders: Floats, days: Mask, groups: Indices
) -> DayEffect:
    """Choose the penalty that best predicts the ordinary `days` of this one place."""
    ordinary = days & np.isfinite(excess).any(axis=(1, 2))
    if not ordinary.any():
        return DayEffect(controls, ordinary, groups, _PENALTIES[-1])
    effect = DayEffect(_tamed(controls, ordinary, (0, 1)), ordinary, _folds(ordinary, groups), 0.0)
    trials = [replace(effect, penalty=penalty) for penalty in _PENALTIES]
    return min(trials, key=lambda t: np.nansum(np.abs(t.remove(excess, shoulders)[ordinary])))


def _folds(ordinary: Mask, groups: Indices) -> Indices:
    """A fold for each day. The days that are not learnt from share one.

    Like days are each other's usual, so where they are few, the others' excesses give one away and
    its error looks too small. They are then held out together.
    """
    sizes = np.unique(groups[ordinary], return_counts=True)[1]
    together = sizes.max() < _FOLDS and len(sizes) > 2
    return np.where(ordinary, groups if together else np.cumsum(ordinary) % _FOLDS, -1)


def _tamed(values: Floats, ordinary: Mask, axes: int | tuple[int, ...]) -> Floats:
    """Scaled to unit size, and held within what at least two ordinary days have reached.

    Another crowd in a control cell, or this one lingering, then cannot pass for a kind of day.
    """
    ranked = np.sort(values[ordinary], axis=0)
    second = min(1, (len(ranked) - 1) // 2)
    held = np.clip(values, ranked[second], ranked[-1 - second])
    size = np.sqrt(np.mean(held[ordinary] ** 2, axis=axes))
    return np.asarray(held / np.where(size > 0, size, 1))
