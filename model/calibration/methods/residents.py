"""`refined`'s residents: learnt from each cell's whole week, all channels and its neighbours."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, count, repeat

import numpy as np

from model import progress
from model.calibration.features import profile_features
from model.calibration.folds import FOLDS, spatial_folds
from model.calibration.settings import Settings
from model.calibration.static import fit_static, held_out_static, train_static
from model.city.city import City
from model.errors import UnsupportedError
from model.stats import nanmean
from model.storage.cache import cached
from model.terms import Floats, Indices

MIN_CELLS_TO_LEARN = 60
"""With fewer census cells than this, the learner overfits and the power law does better."""
MAX_CELLS_PER_TREE = 3000

_TREES = 40
_THREADS = 2
_PROPORTION_ONLY = np.array([0.0, 0.0, 1.0])
_MIN_GAIN = 0.05
"""The blend replaces plain proportion only if it misplaces at least this share fewer residents."""
_PENALTY_PER_FEATURE = 0.3
"""It is fixed, because similar neighbours leak information into leave-one-out validation."""


@dataclass(frozen=True)
class Residents:
    """Residents per km². Only these numbers are kept, not the trees that gave them."""

    density: Floats
    held_out: Floats
    learner_weight: float | None
    """The learner's weight in the blend; None if there was too little to learn from."""

    @property
    def explanation(self) -> str:
        """Where the residents come from, in a sentence for the user."""
        if self.learner_weight is None:
            return (
                "Residents come from the paper's power law: there is too little to learn more from."
            )
        if self.learner_weight < 0.5:
            return (
                "Residents come mostly from the night's counts, as the other hours and the "
                "neighbouring cells add little here."
            )
        return (
            "Residents are learnt from all the hours of each cell and its neighbours, not from one."
        )


def estimate_residents(city: City, settings: Settings) -> Residents:
    """Blend a learner, the power law and plain proportion, by nested cross-validation.

    Trees can memorise the census, so no cell's estimate uses the census of its own spatial fold.
    The three models are trained once for each pair of folds, with that pair left out. A fold's
    estimate is the mean of the fits that left it out. The weights of its blend come from the errors
    of those fits on the other fold that each left out.
    """
    return cached(("refined residents", city.key, settings), lambda: _estimate(city, settings))


def _estimate(city: City, settings: Settings) -> Residents:
    static = fit_static(city, settings)
    by_law, on_presence = static.residents(city), static.window.channel == "presence"
    if np.sum(city.census > 0) >= MIN_CELLS_TO_LEARN:
        with suppress(UnsupportedError):  # The filters leave some folds nothing to train on.
            estimates, learner_weight = _blend(city, settings, on_presence=on_presence)
            if on_presence:
                # Privacy: a cell that is withheld all night gets no estimate from its neighbours.
                estimates[:, np.isnan(by_law)] = np.nan
            folds = spatial_folds(city)
            held_out = np.where(folds >= 0, _own_fold(estimates, folds), np.nan)
            density = np.where(folds >= 0, held_out, nanmean(estimates))
            return Residents(density, held_out, learner_weight)
    return Residents(by_law, held_out_static(city, settings), None)


def _blend(city: City, settings: Settings, *, on_presence: bool) -> tuple[Floats, float]:
    """For each fold, a row of estimates made without it; and the learner's mean weight."""
    folds, census, features = spatial_folds(city), city.census_density, profile_features(city)
    predictions = np.full((FOLDS, FOLDS, len(census), 3), np.nan)
    pairs = list(combinations(range(FOLDS), 2))
    training = [np.where(np.isin(folds, pair), np.nan, census) for pair in pairs]
    with ThreadPoolExecutor(_THREADS) as pool:
        learning = pool.map(_learn, repeat(features), training, count())
        for number, pair in enumerate(
            progress.track(pairs, "Learning residents from the whole week")
        ):
            static, learnt = train_static(city, settings, training[number]), next(learning)
            formulas = [static.residents(city), static.people_per_count * static.window.mean(city)]
            columns = np.column_stack(
                [learnt, *(np.where(np.isnan(s), learnt, s) for s in formulas)]
            )
            predictions[pair] = predictions[pair[::-1]] = columns
    if not on_presence:  # Activity is not proportional to people.
        predictions = predictions[..., :-1]
    estimates, learner_weights = [], []
    for fold in range(FOLDS):
        others = (folds >= 0) & (folds != fold)
        errors = (_own_fold(predictions[fold], folds) - census[:, None])[others]
        weights = _best_weights(errors)
        if on_presence:
            # Presence measures people directly. A small gain may only fit the census's errors.
            blended, by_proportion = (
                np.abs([errors @ weights, errors @ _PROPORTION_ONLY]) @ city.area_km2[others]
            )
            weights = _PROPORTION_ONLY if blended > (1 - _MIN_GAIN) * by_proportion else weights
        estimates.append(nanmean(predictions[fold]) @ weights)
        learner_weights.append(weights[0])
    return np.array(estimates), float(np.mean(learner_weights))


def _own_fold(by_fold: Floats, folds: Indices) -> Floats:
    return by_fold[folds, np.arange(len(folds))]


def _best_weights(errors: Floats) -> Floats:
    """The non-negative weights, with a sum of 1, that minimise the blend's squared error."""
    from scipy.optimize import nnls

    scaled = errors / max(np.linalg.norm(errors, axis=0).min(), 1e-9)
    system = np.vstack([scaled, np.ones(errors.shape[1])])
    weights: Floats = nnls(system, np.append(np.zeros(len(errors)), 1))[0]
    return weights / float(weights.sum())


def _learn(features: Floats, census: Floats, seed: int) -> Floats:
    """The mean of randomised trees and a ridge regression.

    Trees find interactions but cannot extrapolate, and the regression can. It is fitted to √ρ,
    because logs would give an error in a park as much weight as one in a dense district.
    """
    from sklearn.ensemble import ExtraTreesRegressor
    from sklearn.linear_model import Ridge

    known = np.flatnonzero(np.isfinite(census))
    sample = np.random.default_rng(seed).permutation(known)[:MAX_CELLS_PER_TREE]
    trees = ExtraTreesRegressor(_TREES, min_samples_leaf=2, max_features=0.3, random_state=seed)
    by_trees = trees.fit(features[sample], census[sample]).predict(features)
    training = features[known]
    scaled = (features - training.mean(axis=0)) / np.maximum(training.std(axis=0), 1e-3)
    ridge = Ridge(_PENALTY_PER_FEATURE * features.shape[1]).fit(
        scaled[known], np.sqrt(census[known])
    )
    by_ridge = np.maximum(ridge.predict(scaled), 0) ** 2
    return np.asarray((by_trees + by_ridge) / 2)
