"""A random forest of scikit-learn's trees.

`RandomForestRegressor` gives the same results. But it copies and checks its settings for each tree,
which takes longer than growing one on a few hundred cells.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from model.terms import Floats


@dataclass(frozen=True)
class Forest:
    """Fitted trees."""

    trees: list[Any]

    @property
    def importances(self) -> Floats:
        """Each feature's share in the trees' reduction of the error."""
        split = [tree.tree_ for tree in self.trees if tree.tree_.node_count > 1]
        if not split:
            return np.zeros(self.trees[0].n_features_in_)
        means = np.mean([tree.compute_feature_importances() for tree in split], axis=0)
        return np.asarray(means / means.sum())

    def predict(self, features: Floats) -> Floats:
        """The trees' mean estimate for each row."""
        rows = np.ascontiguousarray(features, dtype=np.float32)
        total = sum(tree.tree_.predict(rows)[:, 0] for tree in self.trees)
        return np.asarray(total / len(self.trees))


def grow_forest(
    features: Floats, values: Floats, trees: int, *, max_samples: int, **settings: object
) -> Forest:
    """Grow each tree on a resample of the rows. `settings` are `DecisionTreeRegressor`'s."""
    from sklearn import config_context
    from sklearn.tree import DecisionTreeRegressor

    rows, random = features.astype(np.float32), np.random.RandomState(0)
    has_gaps = not np.isfinite(rows).all()  # A tree allows for them only if it checks its input.
    grown = []
    with config_context(skip_parameter_validation=True):
        for seed in random.randint(np.iinfo(np.int32).max, size=trees):
            random.seed(seed)
            drawn = random.randint(len(rows), size=min(len(rows), max_samples))
            weights = np.bincount(drawn, minlength=len(rows)).astype(float)
            random.seed(seed)
            tree = DecisionTreeRegressor(random_state=random, **settings)
            grown.append(tree.fit(rows, values, weights, check_input=has_gaps))
    return Forest(grown)
