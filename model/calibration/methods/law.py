"""A method that is a formula: the paper's model and its baselines."""

from dataclasses import dataclass, field

import numpy as np

from model.calibration.dynamic import DynamicLaw, activity_level, clipped_level
from model.calibration.lag import Lag
from model.calibration.mean_counts import hourly_density
from model.calibration.method import RangedEstimate
from model.calibration.ranges import Uncertainty, WithUncertainty
from model.calibration.units import census_units
from model.city.city import City
from model.stats import nanmean, nanmedian, ratio
from model.terms import Channel, Floats, Grid, Indices

_WAKING_HOURS = slice(9, 21)


@dataclass(frozen=True)
class LawMethod(WithUncertainty):
    """ρ = α σ^β with each cell's own α and β, or the dynamic law wherever λ is known."""

    channel: Channel
    alpha: Floats
    beta: Floats
    resident_density: Floats
    uncertainty: Uncertainty
    explanation: str
    notes: tuple[str, ...] = ()
    dynamic: DynamicLaw | None = None
    level_bounds: tuple[float, float] = (0.0, 0.0)
    rescale_to: Floats | None = None
    """People in each cell, or NaN: every slot is rescaled to their total."""
    lag: Lag = field(default_factory=Lag)

    @property
    def holds_total(self) -> bool:
        """Whether each slot is scaled to the same total."""
        return self.rescale_to is not None

    def density(self, city: City, slots: slice) -> Grid:
        """People per km² in these slots."""
        density = self._unscaled(city, slots)
        if self.rescale_to is not None:
            density *= rescaling_factors(density, city.area_km2, self.rescale_to)[:, None]
        return density

    def crowd(self, city: City, cells: Indices, slot: int, excess: Floats) -> RangedEstimate:
        """The paper's attendance: the law applied to the excess per km², times the area."""
        excess = np.maximum(excess, 0)
        areas_km2, slots = city.area_km2[cells], slice(slot, slot + 1)
        density = (excess / areas_km2.sum()).astype(np.float32)[..., None]
        level = np.nan
        if self.dynamic:
            level = float(nanmean(clipped_level(city, self.dynamic.activity, slots)[0, cells]))
        if self.dynamic and np.isfinite(level):
            people = self.dynamic(density, np.full_like(density, level))[..., 0] * areas_km2.sum()
        else:
            people = _power(density, self.alpha[cells], self.beta[cells]) @ areas_km2
        if self.rescale_to is not None and self.channel != "presence":
            by_hour = hourly_density(city, self.channel, "all").astype(np.float32)
            unscaled = _power(by_hour, self.alpha, self.beta)
            people *= waking_factor(unscaled, city.area_km2, self.rescale_to)
        elif self.rescale_to is not None:
            people *= rescaling_factors(
                self._unscaled(city, slots), city.area_km2, self.rescale_to
            )[0]
        return self.uncertainty.crowd_range(np.asarray(people, dtype=float), excess)

    def _unscaled(self, city: City, slots: slice) -> Grid:
        density = city.per_km2(city.channels[self.channel][slots])
        if not self.dynamic:
            return _power(density, self.alpha, self.beta)
        level = activity_level(city, self.dynamic.activity, slots)
        people = self.dynamic(density, np.clip(level, *self.level_bounds, out=level))
        # Where presence is known but activity is missing, fall back on the static law.
        if (without_level := np.isnan(level) > np.isnan(density)).any():
            people[without_level] = _power(density, self.alpha, self.beta)[without_level]
        return people


def rescaling_factors(density: Grid, area_km2: Floats, people: Floats) -> Grid:
    """For each slot, the factor that makes its total that of `people`, on the cells with both."""
    estimated = np.nan_to_num(density) @ np.where(np.isfinite(people), area_km2, 0)
    target = np.isfinite(density) @ np.nan_to_num(people)
    return ratio(target, estimated).astype(np.float32)


def waking_factor(by_hour: Grid, area_km2: Floats, people: Floats) -> float:
    """The median of `rescaling_factors` over the waking hours, from a row for each hour.

    It turns a crowd's activity into people. The factor of the event's own slot would not do: the
    crowd's activity lowers it, and a crowd is awake even when the city sleeps.
    """
    factors = rescaling_factors(by_hour, area_km2, people)[:, None]
    waking = factors[_WAKING_HOURS]
    return float(nanmedian(waking if np.isfinite(waking).any() else factors)[0])


def _power(density: Grid, alpha: Floats, beta: Floats) -> Grid:
    with np.errstate(divide="ignore", over="ignore"):
        people: Grid = alpha.astype(np.float32) * density ** beta.astype(np.float32)
    return np.where(density > 0, people, density)


def census_by_cell(city: City, resident_density: Floats) -> Floats:
    """The people to rescale to: each cell's census, or its part of a coarse zone's; or else NaN.

    A zone is shared out as the estimated residents are. By area, an empty cell would have people,
    and the total would lose them whenever that cell is withheld.
    """
    units = census_units(city)
    own = units.density[: units.cell_count]
    factors = units.on_cells(ratio(units.density, units.mean(resident_density)))
    return np.where(np.isnan(own), factors * resident_density, own) * city.area_km2
