"""`refined`'s residents: learnt from each cell's whole week, all channels and its neighbours."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import combinations, count, repeat

import numpy as np

from model import progress
from model.calibration.features import night_features, profile_features
from model.calibration.folds import FOLDS, spatial_folds
from model.calibration.methods.zone_residents import MIN_GAIN, PENALTY_PER_FEATURE, zone_residents
from model.calibration.settings import Settings
from model.calibration.static import StaticModel, fit_static, held_out_static, train_static
from model.calibration.units import census_units
from model.calibration.window import choose_window, night_window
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
_MANY_EMPTY = 0.02
"""The share of cells without a count at night from which the learner needs `night_features`."""
_PROPORTION_ONLY = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Residents:
    """Residents per km². Only these numbers are kept, not the trees that gave them."""

    density: Floats
    held_out: Floats
    """For each of the census's units, from a fit that never saw its spatial fold."""
    learner_weight: float | None
    """The learner's weight in the blend; None if there was too little to learn from."""
    in_zones: bool = False
    """Whether the census is known only in zones of several cells, in some of the city or all."""

    @property
    def explanation(self) -> str:
        """Where the residents come from, in a sentence for the user."""
        if self.in_zones:
            return (
                "Where the census is coarser than the cells, it sets how many people there are, "
                "and the counts say where they live."
            )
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
    static, units = fit_static(city, settings), census_units(city)
    learnt = _from_cells(city, settings, static)
    if not units.zone.size:
        return learnt or Residents(static.residents(city), held_out_static(city, settings), None)
    density, held_out = zone_residents(city, settings)
    if learnt:
        cells = np.flatnonzero(np.isfinite(learnt.held_out))
        density[cells] = held_out[cells] = learnt.held_out[cells]
    return Residents(density, held_out, learnt.learner_weight if learnt else None, in_zones=True)


def _from_cells(city: City, settings: Settings, static: StaticModel) -> Residents | None:
    """The blend, learnt from the cells that have a census value of their own, if enough do."""
    cells, on_presence = len(city.cells), static.window.channel == "presence"
    if np.sum(census_units(city).density[:cells] > 0) < MIN_CELLS_TO_LEARN:
        return None
    try:
        estimates, learner_weight = _blend(city, settings, on_presence=on_presence)
    except UnsupportedError:  # Some folds leave too little to train on.
        return None
    if on_presence:
        # Privacy: a cell that is withheld all night gets no estimate from its neighbours.
        estimates[:, np.isnan(static.residents(city))] = np.nan
    folds = spatial_folds(city)[:cells]
    held_out = np.where(folds >= 0, _own_fold(estimates, folds), np.nan)
    return Residents(np.where(folds >= 0, held_out, nanmean(estimates)), held_out, learner_weight)


def _blend(city: City, settings: Settings, *, on_presence: bool) -> tuple[Floats, float]:
    """For each fold, a row of estimates made without it; and the learner's mean weight."""
    cells, features = len(city.cells), profile_features(city)
    # The window of activity is chosen by the census, so the features must not depend on it.
    window = (
        choose_window(city, settings) if on_presence else night_window(city, city.first_channel)
    )
    if np.mean(~(window.mean(city) > 0)) >= _MANY_EMPTY:
        features = np.hstack([features, night_features(city, window.mean(city))])
    unit_folds, by_unit = spatial_folds(city), census_units(city).density
    folds, census = unit_folds[:cells], by_unit[:cells]
    predictions = np.full((FOLDS, FOLDS, len(census), 3), np.nan)
    pairs = list(combinations(range(FOLDS), 2))
    training = [np.where(np.isin(unit_folds, pair), np.nan, by_unit) for pair in pairs]
    if min(np.isfinite(rest[:cells]).sum() for rest in training) < MIN_CELLS_TO_LEARN / 3:
        raise UnsupportedError("The cells that have a census of their own lie in too few folds.")
    with ThreadPoolExecutor(_THREADS) as pool:
        learning = pool.map(_learn, repeat(features), [rest[:cells] for rest in training], count())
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
            weights = _PROPORTION_ONLY if blended > (1 - MIN_GAIN) * by_proportion else weights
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
    from sklearn.linear_model import Ridge

    known = np.flatnonzero(np.isfinite(census))
    sample = np.random.default_rng(seed).permutation(known)[:MAX_CELLS_PER_TREE]
    by_trees = _extra_trees(features, sample, census[sample], seed)
    training = features[known]
    scaled = (features - training.mean(axis=0)) / np.maximum(training.std(axis=0), 1e-3)
    ridge = Ridge(PENALTY_PER_FEATURE * features.shape[1]).fit(
        scaled[known], np.sqrt(census[known])
    )
    by_ridge = np.maximum(ridge.predict(scaled), 0) ** 2
    return np.asarray((by_trees + by_ridge) / 2)


def _extra_trees(features: Floats, rows: Indices, census: Floats, seed: int) -> Floats:
    """The mean of extremely randomised trees that are trained on these rows.

    `ExtraTreesRegressor` gives the same result, but it resets the process's warning filters for
    each tree, and in two threads that can lose them and print hundreds of warnings.
    """
    from sklearn.tree import ExtraTreeRegressor

    every = np.ascontiguousarray(features, dtype=np.float32)
    training, total = every[rows], np.zeros(len(every))
    for state in np.random.RandomState(seed).randint(np.iinfo(np.int32).max, size=_TREES):
        tree = ExtraTreeRegressor(min_samples_leaf=2, max_features=0.3, random_state=state)
        total += tree.fit(training, census, check_input=False).predict(every, check_input=False)
    return total / _TREES
