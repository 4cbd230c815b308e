"""Spatial cross-validation. Whole areas are held out, because neighbouring cells are similar."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from model import progress
from model.calibration.units import census_units
from model.city.city import City
from model.errors import UnsupportedError
from model.terms import Floats, Indices

FOLDS = 5


def spatial_folds(city: City) -> Indices:
    """Each census unit's fold, or −1 without a census value. The five blocks have equal sizes."""
    units = census_units(city)
    folds = np.full(len(units.density), -1, dtype=np.intp)
    known = np.flatnonzero(np.isfinite(units.density))
    for fold, block in enumerate(compact_blocks(units.centres_km, known, FOLDS)):
        folds[block] = fold
    return folds


def compact_blocks(centres_km: Floats, cells: Indices, count: int) -> list[Indices]:
    """Split the cells into `count` blocks, by repeated cuts across the longer axis."""
    if count == 1 or len(cells) < 2:
        return [cells]
    # To the metre, so that rounding noise does not order the cells of one row of a grid.
    positions = centres_km[cells].round(3)
    axis = int(np.argmax(positions.std(axis=0)))
    ordered = cells[np.lexsort((positions[:, 1 - axis], positions[:, axis]))]
    first = count // 2
    cut = len(cells) * first // count
    return compact_blocks(centres_km, ordered[:cut], first) + compact_blocks(
        centres_km, ordered[cut:], count - first
    )


def held_out(city: City, estimate: Callable[[Floats], Floats], name: str) -> Floats:
    """Each census unit's estimate by a model trained on the other folds.

    `estimate` gets the units' census densities with one fold set to NaN, so it cannot see them,
    and returns a density for each cell. A fold that leaves too little to train on gets NaN.
    """
    folds, units = spatial_folds(city), census_units(city)
    estimates = np.full(len(folds), np.nan)
    for fold in progress.track(range(FOLDS), f"Testing {name} on held-out areas"):
        in_fold = folds == fold
        with suppress(UnsupportedError):
            by_cell = estimate(np.where(in_fold, np.nan, units.density))
            estimates[in_fold] = units.mean(by_cell)[in_fold]
    return estimates
