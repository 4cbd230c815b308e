"""How often phones are used, by the hour and by what their owners are doing."""

from typing import TypeAlias

import numpy as np

from model.simulation.layers import Behaviour
from model.simulation.period import SLOTS_PER_HOUR, Period
from model.terms import Floats

Rates: TypeAlias = dict[Behaviour, Floats]
"""For each behaviour, an average phone's expected events by slot and activity channel."""

# Calls made and received by a phone in 15 minutes, in the middle of each hour of the day.
# fmt: off
_CALLS_AT_HOME = (
    0.026, 0.014, 0.010, 0.008, 0.008, 0.010, 0.018, 0.045, 0.090, 0.125, 0.145, 0.150,
    0.155, 0.145, 0.135, 0.140, 0.150, 0.170, 0.190, 0.195, 0.175, 0.135, 0.090, 0.050,
)
_CALLS_WHEN_OUT = (
    0.080, 0.075, 0.075, 0.075, 0.075, 0.075, 0.075, 0.080, 0.105, 0.160, 0.185, 0.190,
    0.185, 0.165, 0.165, 0.175, 0.185, 0.195, 0.195, 0.180, 0.150, 0.120, 0.100, 0.085,
)
# fmt: on
_USE_FACTORS: dict[Behaviour, tuple[float, float, float]] = {
    # Factors for calls, texts and data sessions, relative to the average
    "resting": (1.0, 1.0, 1.0),
    "working": (1.12, 0.8, 0.95),
    "studying": (0.7, 1.5, 1.3),
    "shopping": (1.0, 1.0, 0.9),
    "leisure": (0.9, 1.2, 1.25),
    "cheering": (1.0, 1.7, 3.0),
    "travelling": (1.05, 1.1, 1.4),
}
_TEXTS_PER_CALL = 0.65
_SESSIONS_PER_CALL = 1.7
_IDLE_SESSIONS = 0.05
"""Data sessions that a phone opens by itself in 15 minutes, even while its owner sleeps."""


def draw_rates(period: Period, rng: np.random.Generator) -> Rates:
    """Activity through the period. Weekends start later and are quieter, and no two days match."""
    hour = (period.clock_hours + 0.5 / SLOTS_PER_HOUR) % 24
    weekday = period.weekday[period.day_index]
    weekend_delay_hours = (weekday >= 5) * np.interp(hour, [0, 2, 9, 13], [0, 1.2, 1.2, 0])
    day_factors = np.array([1, 1, 1, 1, 1.03, 0.9, 0.8])[period.weekday]
    day_factors = day_factors * rng.lognormal(0, 0.025, len(day_factors))
    level = np.interp(period.clock_hours, 24 * np.arange(len(day_factors)) + 13, day_factors)

    def rates(behaviour: Behaviour) -> Floats:
        curve = _CALLS_AT_HOME if behaviour == "resting" else _CALLS_WHEN_OUT
        use = level * np.interp(hour - weekend_delay_hours, np.arange(24) + 0.5, curve, period=24)
        calls, texts, sessions = np.outer(_USE_FACTORS[behaviour], use)
        texts = _TEXTS_PER_CALL * texts
        internet = _IDLE_SESSIONS + _SESSIONS_PER_CALL * sessions
        return np.column_stack([0.48 * calls, 0.52 * calls, 0.6 * texts, 0.4 * texts, internet])

    return {behaviour: rates(behaviour) for behaviour in _USE_FACTORS}


def draw_activity_factors(count: int, rng: np.random.Generator) -> Floats:
    """Each phone's activity rate relative to the mean. A few are very active, and most are not."""
    spread = 1.0
    return rng.lognormal(-(spread**2) / 2, spread, count)
