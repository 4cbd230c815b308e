"""`refined`'s residents where the census is known only in zones of several cells.

A learner that is trained on a zone's flat density copies it. So here the counts place the people,
and the census teaches only what it can: how the residents per count differ between zones.
"""

from contextlib import suppress
from functools import cache

import numpy as np

from model.calibration.features import profile_features
from model.calibration.folds import FOLDS, spatial_folds
from model.calibration.settings import Settings
from model.calibration.units import CensusUnits, census_units
from model.calibration.window import choose_window
from model.city.city import City
from model.errors import UnsupportedError
from model.stats import ratio
from model.terms import Floats

MIN_GAIN = 0.05
"""Learning replaces plain proportion only if it misplaces at least this share fewer residents."""
PENALTY_PER_FEATURE = 0.3
"""It is fixed, because similar neighbours leak information into leave-one-out validation."""

_MAX_DEVIATIONS = 3
"""Cells differ more than zones do, and the regression is not trusted beyond this many."""


def zone_residents(city: City, settings: Settings) -> tuple[Floats, Floats]:
    """Residents per km² by cell, and each unit's by a fit that never saw its spatial fold.

    Only the first are scaled to the census of their own zone, so only the second can be scored.
    """
    units, folds = census_units(city), spatial_folds(city)
    features = profile_features(city)
    features = (features - features.mean(axis=0)) / np.maximum(features.std(axis=0), 1e-3)
    features = features.clip(-_MAX_DEVIATIONS, _MAX_DEVIATIONS)

    @cache
    def without(*left_out: int) -> Floats:
        """A row by proportion and a row by regression, from the other folds."""
        census = np.where(np.isin(folds, left_out), np.nan, units.density)
        with suppress(UnsupportedError):
            return _estimates(city, settings, features, census)
        return np.full((2, len(city.cells)), np.nan)

    def best(*left_out: int) -> Floats:
        """The better row of `without`, by the errors on each other fold when it is left out too."""
        misplaced = np.zeros(2)
        for fold in set(range(FOLDS)) - set(left_out):
            errors = units.mean(without(*sorted([*left_out, fold]))) - units.density
            misplaced += np.nansum(np.abs(errors * units.area_km2)[:, folds == fold], axis=1)
        return np.asarray(without(*left_out)[int(misplaced[1] < (1 - MIN_GAIN) * misplaced[0])])

    held_out = np.full(len(folds), np.nan)
    for fold in range(FOLDS):
        held_out[folds == fold] = units.mean(best(fold))[folds == fold]
    density = best() if _only_sets_scale(city, settings) else _scaled_to_zones(units, best())
    return np.where(folds[: len(density)] >= 0, held_out[: len(density)], density), held_out


def _only_sets_scale(city: City, settings: Settings) -> bool:
    """The borders of inferred zones are unsure, so presence places people better than they do."""
    return census_units(city).inferred and choose_window(city, settings).channel == "presence"


def _estimates(city: City, settings: Settings, features: Floats, census: Floats) -> Floats:
    """The counts times one factor, and times a factor that is regressed on each cell's features."""
    from sklearn.linear_model import Ridge

    units, window = census_units(city), choose_window(city, settings, census)
    # Activity is concentrated in busy places far more than residents are.
    counts = window.mean(city) ** (1 if window.channel == "presence" else 0.5)
    by_unit = units.mean(counts)
    corrected, known = counts, (census > 0) & (by_unit > 0)
    if known.any() and not units.too_few and not _only_sets_scale(city, settings):
        means = units.mean(features.T * counts)[:, known] / by_unit[known]
        people = units.people[known]
        ridge = Ridge(PENALTY_PER_FEATURE * len(means)).fit(
            means.T, np.log(census[known] / by_unit[known]), people / people.mean()
        )
        corrected = counts * np.exp(ridge.predict(features))
    return np.array([row * units.total_ratio(census, row) for row in (counts, corrected)])


def _scaled_to_zones(units: CensusUnits, density: Floats) -> Floats:
    """Scale the cells of each zone towards its census.

    The factor applies in full to a zone of whole cells. It is weakened for a zone that shares its
    cells with others, since nothing says on which side of the border their people live. A zone
    that lies partly off the grid only sets a limit: the grid cannot hold more than all its people.
    """
    zones = units.is_zone
    estimated = units.mean(density)[zones] * units.area_km2[zones]
    share_of_cell = units.overlap_km2 / units.area_km2[units.cell]
    purity = np.bincount(units.zone, units.overlap_km2 * share_of_cell) / units.area_km2[zones]
    factors = np.where(
        np.isfinite(units.density[zones]),
        ratio(units.people[zones], estimated) ** np.minimum(purity, 1),
        np.minimum(ratio(units.zone_people, estimated), 1),
    )
    by_unit = np.append(np.full(len(density), np.nan), factors)
    return density * units.on_cells(by_unit, default=1)
