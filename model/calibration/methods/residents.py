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

FEWEST_TO_LEARN = 60
"""With fewer census cells than this, dozens of features cannot beat two parameters."""
MOST_CELLS_A_TREE = 3000

_TREES = 40
_THREADS = 2
_PLAIN = np.array([0.0, 0.0, 1.0])
_LEAST_GAIN = 0.05
"""The blend must misplace this much fewer residents than plain proportion to replace it."""
_PENALTY_A_FEATURE = 0.3
"""Fixed, since choosing it by leaving one cell out is fooled by that cell's neighbours."""


@dataclass(frozen=True)
class Residents:
    """Residents per km². Only these numbers are kept, not the trees that gave them."""

    density: Floats
    held_out: Floats
    learnt_share: float | None
    """The learner's weight in the blend; None if there was too little to learn from."""


def estimate_residents(city: City, settings: Settings) -> Residents:
    """Blend a learner, the power law and plain proportion, each as far as it helps elsewhere.

    Trees would hand the census back, so no cell's estimate ever reads the census of its own spatial
    fold. The three are trained once without each pair of folds. A fold takes the mean of the models
    that left it out, weighted by how those did on the other fold that each left out.
    """
    return cached(("refined residents", city.key, settings), lambda: _estimate(city, settings))


def _estimate(city: City, settings: Settings) -> Residents:
    static = fit_static(city, settings)
    by_law, on_presence = static.residents(city), static.window.channel == "presence"
    if np.sum(city.census > 0) >= FEWEST_TO_LEARN:
        with suppress(UnsupportedError):  # The filters leave some folds nothing to train on.
            estimates, learnt_share = _blend(city, settings, on_presence=on_presence)
            if on_presence:
                # What the operator withholds all night must not be given away by the neighbours.
                estimates[:, np.isnan(by_law)] = np.nan
            folds = spatial_folds(city)
            held_out = np.where(folds >= 0, _pick(estimates, folds), np.nan)
            density = np.where(folds >= 0, held_out, nanmean(estimates))
            return Residents(density, held_out, learnt_share)
    return Residents(by_law, held_out_static(city, settings), None)


def _blend(city: City, settings: Settings, *, on_presence: bool) -> tuple[Floats, float]:
    """A row for each fold, of estimates that never read it, and the learner's mean weight."""
    folds, census, features = spatial_folds(city), city.census_density, profile_features(city)
    members = np.full((FOLDS, FOLDS, len(census), 3), np.nan)
    pairs = list(combinations(range(FOLDS), 2))
    seen = [np.where(np.isin(folds, pair), np.nan, census) for pair in pairs]
    with ThreadPoolExecutor(_THREADS) as pool:
        learning = pool.map(_learn, repeat(features), seen, count())
        for at, pair in enumerate(progress.track(pairs, "Learning residents from the whole week")):
            static, learnt = train_static(city, settings, seen[at]), next(learning)
            simple = [static.residents(city), static.people_per_count * static.window.mean(city)]
            each = np.column_stack([learnt, *(np.where(np.isnan(s), learnt, s) for s in simple)])
            members[pair] = members[pair[::-1]] = each
    if not on_presence:  # Activity is in no steady proportion to people.
        members = members[..., :-1]
    estimates, shares = [], []
    for fold in range(FOLDS):
        others = (folds >= 0) & (folds != fold)
        errors = (_pick(members[fold], folds) - census[:, None])[others]
        weights = _best_weights(errors)
        if on_presence:
            # Presence is people, and a census has errors of its own: a small gain may copy them.
            blended, plain = np.abs([errors @ weights, errors @ _PLAIN]) @ city.area_km2[others]
            weights = _PLAIN if blended > (1 - _LEAST_GAIN) * plain else weights
        estimates.append(nanmean(members[fold]) @ weights)
        shares.append(weights[0])
    return np.array(estimates), float(np.mean(shares))


def _pick(by_fold: Floats, folds: Indices) -> Floats:
    return by_fold[folds, np.arange(len(folds))]


def _best_weights(errors: Floats) -> Floats:
    """The weights, none negative and 1 in sum, whose blend of the columns errs least."""
    from scipy.optimize import nnls

    scaled = errors / max(np.linalg.norm(errors, axis=0).min(), 1e-9)
    system = np.vstack([scaled, np.ones(errors.shape[1])])
    weights: Floats = nnls(system, np.append(np.zeros(len(errors)), 1))[0]
    return weights / float(weights.sum())


def _learn(features: Floats, census: Floats, seed: int) -> Floats:
    """The mean of randomised trees and a ridge regression.

    Trees find interactions but cannot reach past the densities that they saw; the regression can.
    It is fitted to √ρ, since logs would weigh a park's error as much as a tower block's.
    """
    from sklearn.ensemble import ExtraTreesRegressor
    from sklearn.linear_model import Ridge

    known = np.flatnonzero(np.isfinite(census))
    some = np.random.default_rng(seed).permutation(known)[:MOST_CELLS_A_TREE]
    trees = ExtraTreesRegressor(_TREES, min_samples_leaf=2, max_features=0.3, random_state=seed)
    by_trees = trees.fit(features[some], census[some]).predict(features)
    seen = features[known]
    scaled = (features - seen.mean(axis=0)) / np.maximum(seen.std(axis=0), 1e-3)
    ridge = Ridge(_PENALTY_A_FEATURE * features.shape[1]).fit(scaled[known], np.sqrt(census[known]))
    by_ridge = np.maximum(ridge.predict(scaled), 0) ** 2
    return np.asarray((by_trees + by_ridge) / 2)
