"""90% ranges, from how far the census lies from estimates that were not trained on it."""

from dataclasses import dataclass

import numpy as np

from model.calibration.folds import FOLDS, spatial_folds
from model.calibration.land_use import detect_land_use
from model.calibration.mean_counts import hourly_density
from model.calibration.method import Ranged
from model.calibration.scores import ROUGH_R2, score
from model.city.city import City
from model.city.neighbours import nearest_cells
from model.stats import nanmean, ratio
from model.terms import Floats, Mask

WEAK_FIT = (
    "These estimates are not to be relied on: the method misses the census badly in areas that it "
    "was not trained on. The calibration says what data would help."
)

_TAILS = [0.05, 0.95]
_NORMAL_95 = 1.645
_STUDENT_95 = 2.015
"""The 95th percentile of Student's t for five folds."""
_FEWEST_CELLS = 19
"""With fewer errors than this, not even the largest is a 95th percentile."""
_CELLS_A_GROUP = 100
_MOST_GROUPS = 5
_ASSUMED_FACTOR = 1.5
_DISTRICT_CELLS = (8, 16, 32, 64)
"""The sizes of the groups of neighbours that the range of a sum is learnt from."""


@dataclass(frozen=True)
class Spread:
    """How far a method's estimates may be off."""

    residents_low: Floats
    residents_high: Floats
    """Each cell's 90% range of residents per km²."""
    present: tuple[Floats, Floats]
    """What to multiply the people in each cell at any time by, for the bounds of their range."""
    shared_error: float
    """From 0, where neighbouring cells err independently, to 1, where they all err together."""
    scale_error: float
    """How far, in ln, the people that one count stands for may be off over a whole district."""
    basis: str
    weak: bool = False
    """Whether the estimates are too far off to be relied on."""

    def around_crowd(self, people: Floats, excess: Floats) -> Ranged:
        """A crowd with its range: the scale's error, and the chance of who carries a phone."""
        sampling = np.nan_to_num(ratio(np.clip(1 - ratio(excess, people), 0, 1), excess))
        reach = np.exp(np.minimum(np.sqrt(self.scale_error**2 + _NORMAL_95**2 * sampling), 5))
        return Ranged(people, people / reach, people * reach)


class WithSpread:
    """The part of `Method` that follows from a method's residents and their `Spread`."""

    resident_density: Floats
    spread: Spread
    notes: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know before relying on the estimates, the gravest first."""
        return (WEAK_FIT, *self.notes) if self.spread.weak else self.notes

    @property
    def range_basis(self) -> str:
        """What the ranges rest on."""
        return self.spread.basis

    @property
    def shared_error(self) -> float:
        """How far neighbouring cells err together."""
        return self.spread.shared_error

    def residents(self, city: City) -> Ranged:  # noqa: ARG002
        """Residents per km² in each cell."""
        return Ranged(self.resident_density, self.spread.residents_low, self.spread.residents_high)

    def range_factors(self, city: City) -> tuple[Floats, Floats]:  # noqa: ARG002
        """What to multiply `density` by for the bounds of its range."""
        return self.spread.present


def measure_spread(city: City, held_out: Floats, residents: Floats) -> Spread:
    """The spread of `residents`, from the errors of `held_out` estimates of the census cells."""
    census = city.census_density
    errors = ratio(census, held_out)
    known = np.isfinite(errors)
    if known.sum() < _FEWEST_CELLS:
        basis = (
            "There are too few census cells to measure errors on, so the ranges are an assumption: "
            f"a factor of {_ASSUMED_FACTOR} either way. Nothing has checked them."
        )
        low, high = 1 / _ASSUMED_FACTOR, _ASSUMED_FACTOR
        present = np.full(len(census), low), np.full(len(census), high)
        return Spread(low * residents, high * residents, present, 1.0, np.log(high) / 2, basis)
    # Where few live, the census says little of those present: only homes test the day's scale.
    homes = known & (detect_land_use(city).labels == "residential")
    homes = homes if homes.sum() >= _FEWEST_CELLS else known
    basis = (
        f"Ranges come from the errors on {known.sum():,} census cells that the estimate was not "
        "trained on. No count of people by day exists to check them, so daytime ranges assume "
        "the errors seen where people live."
    )
    return Spread(
        *_bounds(held_out[known], census[known], residents),
        _present_factors(city, errors, homes),
        _shared_error(city, held_out, known),
        _scale_error(city, errors, homes),
        basis,
        weak=score(held_out, census).r2 < ROUGH_R2,
    )


def coverage(city: City, held_out: Floats) -> float:
    """The share of census cells inside a range that was set without their own fold."""
    census, folds = city.census_density, spatial_folds(city)
    inside: list[bool] = []
    for fold in range(FOLDS):
        others = np.isfinite(census) & (held_out > 0) & (folds != fold)
        own = np.isfinite(held_out) & (folds == fold)
        if others.sum() >= _FEWEST_CELLS:
            low, high = _bounds(held_out[others], census[others], held_out[own])
            inside.extend((low <= census[own]) & (census[own] <= high))
    return float(np.mean(inside)) if inside else np.nan


def _bounds(estimates: Floats, truths: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Ranges for the `wanted` estimates, from the errors of other estimates of like size."""
    if len(truths) < 2 * _CELLS_A_GROUP:
        low, high = np.quantile(truths / estimates, _TAILS, method="weibull")
        return min(low, 1) * wanted, max(high, 1) * wanted
    middles, tails = _tails_by_size(estimates, truths - estimates)
    # Past the densest group, errors are taken to grow with the estimate.
    below, above = (
        np.interp(wanted, middles, tail) * np.maximum(wanted / middles[-1], 1) for tail in tails
    )
    return np.clip(wanted + below, 0, wanted), np.maximum(wanted + above, wanted)


