"""What a place would have held, from its controls: a synthetic control, fitted as a ridge.

    ln people = Σ wᵢ ln controlᵢ + a level + a term for the type of day + drift + noise

The weights add up to 1, so a change that the whole city shares is expected in the place too. The
drift is a random walk, so the last weeks before the date count most for the level. How far the
weights, the days' terms and the drift may go is chosen by the marginal likelihood.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.events.attendance.ridge import Ridge, fit_ridge
from model.places.impact.days import Calendar
from model.terms import Floats, Indices, Mask

MAX_CONTROLS = 20
_DRIFT_DAYS, _TREND_DAYS = 14, 28
"""Before the data is seen, each is taken to equal one day's noise after this many days."""
FLOOR = 0.05
"""An emptier day counts as this share of the mean before, since zero has no logarithm."""
_MIN_SD = 1e-4
"""Differences in logarithms below this are only rounding error."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """One place's expected people. It has seen none of the place's days after the date."""

    expected: Floats
    """A value for each day. That of a day before the date is predicted from the other days."""
    controls: Indices
    """The columns that were used, the most alike first."""
    fit_error: float
    """The root mean square of the daily errors before the date, as a share of the people."""
    _noise_sd: float
    _ridge: Ridge

    @cached_property
    def daily_sd(self) -> Floats:
        """The standard deviation of each day's error, in logarithms."""
        return self._noise_sd * self._ridge.error_sd

    def sd(self, days: Mask) -> float:
        """The standard deviation of the error of the mean over some days, in logarithms."""
        return self._noise_sd * self._ridge.mean_error_sd(days)

    def error(self, people: Floats, days: Mask) -> float:
        """The logarithm of actual ÷ expected people over some days."""
        return float(np.log(max(people[days].sum() / self.expected[days].sum(), _MIN_SD)))


def logarithms(people: Floats, before: Mask) -> Floats:
    """The logarithms of each column of people, each of which has some before the date."""
    return np.asarray(np.log(np.maximum(people, FLOOR * np.nanmean(people[before], axis=0))))


def forecast(
    people: Floats, controls: Floats, calendar: Calendar, *, trend: bool = False
) -> Forecast:
    """Fit a place's days before the date, less any NaN, to day × control logarithms.

    With `trend`, the place may also have a steady trend of its own, which goes on after the date.
    """
    trained = calendar.before & np.isfinite(people)
    logs = logarithms(np.where(trained, people, np.nan), trained)
    distance = np.var(logs[trained, None] - controls[trained], axis=0) + _MIN_SD**2
    nearest = np.argsort(distance, kind="stable")[:MAX_CONTROLS]
    # The weights are shrunk towards these, which favour the controls that are most alike.
    prior = 1 / distance[nearest] / np.sum(1 / distance[nearest])
    base = controls[:, nearest] @ prior
    contrasts = controls[:, nearest] - base[:, None]
    contrasts -= contrasts[trained].mean(axis=0)
    target = np.where(trained, logs - base, 0)[:, None]
    blocks = _covariances(contrasts * np.sqrt(prior), calendar, trained)
    if trend:
        blocks.insert(0, np.outer(calendar.offsets, calendar.offsets) / _TREND_DAYS**2)
    no_groups = np.zeros((len(people), 0), dtype=bool)
    ridge = fit_ridge(blocks, no_groups, trained.astype(float), target)[0]
    residuals = ridge.residuals(target)[:, 0]
    expected = np.exp(base + target[:, 0] - residuals)
    # The mean of logarithms lies below the mean of people, most of all in an uneven place.
    expected *= people[trained].sum() / expected[trained].sum()
    fit_error = _rms(people[trained] - expected[trained]) / people[trained].mean()
    noise_sd = _rms(residuals[trained] / ridge.error_sd[trained])
    # A few very full days move the mean of people more than their logarithms show.
    noise_sd *= max(1, fit_error / _rms(residuals[trained]))
    return Forecast(expected, nearest, fit_error, noise_sd, ridge)


def _covariances(contrasts: Floats, calendar: Calendar, trained: Mask) -> list[Floats]:
    """Day × day, in units of a day's noise: from the controls, the types of day and the drift."""
    same_type = calendar.types[:, None] == calendar.types
    same_kind = calendar.working[:, None] == calendar.working
    alike = same_type[np.ix_(trained, trained)]
    noise = contrasts[trained] - alike @ contrasts[trained] / alike.sum(axis=1, keepdims=True)
    days = calendar.offsets
    shared_days = np.minimum.outer(np.abs(days), np.abs(days)) * (np.outer(days, days) > 0)
    return [
        contrasts @ contrasts.T / max(np.sum(noise**2) / len(noise), _MIN_SD**2),
        (1.0 * same_type + same_kind) / 2,
        shared_days / _DRIFT_DAYS,
    ]


def _rms(values: Floats) -> float:
    return max(float(np.sqrt(np.mean(values**2))), _MIN_SD)
