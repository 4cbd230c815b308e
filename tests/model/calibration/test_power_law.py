import math

import numpy as np
import pytest

from model.calibration.power_law import PowerLaw, bootstrap_intervals, fit_power_law
from model.calibration.scores import correlation, score
from model.errors import UnsupportedError


def points(alpha, beta, *, outlier_share=0.0, cells=300, days=5, seed=0):
    """Densities by day and cell, and a census that is far too low in the first cells."""
    random = np.random.default_rng(seed)
    usual = random.lognormal(7, 1, cells)
    census = alpha * usual**beta * random.lognormal(0, 0.08, cells)
    outliers = round(outlier_share * cells)
    census[:outliers] /= random.uniform(3, 30, outliers)
    return usual * random.lognormal(0, 0.02, (days, cells)), census


@pytest.mark.parametrize(("alpha", "beta"), [(3.45, 0.97), (0.2, 1.48), (90.0, 0.5)])
@pytest.mark.parametrize("outlier_share", [0, 0.3])
def test_planted_alpha_and_beta_are_recovered_among_outliers(alpha, beta, outlier_share):
    density, census = points(alpha, beta, outlier_share=outlier_share)

    fit = fit_power_law(density, census, 2.5)

    assert fit.law.beta == pytest.approx(beta, abs=0.015)
    assert fit.law.alpha == pytest.approx(alpha, rel=0.1)
    set_aside, planted = fit.outliers(density[0], census), round(outlier_share * 300)
    assert set_aside[:planted].all()
    assert set_aside[planted:].mean() < 0.05


def test_intervals_hold_the_planted_law_and_do_not_shrink_with_more_days():
    held, widths = [], {}
    for seed in range(10):
        for days in (1, 16):
            density, census = points(3, 0.9, outlier_share=0.1, cells=100, days=days, seed=seed)
            alphas, betas = bootstrap_intervals(
                density, census, fit_power_law(density, census, 2.5)
            )
            held.append(alphas[0] < 3 < alphas[1] and betas[0] < 0.9 < betas[1])
            widths.setdefault(days, []).append(betas[1] - betas[0])

    assert np.mean(held) >= 0.8
    assert np.mean(widths[16]) == pytest.approx(np.mean(widths[1]), rel=0.25)
    assert np.mean(widths[1]) < 0.06


def test_missing_and_zero_points_are_left_out():
    density, census = points(2, 1)
    density[:, :50], density[0, 50:100], census[100:120], census[120:140] = np.nan, 0, np.nan, 0

    assert fit_power_law(density, census, 2.5).law.beta == pytest.approx(1, abs=0.02)


def test_counts_that_are_all_alike_are_refused():
    with pytest.raises(UnsupportedError, match="same count"):
        fit_power_law(np.full((2, 9), 50.0), np.arange(1.0, 10), 2.5)


def test_no_count_is_nobody_and_a_missing_one_stays_missing():
    np.testing.assert_array_equal(PowerLaw(2, -1)(np.array([0, 4, np.nan])), [0, 0.5, np.nan])


def test_scores_by_hand():
    scores = score(np.array([2, 2, 8, 5, np.nan]), np.array([1, 2, 9, np.nan, 3]))

    rmse = math.sqrt(2 / 3)
    assert scores.cells == 3
    assert (scores.r2, scores.nrmse1, scores.nrmse2) == pytest.approx(
        (1 - 2 / 38, rmse / 8, rmse / 4)
    )
    log_rmse = math.sqrt((math.log(2) ** 2 + math.log(8 / 9) ** 2) / 3)
    assert scores.nrmse1_log == pytest.approx(log_rmse / math.log(9))


def test_too_few_or_equal_values_have_no_score():
    assert math.isnan(score(np.ones(2), np.arange(2.0)).r2)
    assert math.isnan(correlation(np.ones(5), np.arange(5.0)))
