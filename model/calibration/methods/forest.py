"""`forest`: the random forest of Douglass et al., a baseline for residents only."""

import numpy as np

from model.calibration.features import hourly_features
from model.calibration.folds import held_out
from model.calibration.land_use import detect_land_use
from model.calibration.methods.residents import MAX_CELLS_PER_TREE
from model.calibration.power_law import MIN_CELLS
from model.calibration.units import census_units
from model.city.city import City
from model.storage.cache import cached
from model.terms import LAND_USES, Floats

_KEPT_FEATURES = 16


def held_out_forest(city: City) -> Floats:
    """The forest's residents per km² under the spatial folds. Land use stands in for land cover."""

    def build() -> Floats:
        land_use = detect_land_use(city).labels[:, None] == np.array(LAND_USES)
        features = np.hstack([hourly_features(city), land_use])
        by_unit = census_units(city).mean(features.T).T
        return held_out(city, lambda census: _estimate(by_unit, census, features), "the forest")

    return cached(("forest, held out", city.key), build)


def _estimate(features: Floats, census: Floats, of_cells: Floats) -> Floats:
    """Train on the units' features, and estimate from the cells'."""
    from sklearn.ensemble import RandomForestRegressor

    known = np.isfinite(census)
    if known.sum() < MIN_CELLS:
        return np.full(len(of_cells), np.nan)
    max_samples = MAX_CELLS_PER_TREE if known.sum() > MAX_CELLS_PER_TREE else None
    ranking = RandomForestRegressor(
        30, max_features="sqrt", min_samples_leaf=3, max_samples=max_samples, random_state=0
    ).fit(features[known], census[known])
    kept = np.argsort(ranking.feature_importances_)[-_KEPT_FEATURES:]
    forest = RandomForestRegressor(
        60, max_features=1 / 3, min_samples_leaf=2, max_samples=max_samples, random_state=0
    ).fit(features[known][:, kept], census[known])
    return np.asarray(forest.predict(of_cells[:, kept]), dtype=float)
