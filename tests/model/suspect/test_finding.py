import datetime as dt

import numpy as np
import pandas as pd
import pytest

from model.city.leaving_out import checked_leave_out, with_left_out
from model.suspect.finding import find_suspects
from model.suspect.outages import MAX_OUTAGES
from model.workspace.catalog import open_city
from tests.cities import write_city
from tests.model.suspect.towns import (
    AROUND_HOME,
    HOME,
    OFFICE,
    SUNDAY,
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


@pytest.mark.parametrize("minutes", [10, 60, 180])
@pytest.mark.parametrize("left", [0, 0.1, np.nan])
def test_an_outage_is_one_entry_with_the_neighbours_that_took_its_phones(minutes, left):
    counts, when = people(minutes=minutes), span(TUESDAY, 9, 9, minutes)
    counts[when, AROUND_HOME[:4]] += 0.2 * counts[when, HOME, None]
    counts[when, HOME] *= left
    (entry,) = found(counts, minutes=minutes)
    assert (entry.kind, entry.start, entry.end) == ("outage", at(TUESDAY, 9), at(TUESDAY, 18))
    assert ids(HOME, *AROUND_HOME[:4]) <= set(entry.cells) <= ids(HOME, *AROUND_HOME)
    assert entry.set_aside
    assert "9 hours" in entry.reason


def test_an_outage_is_timed_to_the_slot():
    counts = people(minutes=15)
    counts[span(TUESDAY, 9.5, 3.75, 15), HOME] = 0
    expected = ("outage", at(TUESDAY, 9.5), at(TUESDAY, 13.25), ids(HOME))
    assert summary(found(counts, minutes=15)) == [expected]


def test_days_without_calls_in_adjoining_cells_are_one_outage_across_the_quiet_nights():
    counts = calls(people())
    counts[span(TUESDAY, 12, 72), [20, 21, 27]] = 0
    expected = ("outage", at(TUESDAY, 12), at(TUESDAY + 3, 12), ids(20, 21, 27))
    assert summary(found(counts, "calls_out")) == [expected]


def test_the_neighbour_of_a_long_outage_has_no_shift_of_its_own():
    counts = people()
    counts[span(10, 0, 9 * 24), 22] += counts[span(10, 0, 9 * 24), HOME]
    counts[span(10, 0, 9 * 24), HOME] = np.nan
    (entry,) = found(counts)
    assert (entry.kind, entry.start, entry.end) == ("outage", at(10), at(19))
    assert "c22" in entry.cells


def test_a_cell_that_fails_three_times():
    counts = people()
    for day in (8, 16, 24):
        counts[span(day, 9, 6), HOME] = 0
    assert [entry.start for entry in found(counts)] == [at(8, 9), at(16, 9), at(24, 9)]


def test_outages_far_apart_are_two_entries():
    counts = people()
    counts[span(TUESDAY, 9, 6), [OFFICE, 33]] = 0
    assert {entry.cells for entry in found(counts)} == {("c2",), ("c33",)}


@pytest.mark.parametrize(("hours", "crowd"), [(4, 20_000), (24, 3000)])
def test_a_crowd_beside_an_outage_is_not_set_aside(hours, crowd):
    counts = people()
    counts[span(TUESDAY, 18, hours), HOME] = 0
    counts[span(TUESDAY, 18, 4), 22] += crowd
    (entry,) = found(counts)
    assert "c22" not in entry.cells


@pytest.mark.parametrize("left", [0, 0.5])
def test_a_drop_of_the_whole_feed_is_one_entry_for_all_channels(left):
    presence = people()
    channels = {"presence": presence, "calls_out": calls(presence).astype(float)}
    for counts in channels.values():
        counts[span(TUESDAY, 10, 5)] *= left
    assert summary(found(channels)) == [("outage", at(TUESDAY, 10), at(TUESDAY, 15), set())]


@pytest.mark.parametrize("left", [0, 0.5, np.nan])
def test_a_drop_in_a_large_part_names_its_cells(left):
    counts = people()
    counts[span(TUESDAY, 10, 5), 24:] *= left
    expected = ("outage", at(TUESDAY, 10), at(TUESDAY, 15), ids(*range(24, 36)))
    assert summary(found(counts)) == [expected]


def test_an_outage_is_found_before_presence_starts():
    presence = people()
    channels = {"presence": presence, "calls_out": calls(presence)}
    presence[: 14 * 24] = np.nan
    channels["calls_out"][span(8, 10, 8), HOME] = 0
    assert summary(found(channels)) == [("outage", at(8, 10), at(8, 18), ids(HOME))]


def test_an_outage_of_the_only_cell():
    counts = people()[:, [HOME]]
    counts[span(TUESDAY, 10, 5)] = 0
    assert summary(found(counts)) == [("outage", at(TUESDAY, 10), at(TUESDAY, 15), ids(0))]


def test_an_outage_among_irregular_readings():
    counts = people()
    counts[span(TUESDAY, 6, 30), HOME] = 0
    counts[np.random.default_rng(0).random(len(counts)) < 0.65] = np.nan
    (entry,) = found(counts)
    assert (entry.kind, entry.cells) == ("outage", ("c21",))
    assert at(TUESDAY, 6) <= entry.start < at(TUESDAY, 12)
    assert at(TUESDAY, 30) < entry.end <= at(TUESDAY, 36)


def test_what_the_user_left_out_is_no_outage():
    city = town(people())
    left_out = checked_leave_out(city, at(TUESDAY, 9), at(TUESDAY, 18), ["c21"])
    assert find_suspects(with_left_out(city, [left_out])) == ()


@pytest.mark.parametrize(
    "copy",
    [np.copy, lambda day: day * 1.07, lambda day: day.round(-1)],
    ids=["exact", "scaled", "rounded"],
)
@pytest.mark.parametrize("original", [TUESDAY - 1, 6])
def test_a_repeated_day_names_its_original(copy, original):
    counts = people()
    counts[span(TUESDAY)] = copy(counts[span(original)])
    (entry,) = entries = found(counts)
    assert summary(entries) == [("repeated day", at(TUESDAY), at(TUESDAY + 1), set())]
    assert f"{at(original):%A} {at(original).day} June" in entry.reason


def test_calm_days_among_lively_ones_are_no_copies():
    random = np.random.default_rng(0)
    noise = np.append(np.linspace(0.008, 0.02, 12), np.full(16, 0.04)).repeat(24)
    counts = random.uniform(2000, 5000, 36) * random.normal(1, noise[:, None], (28 * 24, 36))
    assert found(counts) == ()


def test_a_day_repeated_in_one_channel():
    presence = people()
    channels = {"presence": presence, "calls_out": calls(presence)}
    channels["calls_out"][span(TUESDAY)] = channels["calls_out"][span(8)]
    (entry,) = found(channels)
    assert (entry.kind, entry.start) == ("repeated day", at(TUESDAY))
    assert "outgoing calls" in entry.reason
    assert "presence" not in entry.reason


@pytest.mark.parametrize("hours", [5, 72])
def test_a_frozen_feed_is_one_entry(hours):
    counts, when = people(), span(TUESDAY, 10, hours)
    counts[when] = counts[when.start - 1]
    expected = ("repeated day", at(TUESDAY, 10), at(TUESDAY, 10 + hours), set())
    assert summary(found(counts)) == [expected]


def test_a_series_that_is_all_repeats_is_only_marked():
    (entry,) = found(np.tile(people(weeks=1), (4, 1)))
    assert (entry.kind, entry.set_aside) == ("repeated day", False)
    assert "21 of the 28 days" in entry.reason


@pytest.mark.parametrize("channel", ["presence", "calls_out"])
@pytest.mark.parametrize(("day", "like"), [(TUESDAY, SUNDAY), (SUNDAY, TUESDAY)])
def test_a_day_that_looks_like_the_other_kind(channel, day, like):
    counts = people()
    counts[span(day)] *= people(seed=1)[span(like)] / people(seed=1)[span(day)]
    entries = found(counts if channel == "presence" else calls(counts), channel)
    assert summary(entries) == [("odd day", at(day), at(day + 1), set())]


@pytest.mark.parametrize(
    "spoil", [lambda day: day * 2, lambda day: day[:, ::-1]], ids=["doubled", "mixed ids"]
)
def test_a_day_like_no_other(spoil):
    counts = people()
    counts[span(TUESDAY)] = spoil(counts[span(TUESDAY)])
    assert summary(found(counts)) == [("odd day", at(TUESDAY), at(TUESDAY + 1), set())]


@pytest.mark.parametrize(
    ("factor", "day", "hour"),
    [(0.15, 9, 0), (0.15, 24, 0), (0.5, 18, 13), (0.85, 14, 0), (1.3, 24, 0), (5, 14, 13)],
)
@pytest.mark.parametrize("cells", [slice(None), [HOME]], ids=["city", "cell"])
def test_a_lasting_shift_is_marked_and_nothing_is_set_aside(factor, day, hour, cells):
    counts, of_cell = people(), cells == [HOME]
    counts[day * 24 + hour :, cells] *= factor**2 if of_cell and 0.5 < factor < 2 else factor
    (entry,) = found(counts)
    assert (entry.kind, entry.set_aside, entry.end) == ("level shift", False, at(28))
    assert entry.start == at(day, hour)
    assert entry.cells == (("c21",) if of_cell else ())


def test_a_cell_that_is_always_withheld_does_not_shift_with_the_city():
    counts = people()
    counts[:, HOME] = 20
    counts[:, 22] = np.nan
    counts[5, 22] = 20
    counts[10 * 24 :, :20] *= 0.6
    counts[10 * 24 :, 23:] *= 0.6
    assert not any("c22" in entry.cells for entry in found(counts))


def test_the_quiet_morning_of_an_odd_day_is_no_drop_of_the_feed():
    presence = people()
    day_off(presence, TUESDAY)
    channels = {"presence": presence, "calls_out": calls(10 * presence)}
    channels["calls_out"][span(TUESDAY, 7, 3)] //= 3
    assert summary(found(channels)) == [("odd day", at(TUESDAY), at(TUESDAY + 1), set())]


def test_an_outage_after_a_shift_is_still_found():
    counts = people()
    counts[10 * 24 :] *= 0.6
    counts[span(22, 9, 6), HOME] = 0
    assert [entry.kind for entry in found(counts)] == ["level shift", "outage"]


def day_off(counts, *days):
    for day in days:
        counts[span(day)] *= people(seed=1)[span(SUNDAY)] / people(seed=1)[span(day)]


def match(counts):
    counts[span(TUESDAY, 19, 4), HOME] += 40_000
    counts[span(TUESDAY, 19, 4), AROUND_HOME] *= 0.8


def rain(counts):
    counts[span(TUESDAY)] *= 0.88
    counts[span(TUESDAY, 10, 9), [30, 35]] *= 0.4


def stadium(empty, days):
    def change(counts):
        counts[:, HOME] = empty
        for day in days:
            counts[span(day, 17, 5), HOME] = 20_000 + 100 * day

    return change


def office_withheld_at_night_and_closed_for_a_day(counts):
    counts[:, OFFICE] -= 1.1 * counts[0, OFFICE]
    counts[span(TUESDAY), OFFICE] = 0
    counts[counts < 300] = np.nan


def market_closed_on_mondays(counts):
    for day in range(0, 28, 7):
        counts[span(day, 8, 10), HOME] *= 0.05


def late_start(before):
    def change(counts):
        counts[: 11 * 24 + 5, [HOME, 22]] = before

    return change


def decline(counts):
    counts *= np.linspace(1, 0.7, len(counts))[:, None]


def rows_missing_at_random(counts):
    counts[np.random.default_rng(0).random(counts.shape) < 0.1] = np.nan


def cell_near_the_privacy_limit(counts):
    counts[:, HOME] = np.random.default_rng(0).poisson(20, len(counts) // 4).repeat(4)
    counts[counts < 15] = np.nan


def days_without_data(counts):
    counts[span(TUESDAY, 5, 50)] = np.nan


def weekend_on_friday_and_saturday(counts):
    counts[:] = np.roll(counts, -24, axis=0)


NOT_FAULTS = {
    "other weekend": weekend_on_friday_and_saturday,
    "lockdown": lambda counts: day_off(counts, *range(16, 28)),
    "nothing": lambda counts: None,
    "match": match,
    "rain": rain,
    "week of holidays": lambda counts: day_off(counts, 14, 15, 16, 17, 18),
    "stadium at zero": stadium(0, [6, 20]),
    "stadium withheld": stadium(np.nan, [6, 20]),
    "stadium used on most days": stadium(100, [day for day in range(28) if day != TUESDAY]),
    "office": office_withheld_at_night_and_closed_for_a_day,
    "market": market_closed_on_mondays,
    "late cell": late_start(np.nan),
    "late cell at zero": late_start(0),
    "decline": decline,
    "missing rows": rows_missing_at_random,
    "small cell": cell_near_the_privacy_limit,
    "gap": days_without_data,
}


@pytest.mark.parametrize("name", NOT_FAULTS)
@pytest.mark.parametrize("channel", ["presence", "calls_out"])
def test_what_is_not_a_fault(name, channel):
    counts = people()
    NOT_FAULTS[name](counts)
    if channel != "presence":
        counts = np.where(np.isnan(counts), np.nan, calls(np.nan_to_num(counts)))
    assert found(counts, channel) == ()


def test_a_holiday_and_its_bridge_day_are_not_odd():
    counts = people()
    day_off(counts, 17, 18)
    assert len(found(counts)) == 2
    assert found(counts, holidays=[dt.date(2015, 6, 25)]) == ()


def test_a_bank_holiday_is_not_odd():
    counts = people()
    day_off(counts, 16)  # It is 1 May, on which Korea's banks and most offices close.
    assert len(found(counts, start="2024-04-15")) == 1
    assert found(counts, start="2024-04-15", country="KR") == ()


@pytest.mark.parametrize("minutes", [15, 180])
@pytest.mark.parametrize("start", ["2015-03-09", "2015-10-05"])
def test_a_clock_change_is_not_a_fault(start, minutes):
    times = pd.date_range(start, periods=26 * 96, freq="15min", tz="Europe/Rome").tz_localize(None)
    by_clock = np.asarray((times - times[0]) // pd.Timedelta(minutes=15))
    counts = calls(people(minutes=15), 15)[by_clock].reshape(-1, minutes // 15, 36).sum(axis=1)
    assert found(counts, "calls_out", minutes, start) == ()


@pytest.mark.parametrize("hours", [1, 30, 72, 168])
@pytest.mark.parametrize("cells", [1, 36])
def test_short_and_small_cities_give_nothing(hours, cells):
    presence = people()[:hours, :cells]
    assert found({"presence": presence, "calls_out": calls(presence)}) == ()


def test_the_list_is_bounded():
    counts, random = people(side=30), np.random.default_rng(0)
    for cell in range(0, 900, 5):
        counts[span(random.integers(2, 26), random.integers(24), 4), cell] = 0
    entries = found(counts)
    assert len(entries) == MAX_OUTAGES + 1
    assert sum(entry.set_aside for entry in entries) == MAX_OUTAGES
    assert [entry.start for entry in entries] == sorted(entry.start for entry in entries)


def test_at_most_a_quarter_of_the_data_is_set_aside():
    counts = people()
    for day in range(18, 28):
        counts[span(day)] = counts[span(day - 14)]
    entries = found(counts)
    assert (len(entries), sum(entry.set_aside for entry in entries)) == (10, 7)


def test_zeros_that_mean_withheld(tmp_path):
    counts = (people(weeks=1) / 40).round()
    counts[counts < 20] = 0
    path = write_city(town(counts), tmp_path)
    (entry,) = find_suspects(open_city(path))
    assert (entry.kind, entry.set_aside) == ("zeros", False)
    assert "withheld = [0]" in entry.reason

    path.write_text(path.read_text().replace('time = "time"', 'time = "time", withheld = [0]'))
    city = open_city(path)
    assert find_suspects(city) == ()
    assert np.array_equal(np.isnan(city.channels["presence"]), counts == 0)


def test_zeros_of_small_or_rounded_counts_are_real():
    counts = calls(people())
    assert (counts == 0).any()
    assert found(counts, "calls_out") == found(counts.round(-1), "calls_out") == ()
