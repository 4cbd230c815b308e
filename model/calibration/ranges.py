"""90% ranges, from the errors of held-out estimates of the census."""

from dataclasses import dataclass, replace

import numpy as np

from model.calibration.census_checks import assumed_zones, lack_of_variation
from model.calibration.folds import FOLDS, spatial_folds
from model.calibration.mean_counts import hourly_density
from model.calibration.method import RangedEstimate
from model.calibration.scores import ROUGH_R2, score
from model.calibration.unit_law import units_by_land_use
from model.calibration.units import CensusUnits, census_units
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
_MIN_CELLS = 19
"""A 95th percentile needs at least this many errors."""
_CELLS_PER_GROUP = 100
_MAX_GROUPS = 5
_ASSUMED_FACTOR = 1.5
_INSIDE_ZONE = {"presence": (1.5, 0.03), "activity": (3.0, 0.15)}
"""The assumed error of a cell inside a coarse zone, by the counts that place people there.

The first is a factor either way. The second is a share of the city's mean density that is taken
off the lower bound of residents, because a park or a factory has counts but may have no residents.
"""
_MIN_SHARED_IN_ZONES = 0.5
"""Zones cannot show how alike the errors of a few neighbours are, so this much is assumed."""
_DISTRICT_CELLS = (8, 16, 32, 64)
"""The sizes of the groups of neighbours that the range of a sum is learnt from."""


@dataclass(frozen=True)
class Uncertainty:
    """How large a method's errors can be."""

    residents_low: Floats
    residents_high: Floats
    """Each cell's 90% range of residents per km²."""
    people_factors: tuple[Floats, Floats]
    """What to multiply the people in each cell at any time by, for the bounds of their range."""
    shared_error: float
    """From 0, if nearby cells have independent errors, to 1, if they are fully correlated."""
    scale_error: float
    """The half-width of the range of ln(people per count), over a whole district."""
    basis: str
    weak: bool = False
    """Whether the estimates are too far off to be relied on."""
    census_warnings: tuple[str, ...] = ()
    """The faults of the census that the estimates or their test depend on."""

    def crowd_range(self, people: Floats, excess: Floats) -> RangedEstimate:
        """A crowd with its range, from `scale_error` and the sampling error of phone owners."""
        sampling = np.nan_to_num(ratio(np.clip(1 - ratio(excess, people), 0, 1), excess))
        factor = np.exp(np.minimum(np.sqrt(self.scale_error**2 + _NORMAL_95**2 * sampling), 5))
        return RangedEstimate(people, people / factor, people * factor)


