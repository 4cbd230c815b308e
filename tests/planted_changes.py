"""Before and after in places where nothing happened, and how a change planted there is found."""

import datetime as dt

import numpy as np
import pandas as pd

from model.errors import UnsupportedError
from model.periods.period import parse_period
from model.places.impact.estimate import estimate_impact

PLANTED = 0.05


def trials(population, places, dates, days_after=28, **parts):
    """A row for each place and date that gets a verdict. No `days_after` means all of them."""
    rows, timeline = [], population.city.timeline
    for date in dates:
        until = days_after and timeline.midnight(date + dt.timedelta(days=days_after))
        period = parse_period(timeline, timeline.midnight(date), until, **parts)
        for place in places:
            try:
                result = estimate_impact(population, place, period)
            except UnsupportedError:
                continue
            means = result.daily.groupby("state")["people"].mean()
            rows.append(
                {
                    "date": date,
                    "effect": result.effect,
                    "low": result.low,
                    "high": result.high,
                    "significant": result.significant,
                    "plain": means["after"] / means["before"] - 1,
                    "drifting": any("already drifting" in text for text in result.warnings),
                    "poor": any("poorly" in text for text in result.warnings),
                }
            )
    return pd.DataFrame(rows).assign(asked=len(places) * len(dates))


def scores(untouched):
    """How the trials fare as they are, and with 5% more people on each day after the date.

    What is expected does not depend on the place's days after the date, so planting in people
    multiplies 1 + `effect` and its bounds. `tests/model/places/impact` checks that.
    """
    planted = (1 + untouched[["effect", "low", "high", "plain"]]) * (1 + PLANTED) - 1
    error, plain_error = (np.abs(planted[name] - PLANTED) for name in ("effect", "plain"))
    return {
        "median": error.median(),
        "90th": error.quantile(0.9),
        "within 2 points": (error <= 0.02).mean(),
        "held": ((planted["low"] <= PLANTED) & (planted["high"] >= PLANTED)).mean(),
        "half width": ((planted["high"] - planted["low"]) / 2).median(),
        "false alarms": untouched["significant"].mean(),
        "power": (planted["low"] > 0).mean(),
        "plain median": plain_error.median(),
        "plain 90th": plain_error.quantile(0.9),
    }
