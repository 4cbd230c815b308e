"""A straight line for scikit-learn's RANSAC to fit."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator

from model.terms import Floats


class Line(BaseEstimator):  # type: ignore[misc]
    """Least squares on one column.

    `LinearRegression` gives the same line, but checks its input in each of RANSAC's trials, which
    takes far longer than the fit.
    """

    def fit(self, x: Floats, y: Floats) -> Self:
        """Find the line. It is level if `x` does not vary."""
        mean_x, mean_y = x.mean(), y.mean()
        deviations = x[:, 0] - mean_x
        variation = deviations @ deviations
        self.slope = float(deviations @ (y - mean_y) / variation) if variation else 0.0
        self.intercept = float(mean_y - self.slope * mean_x)
        return self

    def predict(self, x: Floats) -> Floats:
        """The line's height at each row."""
        return self.intercept + self.slope * x[:, 0]

    def score(self, x: Floats, y: Floats) -> float:
        """R². If `y` does not vary, it is 1 for a perfect fit, and otherwise 0."""
        unexplained, total = np.sum((y - self.predict(x)) ** 2), np.sum((y - y.mean()) ** 2)
        return float(1 - unexplained / total if total else not unexplained)
