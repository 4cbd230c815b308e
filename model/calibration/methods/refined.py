"""`refined`: learnt residents, plus visitors at the city's own number of people per count."""

from dataclasses import dataclass

import numpy as np

from model.calibration.lag import Lag, learn_lag
from model.calibration.mean_counts import hourly_density
from model.calibration.method import MethodDefinition, RangedEstimate
from model.calibration.methods.law import rescaling_factors, waking_factor
from model.calibration.methods.local_factors import local_factors
from model.calibration.methods.paper import NO_PRESENCE, from_given, given_window
from model.calibration.methods.residents import estimate_residents
from model.calibration.parameters import ALREADY_PEOPLE, Parameters
from model.calibration.ranges import Uncertainty, WithUncertainty, measure_uncertainty
from model.calibration.settings import Settings
from model.calibration.static import fit_static
from model.calibration.window import night_window
from model.city.city import City
from model.stats import ratio
from model.terms import CHANNEL_NAMES, Channel, Floats, Grid, Indices


@dataclass(frozen=True)
class RefinedMethod(WithUncertainty):
    """ρ = k σ + (residents − k σ_night) · min(σ / σ_night, 1).

    Up to its usual night count, a cell holds its own residents. Each count above that is a visitor,
    and is multiplied by k, the city's people per subscriber, whatever the cell's population.
    """

    channel: Channel
    people_per_count: float
    """k. For activity, k varies by hour, so each slot is first scaled to the resident total."""
    night_density: Floats
    resident_density: Floats
    lag: Lag
    uncertainty: Uncertainty
    explanation: str
    notes: tuple[str, ...]
    home_factors: Floats | float = 1.0
    """What the residents are multiplied by in that formula; see `local_factors`."""

    @property
    def holds_total(self) -> bool:
        """Whether each slot is scaled to the same total."""
        return self.channel != "presence"

    def density(self, city: City, slots: slice) -> Grid:
        """People per km², as a mean over each of these slots."""
        density = city.per_km2(self.lag.counts(city, self.channel, slots))
        if self.channel != "presence":
            density *= self._factors_to_resident_total(city, density)[:, None]
        night = np.nan_to_num(self.night_density).astype(np.float32)
        local_correction = np.nan_to_num(
            ratio(self.resident_density * self.home_factors, night) - self.people_per_count
        )
        at_home = np.minimum(density, night)
        at_home *= local_correction.astype(np.float32)
        density *= self.people_per_count
        density += at_home
        if self.channel != "presence":
            density *= self._factors_to_resident_total(city, density)[:, None]
        return density.clip(0, np.inf, out=density)

    def crowd(self, city: City, cells: Indices, slot: int, excess: Floats) -> RangedEstimate:  # noqa: ARG002
        """A crowd consists of visitors, so each count is k people in any cell."""
        excess, rate = np.maximum(excess, 0), self.people_per_count
        if self.channel != "presence":
            by_hour = hourly_density(city, self.channel, "all").astype(np.float32)
            rate = waking_factor(by_hour, city.area_km2, self.resident_density * city.area_km2)
        return self.uncertainty.crowd_range(rate * excess, excess)

    def _factors_to_resident_total(self, city: City, density: Grid) -> Grid:
        return rescaling_factors(density, city.area_km2, self.resident_density * city.area_km2)


def fit_refined(city: City, settings: Settings, given: Parameters | None) -> RefinedMethod:
    """Learn from the census, or build on what the city's `[model]` table gives."""
    if given:
        return _from_given(city, given)
    static, residents = fit_static(city, settings), estimate_residents(city, settings)
    uncertainty = measure_uncertainty(city, residents.held_out, residents.density)
    explanation = residents.explanation
    if static.window.channel != "presence":
        least_variable = max(city.channels, key=lambda name: _min_to_max_ratio(city, name))
        channel = settings.channel or least_variable
        return _from_activity(
            city, channel, residents.density, uncertainty, explanation, static.notes
        )
    lag = learn_lag(city)
    rate = static.people_per_count
    explanation += (
        f" Each visiting subscriber stands for {rate:.2f} people. {lag.explanation}".rstrip()
    )
    night, home_factors = static.window.mean(city), np.ones(len(city.cells))
    # Presence that lags is a raw count of phones. Other presence may be corrected already.
    if lag.minutes and not residents.in_zones:
        learner_weight = residents.learner_weight or 0
        home_factors = local_factors(city, residents.density, static.trained, learner_weight)
    return RefinedMethod(
        "presence",
        rate,
        night,
        residents.density,
        lag,
        uncertainty,
        explanation,
        static.notes,
        home_factors,
    )


def _from_given(city: City, given: Parameters) -> RefinedMethod:
    law = from_given(city, given)
    residents, uncertainty, notes = law.resident_density, law.uncertainty, law.notes
    explanation = f"Residents follow from {given.source}, as city.toml sets."
    if law.channel != "presence":
        return _from_activity(city, law.channel, residents, uncertainty, explanation, notes)
    night, lag = given_window(city, given).mean(city), learn_lag(city)
    rate = float(np.nanmedian(ratio(residents, night)))
    explanation += (
        f" Each visiting subscriber stands for {rate:.2f} people. {lag.explanation}".rstrip()
    )
    if city.config.model and city.config.model.market_share == 1:
        explanation = f"{ALREADY_PEOPLE} {lag.explanation}".rstrip()
    return RefinedMethod("presence", rate, night, residents, lag, uncertainty, explanation, notes)


def _from_activity(
    city: City,
    channel: Channel,
    residents: Floats,
    uncertainty: Uncertainty,
    explanation: str,
    notes: tuple[str, ...],
) -> RefinedMethod:
    night = night_window(city, channel).mean(city)
    night *= rescaling_factors(
        night[None].astype(np.float32), city.area_km2, residents * city.area_km2
    )
    explanation += f" By day they move with the city's {CHANNEL_NAMES[channel]}."
    notes = tuple(dict.fromkeys([NO_PRESENCE, *notes]))
    return RefinedMethod(channel, 1.0, night, residents, Lag(), uncertainty, explanation, notes)


def _min_to_max_ratio(city: City, channel: Channel) -> float:
    """A channel's quietest hour ÷ its busiest. A high value means that it has counts at night."""
    totals = np.nansum(hourly_density(city, channel, "all") * city.area_km2, axis=1)
    return float(totals[totals > 0].min() / totals.max()) if totals.any() else 0.0


def _held_out(city: City, settings: Settings) -> Floats:
    return estimate_residents(city, settings).held_out


DEFINITION = MethodDefinition(fit_refined, _held_out, procedure="refined", follows_given=True)
