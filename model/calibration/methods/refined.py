"""`refined`: learnt residents at night, and everyone else at the city's own rate by day."""

from dataclasses import dataclass

import numpy as np

from model.calibration.lag import learn_lag_minutes, undo_lag
from model.calibration.mean_counts import hourly_density
from model.calibration.method import MethodDefinition, Ranged
from model.calibration.methods.law import rescaling
from model.calibration.methods.paper import NO_PRESENCE, from_given, given_window
from model.calibration.methods.residents import estimate_residents
from model.calibration.parameters import Parameters
from model.calibration.ranges import Spread, WithSpread, measure_spread
from model.calibration.settings import Settings
from model.calibration.static import fit_static
from model.calibration.window import night_window
from model.city.city import City
from model.stats import ratio
from model.terms import CHANNEL_NAMES, Channel, Floats, Grid, Indices


@dataclass(frozen=True)
class RefinedMethod(WithSpread):
    """ρ = k σ + (residents − k σ_night) · min(σ / σ_night, 1).

    Up to its usual night count a cell holds its own residents. Whoever comes on top is a visitor,
    and counts k, the city's people per subscriber, however few live there.
    """

    channel: Channel
    people_per_count: float
    """k. Activity has no steady k, so each of its slots is first scaled to the city's residents."""
    night_density: Floats
    resident_density: Floats
    lag_minutes: float
    spread: Spread
    explanation: str
    notes: tuple[str, ...]

    def density(self, city: City, slots: slice) -> Grid:
        """People per km² in these slots."""
        density = city.per_km2(self._counts(city, slots))
        if self.channel != "presence":
            density *= self._to_residents(city, density)[:, None]
        night = np.nan_to_num(self.night_density).astype(np.float32)
        local = np.nan_to_num(ratio(self.resident_density, night) - self.people_per_count)
        at_home = np.minimum(density, night)
        at_home *= local.astype(np.float32)
        density *= self.people_per_count
        density += at_home
        if self.channel != "presence":
            density *= self._to_residents(city, density)[:, None]
        return density.clip(0, np.inf, out=density)

    def crowd(self, city: City, cells: Indices, slot: int, excess: Floats) -> Ranged:  # noqa: ARG002
        """A crowd is visitors, so each count stands for k people wherever they gather."""
        excess, rate = np.maximum(excess, 0), self.people_per_count
        if self.channel != "presence":
            density = city.per_km2(self._counts(city, slice(slot, slot + 1)))
            rate = float(self._to_residents(city, density)[0])
        return self.spread.around_crowd(rate * excess, excess)

    def _counts(self, city: City, slots: slice) -> Grid:
        grid = city.channels[self.channel]
        first, stop, _ = slots.indices(len(grid))
        margin = min(first, 1)
        counts = undo_lag(
            grid[first - margin : stop + 1], self.lag_minutes / city.timeline.slot_minutes
        )
        return counts[margin : margin + max(stop - first, 0)]

    def _to_residents(self, city: City, density: Grid) -> Grid:
        return rescaling(density, city.area_km2, self.resident_density * city.area_km2)


def fit_refined(city: City, settings: Settings, given: Parameters | None) -> RefinedMethod:
    """Learn from the census, or build on what the city's `[model]` table gives."""
    if given:
        return _from_given(city, given)
    static, residents = fit_static(city, settings), estimate_residents(city, settings)
    spread = measure_spread(city, residents.held_out, residents.density)
    explanation = _on_residents(residents.learnt_share)
    if static.window.channel != "presence":
        steadiest = max(city.channels, key=lambda name: _steadiness(city, name))
        channel = settings.channel or steadiest
        return _on_activity(city, channel, residents.density, spread, explanation, static.notes)
    lag_minutes = learn_lag_minutes(city)
    rate = static.people_per_count
    explanation += f" Each visiting subscriber stands for {rate:.2f} people.{_on_lag(lag_minutes)}"
    night = static.window.mean(city)
    return RefinedMethod(
        "presence", rate, night, residents.density, lag_minutes, spread, explanation, static.notes
    )


def _from_given(city: City, given: Parameters) -> RefinedMethod:
    plain = from_given(city, given)
    residents, spread, notes = plain.resident_density, plain.spread, plain.notes
    explanation = f"Residents follow from {given.source}, as city.toml sets."
    if plain.channel != "presence":
        return _on_activity(city, plain.channel, residents, spread, explanation, notes)
    night, lag_minutes = given_window(city, given).mean(city), learn_lag_minutes(city)
    rate = float(np.nanmedian(ratio(residents, night)))
    explanation += f" Each visiting subscriber stands for {rate:.2f} people.{_on_lag(lag_minutes)}"
    return RefinedMethod(
        "presence", rate, night, residents, lag_minutes, spread, explanation, notes
    )


def _on_activity(
    city: City,
    channel: Channel,
    residents: Floats,
    spread: Spread,
    explanation: str,
    notes: tuple[str, ...],
) -> RefinedMethod:
    night = night_window(city, channel).mean(city)
    night *= rescaling(night[None].astype(np.float32), city.area_km2, residents * city.area_km2)
    explanation += f" By day they move with the city's {CHANNEL_NAMES[channel]}."
    notes = tuple(dict.fromkeys([NO_PRESENCE, *notes]))
    return RefinedMethod(channel, 1.0, night, residents, 0.0, spread, explanation, notes)


def _steadiness(city: City, channel: Channel) -> float:
    """A channel's quietest hour over its busiest: the higher, the more it says of the night."""
    totals = np.nansum(hourly_density(city, channel, "all") * city.area_km2, axis=1)
    return float(totals[totals > 0].min() / totals.max()) if totals.any() else 0.0


def _on_residents(learnt_share: float | None) -> str:
    if learnt_share is None:
        return "Residents come from the paper's power law: there is too little to learn more from."
    if learnt_share < 0.5:
        return (
            "Residents come mostly from the night's counts, as the other hours and the "
            "neighbouring cells add little here."
        )
    return "Residents are learnt from all the hours of each cell and its neighbours, not from one."


def _on_lag(lag_minutes: float) -> str:
    if not lag_minutes:
        return ""
    return f" Presence is corrected for lagging {lag_minutes:.0f} minutes behind the people."


def _held_out(city: City, settings: Settings) -> Floats:
    return estimate_residents(city, settings).held_out


DEFINITION = MethodDefinition(fit_refined, _held_out, procedure="refined", follows_given=True)
