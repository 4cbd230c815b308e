"""When people are at each kind of place, written from ordinary opening and working hours."""

import numpy as np

from model.terms import Floats, LandUse

WEEK_HOURS = 7 * 24

_Day = dict[float, float]
"""How full a place is at some hours of the clock. Other hours are interpolated."""
_Week = tuple[_Day, _Day, _Day]
"""A working day, a day off like a European Saturday, and one like a Sunday."""

_CLOSED: _Day = {0: 0}
_AT_HOME: _Day = {9: 1, 12: 0.8, 18: 0.8, 22: 1}
_SIGHTS: _Day = {8: 0, 11.5: 0.9, 16: 1, 19: 0.8, 23: 0}
_EVENING: _Day = {0: 0.8, 3.5: 0, 17: 0, 22: 1, 24: 0.8}


def _leisure_week(day: _Day) -> _Week:
    return {hour: 0.6 * level for hour, level in day.items()}, day, day


_WEEKS: tuple[tuple[LandUse, _Week], ...] = (
    ("residential", ({6.5: 1, 9.5: 0.5, 16: 0.5, 21: 1}, _AT_HOME, _AT_HOME)),
    ("office", ({7: 0, 9.5: 1, 17: 1, 20: 0}, {8: 0, 10: 0.15, 16: 0.15, 19: 0}, _CLOSED)),
    ("touristic", _leisure_week(_SIGHTS)),
    ("touristic", _leisure_week(_EVENING)),
    ("university", ({7.5: 0, 10: 1, 13.5: 1, 18.5: 0}, _CLOSED, _CLOSED)),
    (
        "shopping",
        (
            {8: 0, 11: 0.45, 15: 0.5, 18: 0.7, 21: 0},
            {8: 0, 11: 0.9, 17: 1, 21: 0},
            {9: 0, 11: 0.4, 17: 0.6, 20.5: 0},
        ),
    ),
)
TEMPLATE_USES = tuple(use for use, _ in _WEEKS)
"""Residential comes first. Touristic places are of two kinds: sights, and evenings out."""


def weekly_templates(weekend: tuple[int, ...]) -> Floats:
    """A row for each of `TEMPLATE_USES`, by hour from Monday 00:00.

    The week's last day off is like a Sunday, and any other day off is like a Saturday.
    """
    middles = np.arange(24) + 0.5
    days = np.array(
        [[np.interp(middles, list(day), list(day.values())) for day in week] for _, week in _WEEKS]
    )
    kinds = [0 if day not in weekend else 2 if day == max(weekend) else 1 for day in range(7)]
    return days[:, kinds].reshape(len(_WEEKS), WEEK_HOURS)
