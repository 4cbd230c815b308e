"""The forest and the line give what scikit-learn's slower classes give."""

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import RANSACRegressor

from model.calibration.line import Line
from model.calibration.trees import grow_forest


@pytest.mark.parametrize(
    ("max_samples", "missing", "variation"), [(80, 0, 1), (50, 0, 1), (80, 0.1, 1), (80, 0, 0)]
)
def test_the_forest_is_scikit_learns(max_samples, missing, variation):
    random = np.random.default_rng(0)
    features = random.normal(size=(100, 9))
    values = variation * (features[:80, :3].sum(axis=1) + random.normal(size=80))
    features[random.random(features.shape) < missing] = np.nan
    settings = {"max_samples": max_samples, "max_features": "sqrt", "min_samples_leaf": 3}

    own = grow_forest(features[:80], values, 8, **settings)

    theirs = RandomForestRegressor(8, random_state=0, **settings).fit(features[:80], values)
    np.testing.assert_array_equal(own.predict(features), theirs.predict(features))
    np.testing.assert_array_equal(own.importances, theirs.feature_importances_)


@pytest.mark.parametrize("seed", range(4))
def test_ransac_finds_the_same_line_as_with_linear_regression(seed):
    random = np.random.default_rng(seed)
    x = random.normal(size=(40, 1))
    y = 2 + 0.8 * x[:, 0] + 0.2 * random.standard_t(1, 40)
    settings = {"min_samples": 2, "residual_threshold": 0.4, "random_state": 0}

    own, theirs = (RANSACRegressor(line, **settings).fit(x, y) for line in (Line(), None))

    np.testing.assert_array_equal(own.inlier_mask_, theirs.inlier_mask_)
    np.testing.assert_allclose(own.predict(x), theirs.predict(x), rtol=1e-12)
