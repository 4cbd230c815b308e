"""A gap cannot pass for a change."""

import numpy as np
import pytest

from model.errors import InputError
from model.periods.series import Series
from model.periods.summary import summarise
from model.places.overlay import overlay_places
from tests.cities import make_city
from tests.periods import HOME, OFFICE, place_of, series_of, town_counts, weeks
from tests.removals import REMOVALS
from tests.stages import estimate_population

DAY, WEEK = 24, 168


def lose(counts, days, hours=range(24), cells=slice(None)):
    for day in days:
        for hour in hours:
            counts[day * DAY + hour, cells] = np.nan


def plain_mean(series, period):
    people = series.population.people(slice(None))[period.slots(series.city.timeline)]
    return np.nanmean(people, axis=0)


def test_a_small_gap_only_loses_its_own_slots():
    counts, census = town_counts()
    lose(counts, [8], [3, 4])
    series = series_of(counts, census)

    summary = summarise(series, weeks(series, 0, 4))

    assert set(summary.table["slots"]) == {4 * WEEK - 2}
    assert set(summary.table["state"]) == {"estimated"}
    np.testing.assert_allclose(
        summary.table["people"], plain_mean(series, weeks(series, 0, 4)), 1e-5
    )
    assert "2 of the 672 slots" in summary.warnings[0]
    assert np.isnan(summary.daily).all(axis=1).nonzero()[0].tolist() == [8]


def test_days_that_lost_their_nights_do_not_make_offices_fuller():
    counts, census = town_counts()
    lose(counts, [7, 8], range(9))
    series = series_of(counts, census)
    whole, lacking = (summarise(series, weeks(series, w, days="working")) for w in (0, 1))

    assert (
        plain_mean(series, weeks(series, 1, days="working"))[OFFICE]
        > 1.05 * whole.table["people"][OFFICE]
    )
    np.testing.assert_allclose(lacking.table["people"], whole.table["people"], rtol=0.01)
    assert (lacking.days[OFFICE], lacking.table["slots"][OFFICE]) == (3, 3 * DAY)


def test_a_mean_without_its_weekend_is_partial():
    counts, census = town_counts()
    lose(counts, [12, 13])
    series = series_of(counts, census)

    summary = summarise(series, weeks(series, 1))

    assert set(summary.table["state"]) == {"partial"}
    assert set(summary.days) == {5}
    assert any("partial for 36 of 36 cells" in warning for warning in summary.warnings)


@pytest.mark.parametrize(
    ("days", "hours", "count", "slots"),
    [
        ([19, 20], range(24), 1, 5 * DAY),  # The only weekend.
        ([19, 20], range(24), 2, 12 * DAY),  # One weekend of two.
        (range(14, 21), range(9), 1, 7 * 15),  # Every night.
        ([14, 15, 16], range(10, 16), 2, 11 * DAY),  # Some middays.
    ],
)
def test_what_one_period_lacks_is_left_out_of_the_other(days, hours, count, slots):
    counts, census = town_counts()
    lose(counts, days, hours)
    series = series_of(counts, census)
    first, second = weeks(series, 2, count), weeks(series, 0, count)

    table = summarise(series, first, second).table

    naive = plain_mean(series, first) / plain_mean(series, second) - 1
    assert abs(naive[OFFICE]) > 0.03
    assert table["change_share"].abs().max() < 0.005
    assert table["change"].notna().all()
    assert table["slots"][OFFICE] == slots


def test_a_real_change_is_kept_beside_a_gap():
    counts, census = town_counts()
    counts[2 * WEEK :, OFFICE] *= 1.1
    lose(counts, [19, 20])
    series = series_of(counts, census)

    table = summarise(series, weeks(series, 2), weeks(series, 0)).table

    assert table["change_share"][OFFICE] == pytest.approx(0.1, abs=0.005)


def test_a_period_that_outlasts_the_data_is_compared_on_the_days_that_it_has():
    counts, census = town_counts()
    series = series_of(counts[: 3 * WEEK + 5 * DAY], census)

    summary = summarise(series, weeks(series, 3), weeks(series, 0))

    assert summary.table["change_share"].abs().max() < 0.005
    assert "covers only part of the first period" in summary.warnings[0]


def test_a_lost_cell_is_not_a_fall_in_its_place():
    counts, census = town_counts()
    lose(counts, range(14, 21), cells=HOME)
    lose(counts, [14, 15], cells=HOME + 2)
    series = series_of(counts, census, [[HOME, HOME + 1], [HOME + 2, HOME + 3], range(36)])

    table = summarise(series, weeks(series, 2), weeks(series, 0)).table

    assert table["people"].isna().tolist() == [True, False, False]
    assert table["slots"][1] == 5 * DAY
    assert abs(table["change_share"][1]) < 0.005
    # In the whole town the cell is too small to stop a slot counting, but it would be the change.
    assert np.isnan(table["change"][2])
    assert table["state"][2] == "partial"


