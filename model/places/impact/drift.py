"""Whether a place was already moving away from its controls before the date."""

from dataclasses import dataclass, replace

import numpy as np

from model.places.impact.days import Calendar
from model.places.impact.forecast import Forecast, forecast
from model.terms import Floats

_LAST_DAYS, _LAST_SD = 14, 2.5
_TREND_DAYS, _TREND_SD = 28, 0.75
"""A trend counts if it moves the mean of this many days by this share of its deviation."""


@dataclass(frozen=True)
class Drift:
    """Both are in logarithms, and 0 unless they stand out."""

    trend: float
    """What a steady trend of the place's own would add to the expected mean, if it went on."""
    lately: float
    """The error over the last two weeks before the date, predicted from the weeks before them."""


def find_drift(people: Floats, controls: Floats, calendar: Calendar, fitted: Forecast) -> Drift:
    """Test the fit of a place's people, which are NaN on days that do not count."""
    return Drift(_trend(people, controls, calendar, fitted), _lately(people, controls, calendar))


def _trend(people: Floats, controls: Floats, calendar: Calendar, fitted: Forecast) -> float:
    after = ~calendar.before & np.isfinite(people)
    first = after & (calendar.offsets < calendar.offsets[after][0] + _TREND_DAYS)
    with_trend = forecast(people, controls, calendar, trend=True).expected
    stands_out = abs(fitted.error(with_trend, first)) > _TREND_SD * fitted.sd(first)
    return fitted.error(with_trend, after) if stands_out else 0.0


def _lately(people: Floats, controls: Floats, calendar: Calendar) -> float:
    before = calendar.before
    earlier = replace(calendar[before], offsets=calendar.offsets[before] + _LAST_DAYS)
    people, last = people[before], ~earlier.before & np.isfinite(people[before])
    if last.sum() < 2 or np.sum(people[earlier.before] > 0) < 4:
        return 0.0
    trial = forecast(people, controls[before], earlier)
    error = trial.error(people, last)
    return error if abs(error) > _LAST_SD * trial.sd(last) else 0.0
