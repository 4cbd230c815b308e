import dataclasses

import pytest

from model.errors import UnsupportedError
from model.workspace.events import save_event
from tests.crowds import SIDE, event_at, make_town, plant, town_presence
from tests.stages import compare_methods, estimate_attendance, run_backtest, scale_to_venue

PLANTED = {"04-11": 900, "04-19": 2200, "04-29": 2400, "05-09": 4000}
OFFICIAL = (1000, 2000, 3000, 4000)


def with_officials(officials=OFFICIAL):
    presence = town_presence(noise=0)
    for day, size in PLANTED.items():
        plant(presence, f"2015-{day}T18:00", size)
    city = make_town(presence, census=[2 * presence[4, 0]] * SIDE**2)
    events = [
        event_at(city, f"2015-{day}T18:00", official=official, venue="Arena")
        for day, official in zip(PLANTED, officials, strict=True)
    ]
    return dataclasses.replace(city, events=tuple(events))


def test_the_scores_worked_by_hand():
    scores = run_backtest(with_officials(), method="paper").accuracy

    # The errors are −100, +200, −600 and 0 people: −10%, +10%, −20% and 0.
    rmse = (410_000 / 4) ** 0.5
    assert (scores.mean_error, scores.bias) == pytest.approx((0.1, -0.05), abs=1e-4)
    assert scores.r2 == pytest.approx(1 - 410_000 / 5_000_000, abs=1e-4)
    assert (scores.nrmse1, scores.nrmse2) == pytest.approx((rmse / 3000, rmse / 2500), abs=1e-4)
    assert scores.absolute_error == pytest.approx((15, 75, 150, 300, 540), abs=0.1)


def test_the_rival_is_the_mean_of_the_venues_other_figures():
    city = with_officials()
    alone = event_at(city, "2015-05-16T18:00", cell=0, official=700)

    backtest = run_backtest(dataclasses.replace(city, events=(*city.events, alone)), method="paper")

    means, scores = [row.venue_mean for row in backtest.rows], backtest.accuracy
    assert means == pytest.approx([3000, 8000 / 3, 7000 / 3, 2000, None])
    assert (scores.count, scores.rival_count) == (5, 4)
    assert scores.rival_error == pytest.approx((2 + 1 / 3 + 2 / 9 + 1 / 2) / 4)
    assert scores.error_beside_rival == pytest.approx(0.1, abs=1e-4)


def test_methods_are_compared_by_a_two_sided_mann_whitney_test():
    city = with_officials()

    methods = compare_methods(city, run_backtest(city, method="paper"))

    # `share` doubles each crowd here, so all four of its errors exceed all four of `paper`'s.
    assert methods["share"].accuracy.mean_error == pytest.approx(0.9, abs=1e-3)
    assert methods["share"].p_absolute == pytest.approx(2 / 70)
    assert methods["paper"].p_relative is None
    assert "refined" in methods


def test_an_event_that_cannot_be_estimated_is_named_and_skipped():
    city = with_officials()
    save_event(city, event_at(city, "2019-01-01T12:00", name="Too late", official=5))

    backtest = run_backtest(city, method="paper")

    assert len(backtest.rows) == 4
    assert "“Too late” was skipped. There is no data" in backtest.warnings[0]


def test_a_city_with_no_official_figure_is_told_how_to_add_one():
    with pytest.raises(UnsupportedError, match="no event with an official figure"):
        run_backtest(with_officials([None] * 4))


def test_a_venues_scale_never_uses_the_events_own_figure():
    runs = [
        run_backtest(with_officials([own, 4400, 4800, 8000]), method="paper", venue_scale=True)
        for own in (1800, 3600)
    ]

    first, second = (run.rows[0].result for run in runs)
    assert first == second
    assert (first.venue_scale, first.attendance) == pytest.approx((2, 1800), rel=1e-3)
    assert "leave-one-out" in first.range_basis
    assert runs[1].rows[1].result.venue_scale > 2.3


def test_a_mistyped_official_figure_is_named_and_kept_out_of_the_scale():
    city = with_officials([1800, 4400, 48, 8000])
    drawn = event_at(city, "2015-05-16T18:00")

    result = scale_to_venue(city, drawn, estimate_attendance(city, drawn), rings=None)

    assert result.venue_scale == pytest.approx(2, rel=1e-3)
    assert "on 2015-04-29 is left out of the venue's scale" in result.warnings[0]


def test_a_fresh_drawing_of_a_listed_event_is_not_scaled_by_that_event():
    city = with_officials([50_000, 4400, 4800, 8000])
    drawn = event_at(city, "2015-04-11T18:30", id="")

    result = scale_to_venue(city, drawn, estimate_attendance(city, drawn), rings=1)

    assert result.venue_scale == pytest.approx(2, rel=1e-3)


def test_a_venue_with_too_few_figures_is_not_scaled():
    backtest = run_backtest(with_officials([1800, 4400, 4800, None]), venue_scale=True)

    assert [row.result.venue_scale for row in backtest.rows] == [None] * 3
    assert "needs 3 other events" in backtest.warnings[0]
