import numpy as np
import pytest

from model.suspect.trust import suspect_warnings, suspects, trusted
from tests.model.suspect.towns import (
    HOME,
    OFFICE,
    TUESDAY,
    at,
    calls,
    found,
    ids,
    people,
    span,
    summary,
    town,
)


@pytest.mark.parametrize("factor", [1.5, 2])
@pytest.mark.parametrize("hours", [1, 3, 11])
def test_a_sudden_even_rise_of_presence_is_set_aside(factor, hours):
    counts = people()
    counts[span(TUESDAY, 12, hours)] *= factor
    (entry,) = entries = found(counts)
    assert summary(entries) == [("sudden rise", at(TUESDAY, 12), at(TUESDAY, 12 + hours), set())]
    assert entry.set_aside


@pytest.mark.parametrize(("hour", "hours"), [(20.5, 1), (20.25, 3), (20, 30)])
def test_all_of_a_rise_is_set_aside(hour, hours):
    counts, when = people(minutes=15), span(TUESDAY, hour, hours, 15)
    counts[when] *= 2
    assert np.isnan(trusted(town(counts, minutes=15)).channels["presence"][when]).all()


@pytest.mark.parametrize(("factor", "hours"), [(2, 1), (2, 3), (1.5, 5)])
def test_calls_that_are_counted_twice_are_set_aside(factor, hours):
    counts = calls(5 * people()).astype(float)
    counts[span(TUESDAY, 12, hours)] *= factor
    (entry,) = found(counts, "calls_out")
    assert (entry.kind, entry.start, entry.set_aside) == ("sudden rise", at(TUESDAY, 12), True)


@pytest.mark.parametrize("surge", [[3], [1.5, 6, 2.5, 1.3], [4, 2, 1.4]])
def test_a_real_surge_of_calls_is_not_set_aside(surge):
    callers = 5 * people()
    callers[span(TUESDAY, 18, len(surge))] *= np.array(surge)[:, None]
    assert not any(entry.set_aside for entry in found(calls(callers), "calls_out"))


def test_a_festival_that_fills_the_town_around_its_centre_is_no_rise_of_the_feed():
    counts = people()
    distance = np.hypot(np.arange(36) % 6 - 3, np.arange(36) // 6 - 3)
    counts[span(TUESDAY, 19, 4)] += 20_000 * np.exp(-distance)
    assert found(counts) == ()


def drop(counts):
    counts[span(TUESDAY, 12, 6)] = 0


def double(counts):
    counts[span(TUESDAY, 12, 6)] *= 2


def repeat(counts):
    counts[span(TUESDAY)] = counts[span(8)]


def freeze(counts):
    counts[span(TUESDAY, 12, 6)] = counts[TUESDAY * 24 + 11]


@pytest.mark.parametrize("spoil", [drop, double, repeat, freeze])
@pytest.mark.parametrize("faulty", [["presence"], ["calls_out"], ["presence", "calls_out"]])
def test_only_the_faulty_channels_are_set_aside(spoil, faulty):
    channels = {"presence": people().round(), "calls_out": calls(people()).astype(float)}
    for channel in faulty:
        spoil(channels[channel])
    city, when = town(channels), span(TUESDAY, 12, 6)
    (entry,) = suspects(city)
    assert entry.channels == (tuple(faulty) if len(faulty) == 1 else ())
    rest, slots, cells = trusted(city), np.arange(when.start, when.stop), np.arange(36)
    assert rest.blanked(slots, cells).all() == (len(faulty) == 2) != rest.reported[when].all()
    for channel in channels:
        is_faulty = channel in faulty
        assert np.isnan(rest.channels[channel][when]).any() == is_faulty
        assert rest.reported_in(channel)[when].all() != is_faulty
        assert rest.blanked(slots, cells, channel).any() == is_faulty
        assert bool(suspect_warnings(city, when, channel=channel)) == is_faulty


def test_an_outage_is_found_in_presence_while_calls_are_faulty():
    channels = {"presence": people(), "calls_out": calls(people())}
    repeat(channels["calls_out"])
    channels["presence"][span(TUESDAY, 9, 6), HOME] = 0
    assert [entry.kind for entry in found(channels)] == ["repeated day", "outage"]


@pytest.mark.parametrize(("minutes", "hours"), [(60, 6), (60, 17), (60, 100), (15, 3)])
def test_a_stuck_cell(minutes, hours):
    counts, when = people(minutes=minutes), span(TUESDAY, 14, hours, minutes)
    counts[when, OFFICE] = counts[when.start - 1, OFFICE]
    (entry,) = entries = found(counts, minutes=minutes)
    expected = ("stuck cell", at(TUESDAY, 14), at(TUESDAY, 14 + hours), ids(OFFICE))
    assert summary(entries) == [expected]
    assert entry.set_aside


def test_a_crowd_that_fills_an_antenna_is_only_marked():
    counts = people()
    counts[span(TUESDAY, 15, 8), HOME] = 20_000
    assert [(entry.kind, entry.set_aside) for entry in found(counts)] == [("stuck cell", False)]


def test_a_value_that_stands_for_small_counts_is_not_stuck():
    counts = people()
    counts[:, OFFICE] = np.maximum(counts[:, OFFICE], 1.5 * counts[0, OFFICE])
    assert found(counts) == ()


def test_calm_cells_repeat_their_counts_by_chance():
    random = np.random.default_rng(0)
    counts = (random.uniform(300, 1500, 900) * random.normal(1, 0.01, (3 * 168, 900))).round()
    assert (
        (counts[3:] == counts[:-3]) & (counts[2:-1] == counts[3:]) & (counts[1:-2] == counts[3:])
    ).any()
    assert found(counts) == ()
