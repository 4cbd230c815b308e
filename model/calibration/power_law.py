"""The power law ρ = α σ^β, fitted by RANSAC on log ρ against log σ."""

from dataclasses import dataclass

import numpy as np

from model.errors import UnsupportedError
from model.stats import SD_PER_MAD
from model.terms import Floats, Indices, Mask

MIN_CELLS = 5
DEFAULT_THRESHOLD = 2.5

_MAX_POINTS = 50_000
"""Days are sampled down to this many points. More add little, since a cell's days are similar."""
_RANSAC_POINTS = 4000
_RESAMPLES = 200


@dataclass(frozen=True)
class PowerLaw:
    """ρ = α σ^β, with ρ in people per km² and σ in counts per km²."""

    alpha: float
    beta: float

    def __call__(self, density: Floats) -> Floats:
        """People per km². A count of zero gives zero people, for any β."""
        return np.asarray(
            self.alpha * np.where(density == 0, 1, density) ** self.beta * (density != 0)
        )


@dataclass(frozen=True)
class RobustFit:
    """A power law, and the band around it that holds its inliers."""

    law: PowerLaw
    band: float
    """The largest residual, in ln ρ, that an inlier can have."""

    def outliers(self, density: Floats, census: Floats) -> Mask:
        """Which of the points lie outside the band. A missing point does not."""
        estimate = self.law(density)
        factor = np.exp(self.band)
        return np.asarray((census > estimate * factor) | (census < estimate / factor))


def fit_power_law(density: Floats, census: Floats, threshold: float) -> RobustFit:
    """Fit the law to a point for each day and cell.

    Args:
        density: σ, with a row for each day and a column for each cell.
        census: ρ of each cell.
        threshold: The inliers' band, in robust standard deviations of the residuals. The default
            of scikit-learn, the spread of ρ itself, is so wide that any line would fit.
    """
    from sklearn.linear_model import RANSACRegressor

    x, y, _ = _log_points(density, census)
    random = np.random.default_rng(0)
    band = max(threshold * _residual_deviation(x, y, random), 1e-6)
    sample = random.permutation(len(x))[:_RANSAC_POINTS]
    ransac = RANSACRegressor(
        residual_threshold=band,
        is_data_valid=lambda pair, _: pair[0, 0] != pair[1, 0],
        stop_probability=1 - 1e-5,
        random_state=0,
    ).fit(x[sample, None], y[sample])
    start = ransac.estimator_.intercept_, ransac.estimator_.coef_[0]
    # Refitting on all the points makes the result almost independent of the seed.
    intercept, slope = _refit_on_inliers(x, y, np.ones(len(x)), start, band, rounds=30)
    return RobustFit(PowerLaw(float(np.exp(np.clip(intercept, -200, 200))), slope), band)


def bootstrap_intervals(
    density: Floats, census: Floats, fit: RobustFit
) -> tuple[tuple[float, float], tuple[float, float]]:
    """95% intervals of α and of β, from resampling cells, each with all of its days."""
    x, y, cell = _log_points(density, census)
    random = np.random.default_rng(0)
    count = cell.max() + 1
    start = float(np.log(fit.law.alpha)), fit.law.beta
    lines = [
        _refit_on_inliers(x, y, resample_counts[cell].astype(float), start, fit.band, rounds=5)
        for resample_counts in (
            np.bincount(random.integers(count, size=count), minlength=count)
            for _ in range(_RESAMPLES)
        )
    ]
    low, high = np.percentile(np.clip(lines, -200, 200), [2.5, 97.5], axis=0)
    return (float(np.exp(low[0])), float(np.exp(high[0]))), (float(low[1]), float(high[1]))


def _log_points(density: Floats, census: Floats) -> tuple[Floats, Floats, Indices]:
    usable = (density > 0) & (census > 0)
    days = np.flatnonzero(usable.any(axis=1))
    days = np.random.default_rng(0).permutation(days)
    days = days[: max(3, _MAX_POINTS // max(int(usable.any(axis=0).sum()), 1))]
    day, cell = np.nonzero(usable[days])
    x, y = np.log(density[days[day], cell]), np.log(census[cell])
    cells, position = np.unique(cell, return_inverse=True)
    if len(cells) < MIN_CELLS:
        raise UnsupportedError(
            f"Only {len(cells)} cells have both residents and counts in the chosen hours, and a "
            f"fit needs {MIN_CELLS}. Widen the filters or the census, or set [model] "
            "market_share in city.toml."
        )
    if np.ptp(x) < 1e-6:
        raise UnsupportedError(
            "Every cell has the same count per km², so no law can be fitted. Check the counts, "
            "or set [model] market_share in city.toml."
        )
    return x, y, position


def _residual_deviation(x: Floats, y: Floats, random: np.random.Generator) -> float:
    """The robust standard deviation of the residuals from a Theil–Sen line."""
    first, second = random.integers(len(x), size=(2, 10_000))
    distinct = x[first] != x[second]
    slope = np.median((y[first] - y[second])[distinct] / (x[first] - x[second])[distinct])
    residuals = y - slope * x
    return SD_PER_MAD * float(np.median(np.abs(residuals - np.median(residuals))))


def _refit_on_inliers(
    x: Floats, y: Floats, weights: Floats, line: tuple[float, float], band: float, rounds: int
) -> tuple[float, float]:
    """Least squares on the points within `band` of the line, repeated until it converges."""
    for _ in range(rounds):
        inlier_weights = weights * (np.abs(y - line[0] - line[1] * x) <= band)
        total = inlier_weights.sum()
        if not total:
            break
        mean_x, mean_y = inlier_weights @ x / total, inlier_weights @ y / total
        weighted_dx = inlier_weights * (x - mean_x)
        if (variance := weighted_dx @ x) < 1e-9:
            break
        slope = float(weighted_dx @ y / variance)
        previous, line = line, (float(mean_y - slope * mean_x), slope)
        if line == previous:
            break
    return line
