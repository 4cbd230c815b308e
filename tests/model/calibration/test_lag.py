import numpy as np
import pytest

from model.calibration.lag import learn_lag, learn_lag_minutes, undo_lag
from model.calibration.lag.response import Response
from tests.cities import commuter_city, make_city
from tests.lagging import CROWD, MATCH_MINUTE, STADIUM, lagging_city, lagging_counts
from tests.stages import fit_method

ALL = slice(None)
KICK_OFF = MATCH_MINUTE // 15
NIGHT = slice(KICK_OFF + 16, KICK_OFF + 31)
"""From 01:00 to 04:45 after the match, in slots of 15 minutes."""


def corrected(counts):
    city = lagging_city(counts)
    return learn_lag(city).counts(city, "presence", ALL)


def rush_error(counts, subscribers):
    per_hour = len(subscribers) // 240
    rush = slice((24 + 8) * per_hour, (24 + 10) * per_hour)
    return np.abs(counts - subscribers)[rush].sum() / subscribers[rush].sum()


@pytest.mark.parametrize(
    ("lag_minutes", "slot_minutes", "timing"),
    [
        (30, 15, "end"),
        (60, 15, "end"),
        (30, 60, "end"),
        (30, 60, "start"),
        (30, 60, "mean"),
        (30, 60, "mean of ends"),
    ],
)
def test_a_planted_lag_is_learnt_and_undone_to_the_mean_over_each_slot(
    lag_minutes, slot_minutes, timing
):
    counts, subscribers = lagging_counts(lag_minutes, slot_minutes, timing)

    assert learn_lag_minutes(lagging_city(counts)) == pytest.approx(lag_minutes, abs=8)
    assert rush_error(corrected(counts), subscribers) < 0.012


def test_hourly_snapshots_without_a_lag_become_means_over_the_hour():
    counts, subscribers = lagging_counts(0, 60, "end")

    assert learn_lag_minutes(lagging_city(counts)) == 0
    assert (
        rush_error(corrected(counts), subscribers)
        < 0.012
        < 0.1
        < rush_error(counts["presence"], subscribers)
    )


def test_presence_stays_as_it_is_where_nothing_shows_a_lag():
    in_step = lagging_counts(0, 60, "mean")[0]
    lagging = lagging_counts(45, 60, "mean")[0]
    noise = np.random.default_rng(2).poisson(500, lagging["presence"].shape)

    for counts in (
        in_step,
        {"presence": lagging["presence"]},
        lagging | {"calls_in": noise},
        lagging | {"calls_in": 0 * noise},
    ):
        np.testing.assert_array_equal(corrected(counts), counts["presence"])


def test_the_inverse_response_recovers_phones_whose_rates_differ():
    points, shares = np.array([-(3**0.5), 0, 3**0.5]), np.array([1, 4, 1]) / 6
    rates = np.exp(1.2 * points) / (np.exp(1.2 * points) @ shares)
    ends = np.arange(-9.0, 91)
    followed = 1 - np.exp(-0.05 * np.outer(np.maximum(ends, 0), rates)) @ shares
    response = Response("end", 1.2)

    mean, change = response.mean_and_change(followed[:, None].astype(np.float32))
    subscribers = mean + response.correction(mean, change, np.full((100, 1), 0.05, np.float32))

    np.testing.assert_allclose(subscribers[:-1, 0], ends[:-1] > 0, atol=0.01)


@pytest.mark.parametrize("stayers", [0, 600])
def test_after_a_match_only_those_who_stay_are_counted(stayers):
    counts, subscribers = lagging_counts(stayers=stayers)

    assert counts["presence"][NIGHT, STADIUM].min() > 1.5 * subscribers[NIGHT, STADIUM].max()
    ratios = corrected(counts)[NIGHT, STADIUM] / subscribers[NIGHT, STADIUM]
    assert ratios.mean() == pytest.approx(1, abs=0.1)
    assert ratios == pytest.approx(1, abs=0.35)  # They make only about 36 calls in a slot.


def test_a_crowd_that_calls_three_times_as_much_is_not_overcounted_as_it_arrives():
    counts, subscribers = lagging_counts()
    fast = lagging_counts(15)[0]
    match = slice(KICK_OFF - 7, KICK_OFF + 8)
    counts["presence"][match, STADIUM] = fast["presence"][match, STADIUM]
    counts["calls_in"][match, STADIUM] *= 3

    errors = (corrected(counts) - subscribers)[KICK_OFF - 7 : KICK_OFF + 4, STADIUM]

    assert np.abs(errors).max() < 0.05 * CROWD


