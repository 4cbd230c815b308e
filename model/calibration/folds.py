"""Spatial cross-validation. Whole areas are held out, because neighbouring cells are similar."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from model import progress
from model.city.city import City
from model.errors import UnsupportedError
from model.terms import Floats, Indices

FOLDS = 5


def spatial_folds(city: City) -> Indices:
    """Each cell's fold, or −1 without a census value. The five blocks have equal sizes."""
    folds = np.full(len(city.cells), -1, dtype=np.intp)
    cells = np.flatnonzero(np.isfinite(city.census))
    for fold, block in enumerate(_blocks(city.centres_km, cells, FOLDS)):
        folds[block] = fold
    return folds


def _blocks(centres_km: Floats, cells: Indices, count: int) -> list[Indices]:
    """Split the cells into `count` blocks, by repeated cuts across the longer axis."""
    if count == 1 or len(cells) < 2:
        return [cells]
    # To the metre, so that rounding noise does not order the cells of one row of a grid.
    positions = centres_km[cells].round(3)
    axis = int(np.argmax(positions.std(axis=0)))
    ordered = cells[np.lexsort((positions[:, 1 - axis], positions[:, axis]))]
    first = count // 2
    cut = len(cells) * first // count
    return _blocks(centres_km, ordered[:cut], first) + _blocks(
        centres_km, ordered[cut:], count - first
    )


def held_out(city: City, estimate: Callable[[Floats], Floats], name: str) -> Floats:
    """Each census cell's estimate by a model trained on the other folds.

    `estimate` gets the census densities with one fold set to NaN, so it cannot see them. A fold
    that leaves too little to train on gets NaN.
    """
    folds, census = spatial_folds(city), city.census_density
    estimates = np.full(len(census), np.nan)
    for fold in progress.track(range(FOLDS), f"Testing {name} on held-out areas"):
        in_fold = folds == fold
        with suppress(UnsupportedError):
            estimates[in_fold] = estimate(np.where(in_fold, np.nan, census))[in_fold]
    return estimates