class WithUncertainty:
    """The part of `Method` that follows from a method's residents and their `Uncertainty`."""

    resident_density: Floats
    uncertainty: Uncertainty
    notes: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know before relying on the estimates, most serious first."""
        notes = (*self.uncertainty.census_warnings, *self.notes)
        return (WEAK_FIT, *notes) if self.uncertainty.weak else notes

    @property
    def range_basis(self) -> str:
        """What the ranges rest on."""
        return self.uncertainty.basis

    @property
    def shared_error(self) -> float:
        """How correlated the errors of nearby cells are."""
        return self.uncertainty.shared_error

    def residents(self, city: City) -> RangedEstimate:  # noqa: ARG002
        """Residents per km² in each cell."""
        return RangedEstimate(
            self.resident_density, self.uncertainty.residents_low, self.uncertainty.residents_high
        )

    def range_factors(self, city: City) -> tuple[Floats, Floats]:  # noqa: ARG002
        """What to multiply `density` by for the bounds of its range."""
        return self.uncertainty.people_factors


def measure_uncertainty(city: City, held_out: Floats, residents: Floats) -> Uncertainty:
    """The uncertainty of `residents`, from the errors of `held_out` estimates of the census.

    `held_out` is by census unit or, for a model that was not fitted here, by cell.
    """
    units, flat = census_units(city), lack_of_variation(city)
    held_out = units.mean(held_out)
    errors = ratio(units.density, held_out)
    known = np.isfinite(errors)
    # The census measures the people present only in residential places, so their errors are used.
    homes = known & units_by_land_use(city)["residential"] if known.any() else known
    if flat or known.sum() < _MIN_CELLS:
        uncertainty = _assumed(
            city, residents, "varies too little" if flat else "has too few zones or cells"
        )
    elif units.coarse or np.sum(known & ~units.is_zone) < _MIN_CELLS:
        homes = homes if homes.sum() >= _MIN_CELLS else known
        uncertainty = _from_zones(city, errors, homes, residents)
    else:
        known, homes = known & ~units.is_zone, homes & ~units.is_zone
        homes = homes if homes.sum() >= _MIN_CELLS else known
        uncertainty = _from_cells(city, held_out, known, homes, residents)
    assumed = "" if city.config.model else assumed_zones(city)
    testable = not flat and np.isfinite(errors).sum() >= _MIN_CELLS
    return replace(
        uncertainty,
        scale_error=max(uncertainty.scale_error, np.log(_ASSUMED_FACTOR) if assumed else 0),
        weak=bool(testable and score(held_out, units.density).r2 < ROUGH_R2),
        census_warnings=tuple(filter(None, [flat, assumed])),
    )


def _inside_zone(city: City) -> tuple[float, float]:
    """The assumed factor, and the residents per km² to take off the lower bound."""
    factor, share = _INSIDE_ZONE["presence" if "presence" in city.channels else "activity"]
    return factor, share * float(nanmean(city.census_density))


def _assumed(city: City, residents: Floats, reason: str) -> Uncertainty:
    factor, margin = _inside_zone(city) if census_units(city).coarse else (_ASSUMED_FACTOR, 0)
    basis = (
        f"The census {reason} to measure errors on, so the ranges are an assumption: "
        f"a factor of about {factor:g} either way. Nothing has checked them."
    )
    low, high = (np.full(len(residents), bound) for bound in (1 / factor, factor))
    lowest = np.maximum(low * residents - np.nan_to_num(margin), 0)
    return Uncertainty(lowest, high * residents, (low, high), 1.0, np.log(factor) / 2, basis)


def _from_cells(
    city: City, held_out: Floats, known: Mask, homes: Mask, residents: Floats
) -> Uncertainty:
    census, cells = census_units(city).density, len(residents)
    errors = ratio(census, held_out)
    basis = (
        f"Ranges come from the errors on {known.sum():,} census cells that the estimate was not "
        "trained on. No count of people by day exists to check them, so daytime ranges assume "
        "the errors seen where people live."
    )
    return Uncertainty(
        *_bounds(held_out[known], census[known], residents),
        _people_factors(city, errors[:cells], homes[:cells]),
        _shared_error(city, held_out[:cells], known[:cells]),
        _scale_error(city, errors, homes),
        basis,
    )


def _from_zones(city: City, errors: Floats, homes: Mask, residents: Floats) -> Uncertainty:
    """A zone's measured error and a cell's assumed error inside it, taken as independent."""
    units, (factor, margin) = census_units(city), _inside_zone(city)

    def factors(measured: Mask) -> tuple[Floats, Floats]:
        tails = np.quantile(errors[measured], _TAILS, method="weibull")
        logs = np.log(np.clip(tails, [1e-3, 1], [1, 1e3]))
        low, high = np.exp(np.hypot(logs, np.log(factor)) * [-1, 1])
        return np.full(len(residents), low), np.full(len(residents), high)

    known = np.isfinite(errors)
    low, high = (bound * residents for bound in factors(known))
    low = np.maximum(low - np.nan_to_num(margin), 0)
    basis = (
        f"Ranges come from the errors on {known.sum():,} census {units.noun} that the estimate "
        "was not trained on. A cell errs more than its zone, and the census cannot say how much, "
        f"so a further factor of about {factor:g} either way is assumed. Nothing has checked that "
        "factor here, nor the ranges by day."
    )
    shared_error = _shared_error_in_zones(units, errors, residents, low, high)
    return Uncertainty(
        low, high, factors(homes), shared_error, _scale_error(city, errors, homes), basis
    )


def coverage(city: City, held_out: Floats) -> float:
    """The share of census units inside a range that was set without their own fold."""
    units, folds = census_units(city), spatial_folds(city)
    census, held_out = units.density, units.mean(held_out)
    inside: list[bool] = []
    for fold in range(FOLDS):
        others = np.isfinite(census) & (held_out > 0) & (folds != fold)
        own = np.isfinite(held_out) & (folds == fold)
        if others.sum() >= _MIN_CELLS:
            low, high = _bounds(held_out[others], census[others], held_out[own])
            inside.extend((low <= census[own]) & (census[own] <= high))
    return float(np.mean(inside)) if inside else np.nan


def _bounds(estimates: Floats, truths: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Ranges for the `targets` estimates, from the errors of other estimates of similar size."""
    if len(truths) < 2 * _CELLS_PER_GROUP:
        low, high = np.quantile(truths / estimates, _TAILS, method="weibull")
        return min(low, 1) * targets, max(high, 1) * targets
    medians, tails = _tails_by_size(estimates, truths - estimates)
    # Above the densest group, errors are assumed to grow in proportion to the estimate.
    below, above = (
        np.interp(targets, medians, tail) * np.maximum(targets / medians[-1], 1) for tail in tails
    )
    return np.clip(targets + below, 0, targets), np.maximum(targets + above, targets)


