"""Corrections to each cell's people at home, for errors that raw counts of phones have all day.

Antennas serve phones across the borders of cells, and the market share differs by neighbourhood.
Unlike the residents, which are scored on the census, these factors read the census nearby.
"""

import numpy as np
import shapely

from model.city.city import City
from model.city.neighbours import nearest_cells, neighbour_pairs
from model.stats import SD_PER_MAD, ratio
from model.terms import Floats, Mask

_LOCATION_ERROR_KM = 0.075
"""How far off a phone is assumed to be placed. Real errors are seldom smaller."""
_SPILL_FACTOR_RANGE = (0.5, 1.25)
_NEIGHBOURHOOD_KM, _NEIGHBOURHOOD_CELLS = 1.0, 100
_CENSUS_WEIGHT = 0.75
"""The census has local errors too, so only this share of a neighbourhood's difference is used."""
_MAX_SHARE_ERROR = 0.15
"""A neighbourhood that differs more from the census does so for other reasons than market share."""
_OUTLIER_SD, _ITERATIONS = 3.0, 3
_MIN_EDGE_FACTOR = 0.2
_MIN_CELLS = 19


def local_factors(city: City, residents: Floats, homes: Mask, learner_weight: float) -> Floats:
    """What to multiply each cell's people at home by.

    Args:
        city: A city whose census is as fine as its cells.
        residents: The estimated residents per km².
        homes: The cells in which those present at night are residents.
        learner_weight: The share of `residents` that is learnt, and so allows for borders already.
    """
    errors = np.log(ratio(np.maximum(city.census, 1), residents * city.area_km2))
    on_edge = _on_edge(city)
    inner = homes & ~on_edge & np.isfinite(errors)
    if inner.sum() < _MIN_CELLS:
        return np.ones(len(residents))
    factors = _share_factors(city, errors, inner, residents * city.area_km2)
    factors *= _spill_factors(city, residents) ** (1 - learner_weight)
    outer = on_edge & np.isfinite(errors)
    if _clearly_lower(errors[outer], errors[inner]):
        # These cells also serve phones beyond the grid, so the census is their upper bound.
        bounds = np.maximum(np.exp(errors[outer]), _MIN_EDGE_FACTOR)
        factors[outer] = np.minimum(factors[outer], bounds)
    return factors


def _share_factors(city: City, errors: Floats, inner: Mask, people: Floats) -> Floats:
    """A robust local mean of the log errors, with Tukey's biweight. It keeps the city's total."""
    nearest = nearest_cells(city.centres_km, _NEIGHBOURHOOD_CELLS)
    distance_km = np.linalg.norm(city.centres_km[nearest] - city.centres_km[:, None], axis=2)
    weights = np.exp(-0.5 * (distance_km / _NEIGHBOURHOOD_KM) ** 2)
    weights *= np.where(inner, people, 0)[nearest]
    errors = np.where(inner, errors - np.median(errors[inner]), 0)
    cutoff = max(_OUTLIER_SD * SD_PER_MAD * float(np.median(np.abs(errors[inner]))), 1e-6)
    nearby, local = errors[nearest], np.zeros(len(errors))
    for _ in range(_ITERATIONS):
        robust = weights * np.maximum(1 - ((nearby - local[:, None]) / cutoff) ** 2, 0) ** 2
        # One more cell without an error pulls a thinly known neighbourhood towards the city.
        local = (robust * nearby).sum(axis=1) / (robust.sum(axis=1) + np.median(people[inner]))
    local = np.clip(_CENSUS_WEIGHT * local, -_MAX_SHARE_ERROR, _MAX_SHARE_ERROR)
    return np.asarray(np.exp(local - np.average(local, weights=np.nan_to_num(people))))


def _spill_factors(city: City, density: Floats) -> Floats:
    """Undo one step of diffusion, which moves phones from denser cells into their neighbours."""
    own, other = neighbour_pairs(city, np.arange(len(density)))
    bounds = shapely.bounds(np.asarray(city.cells.geometry.array))
    low, high = bounds[:, :2], bounds[:, 2:]
    # A shared border is about as long as the overlap of the two cells' bounding boxes.
    overlap = np.minimum(high[own], high[other]) - np.maximum(low[own], low[other])
    sides = (high - low)[own], (high - low)[other]
    border_to_distance = np.max(np.maximum(overlap, 0) / ((sides[0] + sides[1]) / 2), axis=1)
    flow = border_to_distance * np.nan_to_num(density[own] - density[other])
    returned = _LOCATION_ERROR_KM**2 / 2 * np.bincount(own, flow, len(density))
    factors = 1 + np.nan_to_num(ratio(returned, density * city.area_km2))
    return np.asarray(np.clip(factors, *_SPILL_FACTOR_RANGE))


def _on_edge(city: City) -> Mask:
    """Whether each cell has a side beyond which there is no cell."""
    bounds = shapely.bounds(np.asarray(city.cells.geometry.array))
    centres, sides = (bounds[:, :2] + bounds[:, 2:]) / 2, bounds[:, 2:] - bounds[:, :2]
    steps = 0.55 * np.array([(1, 0.1), (-1, -0.1), (-0.1, 1), (0.1, -1)])
    probes = shapely.points((centres[:, None] + steps * sides[:, None]).reshape(-1, 2))
    covered = np.zeros(len(probes), dtype=bool)
    covered[city.cells.sindex.query(probes, "intersects")[0]] = True
    return np.asarray(~covered.reshape(len(centres), -1).all(axis=1))


def _clearly_lower(errors: Floats, others: Floats) -> bool:
    """Whether far more of `errors` than chance allows lie in the lowest tenth of `others`."""
    share = 0.1
    expected = share * len(errors)
    excess = np.sum(errors < np.quantile(others, share)) - expected
    return bool(excess > max(_OUTLIER_SD * np.sqrt(expected * (1 - share)), expected))
