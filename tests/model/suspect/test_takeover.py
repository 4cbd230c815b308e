import numpy as np
import pytest

from model.city.leaving_out import checked_leave_out, with_left_out
from model.suspect.trust import suspects, trusted
from tests.model.suspect.towns import (
    AROUND_HOME,
    HOME,
    OFFICE,
    TUESDAY,
    at,
    found,
    ids,
    people,
    span,
    summary,
    town,
)


def hand_over(counts, when, left, to, cell=HOME):
    counts[when, to] += (1 - np.nan_to_num(left)) * counts[when, cell, None] / len(to)
    counts[when, cell] *= left
    return counts


@pytest.mark.parametrize("left", [0, 0.27, 0.35, 0.45])
@pytest.mark.parametrize("hours", [1, 3])
@pytest.mark.parametrize("to", [[22], [20, 22, 27]])
def test_an_outage_names_just_the_neighbours_that_gained(left, hours, to):
    (entry,) = entries = found(hand_over(people(), span(TUESDAY, 20, hours), left, to))
    assert summary(entries) == [
        ("outage", at(TUESDAY, 20), at(TUESDAY, 20 + hours), ids(HOME, *to))
    ]
    assert entry.set_aside


@pytest.mark.parametrize("hour", [20, 20.25, 20.5, 20.75])
def test_an_outage_of_45_minutes(hour):
    counts = hand_over(people(minutes=15), span(TUESDAY, hour, 0.75, 15), 0, [22])
    (entry,) = found(counts, minutes=15)
    assert (entry.kind, set(entry.cells), entry.set_aside) == ("outage", ids(HOME, 22), True)
    assert entry.start <= at(TUESDAY, hour) < at(TUESDAY, hour + 0.75) <= entry.end


def test_visitors_who_all_move_next_door_stay_in_use():
    (entry,) = found(hand_over(people(), span(TUESDAY, 11, 3), 0.4, [8], OFFICE))
    assert not entry.set_aside
    assert "people may have moved" in entry.reason


def square_then_stadium(counts):
    counts[span(TUESDAY, 17, 3), HOME] += 8000
    counts[span(TUESDAY, 20, 3), 22] += 8000


def stadium_draws_the_square_and_others(counts):
    hand_over(counts, span(TUESDAY, 20, 3), 0.4, [22])
    counts[span(TUESDAY, 20, 3), 22] += 8000


def stadium_draws_all_around(counts):
    for cell, left in zip(AROUND_HOME, [0.5, 0.8, 0.8, 0.7, 0.8, 0.6, 0.8, 0.7], strict=True):
        hand_over(counts, span(TUESDAY, 20, 3), left, [HOME], cell)


def people_leave(counts):
    counts[span(TUESDAY, 20, 3), HOME] *= 0.4


@pytest.mark.parametrize(
    "move",
    [
        square_then_stadium,
        stadium_draws_the_square_and_others,
        stadium_draws_all_around,
        people_leave,
    ],
)
def test_people_who_move_are_no_outage(move):
    counts = people()
    move(counts)
    assert found(counts) == ()


@pytest.mark.parametrize("left", [0, np.nan, 0.3])
@pytest.mark.parametrize("hour", [4, 12, 20])
@pytest.mark.parametrize("to", [[22], AROUND_HOME])
def test_an_antenna_that_fails_for_good_is_dated_to_the_hour_with_its_neighbours(left, hour, to):
    entries = found(hand_over(people(), slice(TUESDAY * 24 + hour, None), left, to))
    assert {(e.kind, e.start, e.end) for e in entries} == {
        ("level shift", at(TUESDAY, hour), at(28))
    }
    assert {cell for entry in entries for cell in entry.cells} == ids(HOME, *to)


def test_a_shift_that_ends_is_dated_at_both_ends():
    counts = people(weeks=6)
    counts[10 * 24 + 17 : 29 * 24 + 8, HOME] *= 2
    assert summary(found(counts)) == [("level shift", at(10, 17), at(29, 8), ids(HOME))]


def test_a_huge_rise_is_not_given_in_percent():
    counts = people()
    counts[: 20 * 24, HOME] = 1
    (entry,) = found(counts)
    assert "rose to over 100 times the earlier level" in entry.reason


def without(city, *spans):
    return with_left_out(city, [checked_leave_out(city, *each) for each in spans])


@pytest.mark.parametrize(("first", "last"), [(20, 23), (0, 24), (21, 23), (-360, 400)])
def test_the_neighbour_stays_suspect_when_the_failed_cell_is_left_out(first, last):
    city = town(hand_over(people(), span(TUESDAY, 20, 3), 0, [22]))
    city = without(city, (at(TUESDAY, first), at(TUESDAY, last), ["c21"]))
    (entry,) = suspects(city)
    assert (entry.start, entry.end) == (at(TUESDAY, 20), at(TUESDAY, 23))
    assert np.isnan(trusted(city).channels["presence"][span(TUESDAY, 20, 3), [HOME, 22]]).all()


def test_an_outage_that_is_left_out_cell_by_cell_is_no_longer_listed():
    city = town(hand_over(people(), span(TUESDAY, 20, 3), 0, [22]))
    for cell in ("c21", "c22"):
        city = without(city, (at(TUESDAY, 20), at(TUESDAY, 23), [cell]))
    assert suspects(city) == ()