def _people_factors(city: City, errors: Floats, homes: Mask) -> tuple[Floats, Floats]:
    """Each cell gets the relative errors of residential cells with a similar mean count."""
    mean_count = np.nan_to_num(nanmean(hourly_density(city, city.first_channel, "all")))
    medians, tails = _tails_by_size(mean_count[homes], errors[homes])
    low, high = (np.interp(mean_count, medians, tail) for tail in tails)
    return np.minimum(low, 1), np.maximum(high, 1)


def _tails_by_size(sizes: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Group by size. Return the median sizes, and the errors' 5th and 95th percentiles as rows."""
    count = int(np.clip(len(errors) // _CELLS_PER_GROUP, 1, _MAX_GROUPS))
    groups = np.array_split(np.argsort(sizes), count)
    tails = [np.quantile(errors[group], _TAILS, method="weibull") for group in groups]
    return np.array([np.median(sizes[group]) for group in groups]), np.transpose(tails)


def _shared_error(city: City, held_out: Floats, known: Mask) -> float:
    """The smallest s at which `estimates.sums.sum_range` holds 90% of the groups of each size."""
    estimates, truths = held_out[known], city.census_density[known]
    sizes = [min(size, len(truths) // FOLDS) for size in _DISTRICT_CELLS]
    nearest = nearest_cells(city.centres_km[known], sizes[-1])
    errors, below, above = (
        ((values - estimates) * city.area_km2[known])[nearest]
        for values in (truths, *_bounds(estimates, truths, estimates))
    )
    needed = []
    for size in sizes:
        total_error = errors[:, :size].sum(axis=1)
        half_widths = np.where(total_error[:, None] > 0, above[:, :size], -below[:, :size])
        independent, correlated = np.linalg.norm(half_widths, axis=1), half_widths.sum(axis=1)
        needed.append(_needed_share(total_error, independent, correlated))
    return min(float(np.quantile(needed, 0.9, axis=1).max()), 1.0)


def _shared_error_in_zones(
    units: CensusUnits, errors: Floats, residents: Floats, low: Floats, high: Floats
) -> float:
    """The smallest s at which the range of a sum holds the held-out error of 90% of the zones."""
    errors, people = errors[units.is_zone], (units.mean(residents) * units.area_km2)[units.is_zone]
    bounds = np.where(errors[units.zone] > 1, high[units.cell], low[units.cell])
    widths = np.nan_to_num(np.abs(bounds - residents[units.cell])) * units.overlap_km2
    correlated, squares = (np.bincount(units.zone, w).astype(float) for w in (widths, widths**2))
    needed = _needed_share(people * (errors - 1), np.sqrt(squares), correlated)[np.isfinite(errors)]
    measured = float(np.quantile(needed, 0.9)) if len(needed) else 1.0
    return float(np.clip(measured, _MIN_SHARED_IN_ZONES, 1))


def _needed_share(error: Floats, independent: Floats, correlated: Floats) -> Floats:
    """The s at which the half-width of a sum's range just reaches its error."""
    log_ratio = np.log(np.fmax(ratio(np.abs(error), independent), 1))
    return np.nan_to_num(ratio(log_ratio, np.log(ratio(correlated, independent))), nan=1)


def _scale_error(city: City, errors: Floats, cells: Mask) -> float:
    folds = spatial_folds(city)
    usable = cells & (errors > 0)
    levels = [np.median(np.log(errors[usable & (folds == f)])) for f in np.unique(folds[usable])]
    return _STUDENT_95 * float(np.sqrt(np.mean(np.square(levels)))) if levels else 0.0
