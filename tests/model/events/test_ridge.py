import numpy as np
import pytest
from sklearn.linear_model import Ridge as Reference

from model.events.attendance.ridge import Ridge, fit_ridge

DAYS = 30
NO_GROUPS = np.zeros((DAYS, 0), dtype=bool)


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_each_residual_is_that_of_a_ridge_regression_that_never_saw_the_day(random):
    features, values = random.normal(size=(DAYS, 5)), random.normal(500, 10, (DAYS, 2))
    weights = np.where(np.arange(DAYS) < 25, random.uniform(0.5, 1, DAYS), 0)
    values[[3, 7, 27], 1] = np.nan

    residuals = Ridge(features @ features.T / 4, NO_GROUPS, weights).residuals(values)

    assert np.array_equal(np.isnan(residuals), np.isnan(values))
    for day, column in [(0, 0), (29, 0), (0, 1), (29, 1)]:
        train = (weights > 0) & np.isfinite(values[:, column]) & (np.arange(DAYS) != day)
        fit = Reference(alpha=4).fit(features[train], values[train, column], weights[train])
        expected = values[day, column] - fit.predict(features[[day]])[0]
        assert residuals[day, column] == pytest.approx(expected, abs=1e-3)


def test_the_days_of_a_group_teach_the_slope_and_keep_their_own_mean_out_of_it(random):
    in_group = np.arange(DAYS) >= 10
    feature = np.where(in_group, random.normal(0, 100, DAYS), 0)
    values = 3 * feature + 5000 * in_group
    weights = (np.arange(DAYS) < DAYS - 1).astype(float)

    ridge = Ridge(np.outer(feature, feature), in_group[:, None], weights)

    assert ridge.residuals(values[:, None])[-1, 0] == pytest.approx(5000, abs=1)


def test_the_block_that_explains_the_days_is_penalised_least(random):
    useful, useless = random.normal(size=(2, DAYS, 3))
    target = 5 * useful.sum(axis=1) + random.normal(size=DAYS)
    targets = np.stack([target + random.normal(0, 20, DAYS), target], axis=1)

    blocks = [useful @ useful.T, useless @ useless.T]
    ridge, column = fit_ridge(blocks, NO_GROUPS, np.ones(DAYS), targets)

    scales = np.linalg.lstsq(np.reshape(blocks, (2, -1)).T, ridge.kernel.ravel())[0]
    assert column == 1
    assert scales[0] > 3 > 0.3 > scales[1]
