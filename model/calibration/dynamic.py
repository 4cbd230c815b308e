"""The dynamic model: ρ = exp(a_α λ + b_α) · σ^(a_β λ + b_β).

λ, the activity level, is calls (in + out) per present subscriber per 15 minutes: a count over a
count, whatever the slot's length. The paper regresses α on λ, but its constants only fit ln α.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from model import progress
from model.calibration.land_use import detect_land_use
from model.calibration.mean_counts import daily_density, hourly_density
from model.calibration.power_law import fit_power_law
from model.calibration.settings import Settings
from model.calibration.static import fit_static
from model.city.city import City
from model.errors import UnsupportedError
from model.stats import nanmean, ratio
from model.storage.cache import cached
from model.terms import LAND_USES, Channel, Floats, Grid, Indices, LandUse

Activity: TypeAlias = Literal["calls", "sms"]
ACTIVITY_NAMES: dict[Activity, str] = {"calls": "calls", "sms": "SMS"}

_CHANNELS: dict[Activity, tuple[Channel, ...]] = {
    "calls": ("calls_in", "calls_out"),
    "sms": ("sms_in", "sms_out"),
}
_NIGHT_ENDS_MINUTE = 8 * 60
_MIN_NIGHT_SLOTS = 3
_SAMPLED_VALUES = 2_000_000


@dataclass(frozen=True)
class DynamicLaw:
    """ln α = a_α λ + b_α and β = a_β λ + b_β."""

    a_alpha: float
    b_alpha: float
    a_beta: float
    b_beta: float
    activity: Activity = "calls"

    def __call__(self, density: Grid, level: Grid) -> Grid:
        """People per km² from presence per km² and λ. Zero presence gives zero people."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            exponent = np.log(density)
            exponent *= self.a_beta * level + self.b_beta
            exponent += self.a_alpha * level + self.b_alpha
            people: Grid = np.exp(exponent, out=exponent)
        people[density == 0] = 0
        return people


@dataclass(frozen=True)
class DynamicFit:
    """A dynamic law, and the power law of each night slot that it was regressed on."""

    law: DynamicLaw
    minute_of_day: Indices
    levels: Floats
    log_alphas: Floats
    betas: Floats


def activities(city: City) -> list[Activity]:
    """The kinds of activity from which this city can get λ. The paper's choice comes first."""
    if "presence" not in city.channels:
        return []
    return [kind for kind, names in _CHANNELS.items() if set(names) & set(city.channels)]


def activity_level(city: City, activity: Activity, slots: slice | Indices) -> Grid:
    """λ in these slots and every cell; not finite where a count is missing or nobody is present."""
    first, *others = (
        city.channels[name][slots] for name in _CHANNELS[activity] if name in city.channels
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        level: Grid = sum(others, first) / city.channels["presence"][slots]
    level *= 15 / city.timeline.slot_minutes
    return level


def level_bounds(city: City, activity: Activity) -> tuple[float, float]:
    """The city's 1st and 99th percentile of λ. A nearly empty cell can have an extreme λ."""

    def build() -> tuple[float, float]:
        slots = np.random.default_rng(0).permutation(np.flatnonzero(city.reported))
        slots = np.sort(slots[: max(1, _SAMPLED_VALUES // len(city.cells))])
        levels = activity_level(city, activity, slots)
        levels = levels[np.isfinite(levels)]
        low, high = np.percentile(levels, [1, 99]) if len(levels) else (0, 0)
        return float(low), float(high)

    return cached(("activity bounds", city.key, activity), build)


def clipped_level(city: City, activity: Activity, slots: slice | Indices) -> Grid:
    """λ clipped to `level_bounds`; NaN where a count is missing."""
    return np.clip(activity_level(city, activity, slots), *level_bounds(city, activity))


def levels_by_land_use(city: City, activity: Activity) -> dict[LandUse, Floats]:
    """The mean λ of each land use's cells, for each hour of working days."""
    counts = [hourly_density(city, n, "working") for n in _CHANNELS[activity] if n in city.channels]
    levels = ratio(np.sum(counts, axis=0), hourly_density(city, "presence", "working"))
    levels = np.clip(levels * 15 / city.timeline.slot_minutes, *level_bounds(city, activity))
    labels = detect_land_use(city).labels
    return {use: nanmean(levels[:, labels == use], axis=1) for use in LAND_USES if use in labels}


def fit_dynamic(city: City, settings: Settings) -> dict[Activity, DynamicFit]:
    """The dynamic model from calls and from SMS, for those that the city has enough nights of."""
    return cached(("dynamic model", city.key, settings), lambda: _fit(city, settings))


def _fit(city: City, settings: Settings) -> dict[Activity, DynamicFit]:
    static = fit_static(city, settings)
    if static.window.channel != "presence" or not activities(city):
        return {}
    minute_of_day = city.timeline.minute_of_day
    night = city.timeline.on_days(static.window.days) & (minute_of_day < _NIGHT_ENDS_MINUTE)
    census = city.census_density[static.trained]
    points: dict[Activity, list[tuple[float, ...]]] = {kind: [] for kind in activities(city)}
    for minute in progress.track(
        np.unique(minute_of_day[night]).tolist(), "Fitting each night slot"
    ):
        slots = night & (minute_of_day == minute)
        density = daily_density(city, "presence", slots)[:, static.trained]
        with suppress(UnsupportedError):  # This time of night was not reported.
            law = fit_power_law(density, census, settings.threshold).law
            for kind, rows in points.items():
                levels = clipped_level(city, kind, np.flatnonzero(slots))[:, static.trained]
                rows.append((minute, float(nanmean(levels.ravel())), np.log(law.alpha), law.beta))
    fits = {kind: _regress(kind, np.reshape(rows, (-1, 4))) for kind, rows in points.items()}
    return {kind: fit for kind, fit in fits.items() if fit}


def _regress(activity: Activity, points: Floats) -> DynamicFit | None:
    minutes, levels, log_alphas, betas = points[np.isfinite(points).all(axis=1)].T
    if len(levels) < _MIN_NIGHT_SLOTS or np.ptp(levels) <= 0.05 * levels.mean():
        return None
    a_alpha, b_alpha = np.polyfit(levels, log_alphas, 1).tolist()
    a_beta, b_beta = np.polyfit(levels, betas, 1).tolist()
    law = DynamicLaw(a_alpha, b_alpha, a_beta, b_beta, activity)
    return DynamicFit(law, minutes.astype(np.intp), levels, log_alphas, betas)
