"""When people are at each kind of place, written from ordinary opening and working hours."""

import numpy as np

from model.terms import Floats, LandUse

WEEK_HOURS = 7 * 24

_Day = dict[float, float]
"""How full a place is at some hours of the clock. Other hours are interpolated."""


def _week(weekday: _Day, saturday: _Day, sunday: _Day) -> Floats:
    middles = np.arange(24) + 0.5
    days = [weekday] * 5 + [saturday, sunday]
    return np.concatenate([np.interp(middles, list(day), list(day.values())) for day in days])


_CLOSED: _Day = {0: 0}
_AT_HOME: _Day = {9: 1, 12: 0.8, 18: 0.8, 22: 1}
_SIGHTS: _Day = {8: 0, 11.5: 0.9, 16: 1, 19: 0.8, 23: 0}
_EVENING: _Day = {0: 0.8, 3.5: 0, 17: 0, 22: 1, 24: 0.8}


def _leisure_week(day: _Day) -> Floats:
    return _week({hour: 0.6 * level for hour, level in day.items()}, day, day)


TEMPLATES: tuple[tuple[LandUse, Floats], ...] = (
    ("residential", _week({6.5: 1, 9.5: 0.5, 16: 0.5, 21: 1}, _AT_HOME, _AT_HOME)),
    ("office", _week({7: 0, 9.5: 1, 17: 1, 20: 0}, {8: 0, 10: 0.15, 16: 0.15, 19: 0}, _CLOSED)),
    ("touristic", _leisure_week(_SIGHTS)),
    ("touristic", _leisure_week(_EVENING)),
    ("university", _week({7.5: 0, 10: 1, 13.5: 1, 18.5: 0}, _CLOSED, _CLOSED)),
    (
        "shopping",
        _week(
            {8: 0, 11: 0.45, 15: 0.5, 18: 0.7, 21: 0},
            {8: 0, 11: 0.9, 17: 1, 21: 0},
            {9: 0, 11: 0.4, 17: 0.6, 20.5: 0},
        ),
    ),
)
"""Residential comes first. Touristic places are of two kinds: sights, and evenings out."""