def _present_factors(city: City, errors: Floats, homes: Mask) -> tuple[Floats, Floats]:
    """Each cell takes the relative errors of the homes that are as busy as it, day and night."""
    busy = np.nan_to_num(nanmean(hourly_density(city, next(iter(city.channels)), "all")))
    middles, tails = _tails_by_size(busy[homes], errors[homes])
    low, high = (np.interp(busy, middles, tail) for tail in tails)
    return np.minimum(low, 1), np.maximum(high, 1)


def _tails_by_size(sizes: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Groups of like size: their median sizes, and a row each of their 5th and 95th percentiles."""
    count = int(np.clip(len(errors) // _CELLS_A_GROUP, 1, _MOST_GROUPS))
    groups = np.array_split(np.argsort(sizes), count)
    tails = [np.quantile(errors[group], _TAILS, method="weibull") for group in groups]
    return np.array([np.median(sizes[group]) for group in groups]), np.transpose(tails)


def _shared_error(city: City, held_out: Floats, known: Mask) -> float:
    """The least s at which `estimates.sums.sum_range` holds 90% of the groups of each size."""
    estimates, truths = held_out[known], city.census_density[known]
    sizes = [min(size, len(truths) // FOLDS) for size in _DISTRICT_CELLS]
    nearest = nearest_cells(city.centres_km[known], sizes[-1])
    errors, below, above = (
        ((values - estimates) * city.area_km2[known])[nearest]
        for values in (truths, *_bounds(estimates, truths, estimates))
    )
    needed = []
    for size in sizes:
        missed = errors[:, :size].sum(axis=1)
        reach = np.where(missed[:, None] > 0, above[:, :size], -below[:, :size])
        apart, together = np.linalg.norm(reach, axis=1), reach.sum(axis=1)
        excess = np.log(np.fmax(ratio(np.abs(missed), apart), 1))
        needed.append(np.nan_to_num(ratio(excess, np.log(ratio(together, apart))), nan=1))
    return min(float(np.quantile(needed, 0.9, axis=1).max()), 1.0)


def _scale_error(city: City, errors: Floats, cells: Mask) -> float:
    folds = spatial_folds(city)
    usable = cells & (errors > 0)
    levels = [np.median(np.log(errors[usable & (folds == f)])) for f in np.unique(folds[usable])]
    return _STUDENT_95 * float(np.sqrt(np.mean(np.square(levels)))) if levels else 0.0
