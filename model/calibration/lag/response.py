"""How presence follows the subscribers, and the inverse of that.

A phone that has r network events in a slot is found in its new cell after 1 / r slots on average.
If all phones were alike, there would be σ + (dσ/dt) / r subscribers. Some phones are far quieter
than others, and they add terms that remember the last few hours.
"""

import functools
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypeVar, cast

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from numpy.typing import NDArray

from model.terms import Floats, Grid

Timing: TypeAlias = Literal["end", "mean", "mean of ends", "start"]
"""What a slot's presence is: a snapshot at its end or its start, or a mean over it.

Joining short slots gives the mean of snapshots at their ends, which is later than the true mean.
"""

SPANS: dict[Timing, tuple[float, float]] = {
    "end": (1, 1),
    "mean": (0, 1),
    "mean of ends": (1 / 8, 9 / 8),
    "start": (0, 0),
}
"""The span of time that each kind of presence is the mean of, in slots from its slot's start."""

_Counts = TypeVar("_Counts", bound=NDArray[np.floating[Any]])
_PHONE_CLASSES = 3
_NEARBY_SLOTS = np.arange(-2, 3)


@dataclass(frozen=True)
class Response:
    """What presence means in a slot, and how much the phones' rates of events differ."""

    timing: Timing
    spread: float
    """The standard deviation of the logarithm of a phone's rate."""

    @property
    def events_to_follow(self) -> float:
        """The events of an average phone until presence has followed 63% (1 − 1/e) of a change."""
        rates, shares = _phone_classes(self.spread)
        events = np.linspace(0, 10, 201)
        followed = 1 - np.exp(-np.outer(events, rates)) @ shares
        return float(np.interp(1 - np.exp(-1), followed, events))

    def mean_and_change(self, presence: Grid) -> tuple[Grid, Grid]:
        """The mean presence over each slot, and its change from the slot's start to its end.

        The rows are consecutive slots without gaps.
        """
        padded = np.pad(presence, ((2, 2), (0, 0)), mode="edge")

        def weighted(weights: Floats) -> Grid:
            total = np.zeros_like(presence)
            for row in np.flatnonzero(np.abs(weights) > 1e-9):
                total += np.float32(weights[row]) * padded[row : row + len(presence)]
            return total

        mean, start, end = (_interpolation(self.timing, s) for s in ((0, 1), (0, 0), (1, 1)))
        return weighted(mean), weighted(end - start)

    def correction(self, mean: Grid, change: Grid, rate: Grid) -> Grid:
        """The subscribers less the presence, as means over each slot.

        `rate` is an average phone's events in each slot: one column for all cells, or one for each.
        """
        total = change.copy()
        for speed, weight in _memory_terms(self.spread):
            total += weight * _steps_of_moving_mean(mean, change, speed * rate)
        total /= rate
        return total


def undo_lag(counts: _Counts, lag_slots: float) -> _Counts:
    """σ + τ dσ/dt with one constant τ, for a short series whose first axis is consecutive slots.

    The slope is a central difference, or a one-sided one where an adjacent slot is missing.
    """
    if not lag_slots or len(counts) < 2:
        return counts
    steps = np.empty_like(counts, shape=(len(counts) + 1, *counts.shape[1:]))
    steps[[0, -1]] = np.nan
    np.subtract(counts[1:], counts[:-1], out=steps[1:-1])
    # fmin and fmax skip NaN, so this is the sum of the two steps, or twice the only one.
    corrected = np.fmin(steps[:-1], steps[1:])
    corrected += np.fmax(steps[:-1], steps[1:])
    corrected[np.isnan(corrected)] = 0
    corrected *= lag_slots / 2
    corrected += counts
    return cast(_Counts, corrected)


@functools.cache
def _interpolation(timing: Timing, span: tuple[float, float]) -> Floats:
    """Weights of `_NEARBY_SLOTS` for the mean over `span`, by a cubic through the nearest four."""

    def means_of_powers(first: float, last: float) -> Floats:
        points, weights = np.polynomial.legendre.leggauss(2)
        times = (first + last) / 2 + points * (last - first) / 2
        return np.asarray(weights @ np.vander(times, 4) / 2)

    first, last = SPANS[timing]
    nearest = np.argsort(np.abs(_NEARBY_SLOTS + (first + last - sum(span)) / 2))[:4]
    known = [means_of_powers(first + slot, last + slot) for slot in _NEARBY_SLOTS[nearest]]
    weights = np.zeros(len(_NEARBY_SLOTS))
    weights[nearest] = np.linalg.solve(np.transpose(known), means_of_powers(*span))
    return weights


def _phone_classes(spread: float) -> tuple[Floats, Floats]:
    """Relative rates and their shares of the phones, which stand for a log-normal distribution."""
    points, weights = hermite_e.hermegauss(_PHONE_CLASSES if spread else 1)
    rates, shares = np.exp(spread * points), weights / weights.sum()
    return rates / (rates @ shares), shares


@functools.cache
def _memory_terms(spread: float) -> list[tuple[float, float]]:
    """The speed b and the weight g of each exponential moving mean in the inverse response.

    With rates a and shares w, presence has the transfer function H = Σ w a / (s + a). Its partial
    fractions give 1 / H = 1 + s + Σ g s b / (s + b), where each −b is a zero of H.
    """
    if not spread:
        return []
    rates, shares = _phone_classes(spread)
    others = [polynomial.polyfromroots(-np.delete(rates, k)) for k in range(len(rates))]
    numerator = (shares * rates) @ np.array(others, dtype=float)
    zeros = np.real(polynomial.polyroots(numerator))
    slopes = polynomial.polyval(zeros, polynomial.polyder(numerator))
    residues = np.prod(zeros[:, None] + rates, axis=1) / slopes
    return [(float(-z), float(-r / z**2)) for z, r in zip(zeros, residues, strict=True)]


def _steps_of_moving_mean(mean: Grid, change: Grid, speed: Grid) -> Grid:
    """How far an exponential moving mean of presence moves in each slot, at each slot's speed."""
    from scipy.linalg.lapack import stbtrs

    gain = -np.expm1(-speed.astype(np.float64))
    # This is exact if presence changes evenly within a slot.
    inflow = change * (1 - gain / speed - gain / 2).astype(np.float32)
    inflow += gain.astype(np.float32) * (mean - mean[0])
    # Each level is (1 − gain) × the last level + inflow, which is a bidiagonal system. With a
    # speed for each cell, the cells' systems are joined into one.
    below = np.roll(gain - 1, -1, axis=0)
    below[-1] = 0
    bands = np.array([np.ones(below.size), below.ravel("F")], dtype=np.float32)
    levels = stbtrs(bands, inflow.reshape(below.size, -1, order="F"), uplo="L", diag="U")[0]
    levels = np.ascontiguousarray(levels.reshape(mean.shape, order="F"))
    return np.diff(levels, axis=0, prepend=np.float32(0))