def _withheld(calls):
    return np.where(calls < 15, np.nan, calls)


def _starting_late(calls):
    return np.where(np.arange(len(calls))[:, None] < 3 * 96, np.nan, calls)


def _ending_early(calls):
    return np.where(np.arange(len(calls))[:, None] < 4 * 96, calls, np.nan)


def _zero_in_some_cells(calls):
    calls[7 * 96 :, [0, 20, STADIUM]] = 0
    return calls


@pytest.mark.parametrize("fault", [_withheld, _starting_late, _ending_early, _zero_in_some_cells])
def test_missing_activity_is_not_read_as_nobody(fault):
    counts, subscribers = lagging_counts()

    result = corrected(counts | {"calls_in": fault(counts["calls_in"])})

    np.testing.assert_allclose(result[:, :STADIUM], subscribers[:, :STADIUM], rtol=0.08)
    for slots in (slice(KICK_OFF + 1, KICK_OFF + 7), NIGHT):
        np.testing.assert_allclose(result[slots, STADIUM], subscribers[slots, STADIUM], rtol=0.25)


def test_internet_in_bytes_gives_the_same_as_in_megabytes():
    counts = lagging_counts(slot_minutes=60)[0]

    results = [corrected(counts | {"internet": unit * counts["calls_in"]}) for unit in (10, 1e7)]

    np.testing.assert_allclose(*results, rtol=0.01)


def test_gaps_stay_gaps_and_leave_the_slots_beside_them_right():
    counts, subscribers = lagging_counts()
    presence = counts["presence"]
    presence[np.random.default_rng(3).random(presence.shape) < 0.02] = np.nan
    presence[2 * 96 + 50 : 3 * 96 + 10] = presence[: 5 * 96 + 50, 3] = presence[:, 4] = np.nan

    result = corrected(counts)

    np.testing.assert_array_equal(np.isnan(result), np.isnan(presence))
    assert np.nanmax(np.abs(result / subscribers - 1)[:, :STADIUM]) < 0.08


def test_a_sudden_fall_never_empties_a_cell_that_has_phones():
    counts = lagging_counts()[0]
    counts["presence"][96 + 8 : 96 + 20, 0] //= 2

    assert corrected(counts)[:, 0].min() >= 0.04 * counts["presence"][:, 0].min()


def test_a_period_of_months_is_corrected_as_well_as_a_week():
    counts, subscribers = lagging_counts(30, 60)
    weeks = {name: np.tile(grid[:168], (12, 1)) for name, grid in counts.items()}
    city = make_city(weeks, timezone="UTC")

    result = learn_lag(city).counts(city, "presence", ALL)

    np.testing.assert_allclose(result, np.tile(subscribers[:168], (12, 1)), rtol=0.06)


def test_refined_puts_people_in_their_place_at_rush_hour():
    counts, subscribers = lagging_counts()
    city = lagging_city(counts)

    refined, share = (
        rush_error(fit_method(city, name).density(city, ALL), 2 * subscribers)
        for name in ("refined", "share")
    )

    assert refined < share / 5


def test_a_slot_is_the_same_however_it_is_asked_for():
    city = lagging_city(lagging_counts()[0])
    lag, slots, cells = learn_lag(city), np.array([[0, 40], [900, 959]]), np.array([35, 2])

    whole = lag.counts(city, "presence", ALL)

    np.testing.assert_array_equal(lag.counts(city, "presence", slice(40, 41)), whole[40:41])
    np.testing.assert_array_equal(
        lag.counts_at(city, "presence", slots, cells), whole[slots][..., cells]
    )


def test_with_presence_alone_the_residents_are_not_adjusted_to_the_census_nearby():
    assert np.all(fit_method(commuter_city(weeks=1, side=8), "refined").home_factors == 1)


def test_the_slope_skips_a_missing_neighbour_and_fills_no_gap():
    counts = np.array([10, 20, 40, np.nan, 7, np.nan])

    np.testing.assert_array_equal(undo_lag(counts, 2), [30, 50, 80, np.nan, 7, np.nan])