def test_a_stadium_that_is_withheld_between_matches_has_a_peak_and_no_mean():
    counts, census = town_counts()
    counts[:, HOME], census[HOME] = np.nan, np.nan
    for day in (6, 13, 20):
        counts[day * DAY + 18 : day * DAY + 23, HOME] = [12, 9000, 20000, 9000, 12]
    series = series_of(counts, census, privacy={"min_presence": 10})

    row = summarise(series, weeks(series, 0, 4)).table.iloc[HOME]

    assert np.isnan(row["people"])
    assert (row["state"], row["slots"], row["peak_time"].hour) == ("withheld", 0, 20)


def test_suspect_data_is_neither_in_the_mean_nor_the_peak():
    counts, census = town_counts()
    counts[15 * DAY + 10 : 15 * DAY + 16] *= 0.2
    series = series_of(counts, census)

    summary = summarise(series, weeks(series, 2), weeks(series, 0))

    assert summary.table["change_share"].abs().max() < 0.005
    assert any(warning.startswith("Suspect data") for warning in summary.warnings)
    assert summary.table["slots"].max() <= WEEK - 6


def test_a_period_without_data_is_refused():
    counts, census = town_counts()
    lose(counts, range(7, 14))
    series = series_of(counts, census)

    with pytest.raises(InputError, match=r"second period is empty\. There is no data"):
        summarise(series, weeks(series, 0), weeks(series, 1))


@pytest.mark.parametrize("removal", REMOVALS)
def test_no_way_of_losing_data_makes_a_change(removal):
    random, answered = np.random.default_rng(4), 0
    for count in (1, 2):
        counts, census = town_counts()
        counts[removal(counts.shape, random, OFFICE, 21 * DAY + 12)] = np.nan
        for groups in (None, [[OFFICE, 1], range(12), range(36)]):
            series = series_of(counts, census, groups)
            table = summarise(series, weeks(series, 4 - count, count), weeks(series, 0, 3)).table
            answered += table["change"].notna().sum()
            assert not (table["change_share"].abs() > 0.02).any()
    assert answered


def test_a_change_across_a_level_shift_is_marked():
    counts, census = town_counts()
    counts[2 * WEEK + 40 :, HOME] *= 2
    counts[2 * WEEK + 40 :, [HOME + 1, OFFICE]] *= 0.85
    series = series_of(counts, census)

    across, within = (summarise(series, weeks(series, 3), weeks(series, w)) for w in (0, 3))

    assert across.across_shift.nonzero()[0].tolist() == [HOME, HOME + 1]
    assert across.table["change_share"][HOME] == pytest.approx(1, abs=0.02)
    assert any("2 of 36 cells spans a sudden" in warning for warning in across.warnings)
    assert not within.across_shift.any()


def test_counts_that_were_lost_as_zeros_are_not_a_fall():
    counts, census = town_counts()
    counts[15 * DAY + 8 : 16 * DAY + 20, HOME] = 0
    series = series_of(counts, census)

    table = summarise(series, weeks(series, 2), weeks(series, 0)).table

    assert abs(table["change_share"][HOME]) < 0.005
    assert table["slots"][HOME] <= WEEK - 36


def test_a_holiday_and_a_saturday_that_were_read_at_other_hours_make_no_change():
    counts, census = town_counts()
    slots = np.arange(len(counts))
    counts[(slots // DAY % 7 > 4) & (slots % DAY >= 12), HOME] *= 1.4
    lose(counts, [19], range(15))  # Saturday 25 April is a holiday, and is read late.
    lose(counts, [12], range(17, 24))
    lose(counts, [13, 20], range(24))
    series = series_of(counts, census, country="IT")

    row = summarise(series, weeks(series, 2), weeks(series, 1)).table.iloc[HOME]

    assert row["change_share"] == pytest.approx(0, abs=0.004)


def test_a_city_whose_total_is_held_has_no_change_of_its_own():
    counts, census = town_counts()
    counts[2 * WEEK :] *= 1.1
    city = make_city({"internet": counts}, census=census)
    places = overlay_places(city, [place_of(city, range(36)), place_of(city, [OFFICE])])
    series = Series(estimate_population(city), places)

    summary = summarise(series, weeks(series, 3), weeks(series, 0))

    assert summary.table["change"].isna().tolist() == [True, False]
    assert any("holds the city's total fixed" in warning for warning in summary.warnings)


def test_periods_that_overlap_get_a_warning():
    series = series_of(*town_counts())

    inside, apart = (summarise(series, weeks(series, 3), weeks(series, 0, n)) for n in (4, 3))

    assert any("168 slots are in both" in warning for warning in inside.warnings)
    assert apart.warnings == ()
