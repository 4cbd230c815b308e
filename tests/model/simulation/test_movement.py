"""The mechanism on one commute, where the right answer can be worked out."""

import datetime as dt

import numpy as np
import pytest

from model.simulation import movement
from model.simulation.layers import Layer
from model.simulation.period import draw_period
from model.simulation.routines import Routine, Stop, Trip, only_on

LAYERS = {
    "home": Layer("resting", "residential", np.ones(1), base_population=1000),
    "work": Layer("working", "office", np.ones(1)),
}
CLOCKS_CHANGE = dt.date(2015, 3, 29)


def commute(events_per_slot):
    """600 people work from 09:00 to 17:00 on the day that the clocks go forward."""
    rng = np.random.default_rng(0)
    period = draw_period(CLOCKS_CHANGE, CLOCKS_CHANGE, rng)
    people = 600 * only_on(period, CLOCKS_CHANGE)
    routine = Routine("work", "", (9, 0), [Stop("work", until=(17, 0))], people)
    rate = np.full((len(period.times), 1), events_per_slot)
    rates = {"resting": rate, "working": rate}
    layer_counts = movement.simulate_trips(
        [Trip(routine, "home", [], people)], LAYERS, period, rates, rng
    )
    return period.times, layer_counts


def test_trips_follow_local_time_and_conserve_people():
    times, layer_counts = commute(0.5)
    at_work = times[layer_counts.present[:, 1].round() == 600]
    assert [f"{time:%d %H:%M}" for time in at_work[[0, -1]]] == ["29 09:00", "29 16:45"]
    assert layer_counts.present.sum(axis=1) == pytest.approx(1000)
    assert layer_counts.last_seen.sum(axis=1) == pytest.approx(1000)


def test_phones_are_seen_only_once_they_are_used(monkeypatch):
    monkeypatch.setattr(movement, "draw_activity_factors", lambda count, _: np.ones(count))
    _, layer_counts = commute(0.5)
    seen_at_work = layer_counts.last_seen[layer_counts.present[:, 1] > 1, 1]
    assert seen_at_work == pytest.approx(600 * (1 - np.exp(-0.5 * np.arange(1, 33))), abs=12)


def test_unused_phones_are_never_seen_to_move():
    assert commute(1e-12)[1].last_seen[:, 1].max() == 0
