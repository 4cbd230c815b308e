import numpy as np
import pytest

from model.city.missing import find_gaps
from model.health import check_city
from model.workspace.catalog import open_city
from tests.cities import make_city, write_city
from tests.crowds import MIDDLE, PHONES_ARE_PEOPLE, make_town, town_presence
from tests.stages import estimate_population

HOURS = np.arange(4 * 168)
NIGHT, TUESDAY_NOON, TUESDAY_NIGHT = HOURS % 24 < 6, 168 + 36, 168 + 27


def states(city, slot):
    return estimate_population(city).table(slice(slot, slot + 1))["state"].tolist()


def cell_with(counts, **settings):
    presence = town_presence(4)
    presence[:, MIDDLE] = counts
    return make_town(presence, **settings)


@pytest.mark.parametrize(
    ("counts", "settings", "small"),
    [
        (np.where(NIGHT, np.nan, np.where(HOURS % 24 == 6, 20, 2000)), {}, True),
        (np.where(NIGHT, np.nan, 2000), {"privacy": {"min_presence": 20}}, True),
        (np.where(HOURS // 2 == 200, 30_000, np.nan), {}, True),
        (np.where(NIGHT, np.nan, 2000), {}, False),
        (np.where(HOURS == TUESDAY_NIGHT, np.nan, 2000), {"privacy": {"min_presence": 20}}, False),
        (np.where(HOURS // 2 == 200, 2000, np.nan), {}, False),
        (np.where(HOURS < 400, np.nan, np.where(NIGHT, 20, 2000)), {}, False),
    ],
    ids=[
        "counts fall to the threshold",
        "marked as withheld every night",
        "a stadium that fills once",
        "absent at night with no sign of emptying",
        "one lost value",
        "two ordinary hours",
        "a late start",
    ],
)
def test_a_gap_is_small_only_where_the_cells_history_says_so(counts, settings, small):
    city = cell_with(counts, **settings)
    found = find_gaps(city, "presence").small(city, np.array([TUESDAY_NIGHT]), np.array([MIDDLE]))
    assert found.item() == small


def test_no_calls_in_the_last_hours_of_a_night_are_still_zero(tmp_path):
    calls = town_presence(4)[: 14 * 24 + 2].copy()
    calls[-2:, 0] = 0
    city = open_city(write_city(make_city({"calls_in": calls}), tmp_path))

    assert city.timeline.working[-1]
    assert city.channels["calls_in"][-2:, 0].tolist() == [0, 0]


def test_a_channel_that_starts_late_has_no_data(tmp_path):
    presence = town_presence(4)
    channels = {"presence": np.where(HOURS[:, None] < 336, np.nan, presence), "sms_in": presence}
    city = open_city(write_city(make_city(channels, model=PHONES_ARE_PEOPLE), tmp_path))

    health = check_city(city)

    assert set(states(city, TUESDAY_NOON)) == {"no data"}
    assert health.withheld_share == 0
    assert "no data on presence in 336 slots" in " ".join(health.warnings)


@pytest.mark.parametrize("channel", ["presence", "internet"])
@pytest.mark.parametrize("absent", [slice(0, 350), slice(180, None), slice(170, 400)])
def test_a_cell_that_is_not_in_the_feed_has_no_data(tmp_path, channel, absent):
    counts = town_presence(4) * np.linspace(1, 2, 49)
    census = counts.mean(axis=0)
    counts[absent, MIDDLE] = np.nan
    city = open_city(write_city(make_city({channel: counts}, census=census), tmp_path))

    health = check_city(city)

    np.testing.assert_array_equal(np.isnan(city.channels[channel]), np.isnan(counts))
    assert states(city, TUESDAY_NOON)[MIDDLE - 1 : MIDDLE + 1] == ["estimated", "no data"]
    assert health.withheld_share == 0
    assert f"stop for days in 1 cell: “c{MIDDLE}”" in " ".join(health.warnings)


def test_a_slot_that_was_only_partly_delivered_has_no_data_in_the_rest():
    presence = town_presence(4)
    presence[TUESDAY_NOON, 10:] = np.nan
    assert states(make_town(presence), TUESDAY_NOON) == ["estimated"] * 10 + ["no data"] * 39


def test_the_typical_week_of_a_late_cell_comes_from_the_weeks_that_it_has():
    city = cell_with(np.where(HOURS < 3 * 168, np.nan, 2000 + HOURS % 24))
    assert estimate_population(city).typical_week()[36, MIDDLE] == pytest.approx(2012)


@pytest.mark.parametrize("match_days", [(15, 18), (5, 6, 7, 8, 9, 16, 17, 18, 19, 20)])
def test_a_stadium_with_counts_on_many_days_in_a_row_is_still_empty_between_them(match_days):
    since = np.array([HOURS - (24 * day + 18) for day in match_days])
    phones = np.where(since >= 0, 20_000 * np.exp(-np.abs(since) / 6.0), 0).sum(axis=0)
    city = cell_with(np.where(phones >= 15, phones, np.nan))

    evenings = np.array([18, 26 * 24 + 18])

    assert find_gaps(city, "presence").small(city, evenings, np.array([MIDDLE])).all()
