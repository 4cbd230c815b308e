"""The range of a change, from doing the same to places where nothing is known to have happened.

The place itself, and its neighbours, are in no placebo and are no placebo's control.
"""

from dataclasses import dataclass, replace

import numpy as np

from model import progress
from model.places.impact.controls import Pool
from model.places.impact.days import Calendar
from model.places.impact.forecast import forecast
from model.stats import SD_PER_MAD
from model.terms import Floats, Indices

LEVEL = 0.9
MIN_PLACEBOS = 9
"""The fewest whose largest error bounds a 90% range."""
_NORMAL_BOUND = 1.645
_BREAK_SD = 5
"""A control that strays from its own expected people by this many deviations has a break."""
_MAX_BROKEN_SHARE, _MAX_ROUNDS = 0.25, 5
_MIN_DISTANT_CONTROLS = 4


@dataclass(frozen=True, eq=False)
class Placebos:
    """The errors after the date, in logarithms, of some places of a pool."""

    places: Indices
    errors: Floats
    sds: Floats
    """The standard deviation that each one's own fit predicts for its error."""
    fit_errors: Floats
    daily_bound: float
    """The multiple of `Forecast.daily_sd` that holds 90% of the single days."""
    broken: int = 0
    """The number of other places, which were dropped for a break of their own."""

    @property
    def scores(self) -> Floats:
        """The size of each error, in units of `scale`."""
        return np.asarray(np.abs(self.errors) / self.scale(self.sds))

    def scale(self, sd: Floats | float) -> Floats:
        """A fit's own deviation, averaged with the typical one because a few weeks say little."""
        return np.asarray(np.sqrt((np.square(sd) + np.median(self.sds) ** 2) / 2))

    def margin(self, sd: float) -> float:
        """Half the width of the 90% range of a place whose own fit predicts this deviation.

        Among n places, the bound is the score of rank 0.9 (n + 1). An untouched place can have a
        break too, so those that were dropped rank highest, with the largest score of the rest.
        The margin is never less than the place's own days before the date call for.
        """
        scores = np.pad(np.sort(self.scores), (0, self.broken), mode="edge")
        bound = np.quantile(scores, LEVEL, method="weibull")
        return max(float(bound * self.scale(sd)), _NORMAL_BOUND * sd)


def run_placebos(pool: Pool, calendar: Calendar) -> Placebos:
    """Predict each place of a pool from the others, without those that have a break of their own.

    A break also spoils the predictions that rest on it, so the largest are taken out first. Each is
    then judged against the spread of the rest, which is wide when the whole city is unsettled.
    """
    everyone = np.arange(len(pool.cells))
    rest = first = _run(pool, everyone, calendar)
    room = min(int(_MAX_BROKEN_SHARE * len(everyone)), len(everyone) - _MIN_DISTANT_CONTROLS - 1)
    taken_out: dict[int, float] = {}
    for _ in range(_MAX_ROUNDS):
        worst = np.argsort(-rest.scores)[: room - len(taken_out)]
        worst = worst[rest.scores[worst] > max(_BREAK_SD, rest.scores.max() / 2)]
        if not len(worst):
            break
        taken_out |= zip(rest.places[worst].tolist(), rest.scores[worst].tolist(), strict=True)
        rest = _run(pool, np.delete(rest.places, worst), calendar)
    limit = _BREAK_SD * max(1, SD_PER_MAD * np.median(rest.scores))
    broken = [place for place, score in taken_out.items() if score > limit]
    if not broken:
        return first
    if len(broken) < len(taken_out):
        rest = _run(pool, np.delete(everyone, broken), calendar)
    return replace(rest, broken=len(broken))


def _run(pool: Pool, places: Indices, calendar: Calendar) -> Placebos:
    rows, daily = [], []
    for place in progress.track(places.tolist(), "Trying places where nothing happened"):
        others = places[~pool.adjacent[place, places]]
        if len(others) < _MIN_DISTANT_CONTROLS:
            others = places[places != place]
        people = pool.people[:, place]
        fitted = forecast(people, pool.logs[:, others], calendar)
        days = ~calendar.before & np.isfinite(people)
        rows.append((fitted.error(people, days), fitted.sd(days), fitted.fit_error))
        daily.append(((pool.logs[:, place] - np.log(fitted.expected)) / fitted.daily_sd)[days])
    bound = max(float(np.quantile(np.abs(np.concatenate(daily)), LEVEL)), _NORMAL_BOUND)
    errors, sds, fit_errors = np.transpose(rows)
    return Placebos(places, errors, sds, fit_errors, bound)
