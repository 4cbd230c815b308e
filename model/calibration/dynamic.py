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
from model.calibration.mean_counts import daily_density
from model.calibration.settings import Settings
from model.calibration.static import fit_static
from model.calibration.withheld import completed_counts, is_missing, sampled_slots
from model.city.city import City
from model.errors import UnsupportedError
from model.stats import nanmean
from model.storage.cache import cached
from model.suspect.trust import trusted
from model.terms import LAND_USES, Channel, DayKind, Floats, Grid, Indices, LandUse, Mask

Activity: TypeAlias = Literal["calls", "sms"]
ACTIVITY_NAMES: dict[Activity, str] = {"calls": "calls", "sms": "SMS"}

_CHANNELS: dict[Activity, tuple[Channel, ...]] = {
    "calls": ("calls_in", "calls_out"),
    "sms": ("sms_in", "sms_out"),
}
_NIGHT_ENDS_MINUTE = 8 * 60
_MIN_NIGHT_SLOTS = 3
_VALUES_PER_HOUR = 100_000
_SAMPLED_NIGHT_VALUES = 500_000
_MAX_MISSING_SHARE = 0.8
"""With more of a slot's counts missing, its λ would rest on an assumption and not on counts."""
_NOTABLE_MISSING_SHARE = 0.01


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
    """λ in these slots and every cell; not finite where a count is lost or nobody is present."""
    first, *others = (completed_counts(city, name, slots) for name in _channels(city, activity))
    with np.errstate(divide="ignore", invalid="ignore"):
        level: Grid = sum(others, first) / city.channels["presence"][slots]
    level *= 15 / city.timeline.slot_minutes
    return level


def level_bounds(city: City, activity: Activity) -> tuple[float, float]:
    """The city's 1st and 99th percentile of λ. A nearly empty cell can have an extreme λ."""

    def build() -> tuple[float, float]:
        levels = activity_level(city, activity, sampled_slots(city, _reported(city, activity)))
        levels = levels[np.isfinite(levels)]
        low, high = np.percentile(levels, [1, 99]) if len(levels) else (0, 0)
        return float(low), float(high)

    return cached(("activity bounds", city.key, activity), build)


def clipped_level(city: City, activity: Activity, slots: slice | Indices) -> Grid:
    """λ clipped to `level_bounds`; NaN where a count is missing."""
    return np.clip(activity_level(city, activity, slots), *level_bounds(city, activity))


def levels_by_land_use(city: City, activity: Activity) -> dict[LandUse, Floats]:
    """The mean λ of each land use's cells, for each hour of working days."""
    timeline, labels = city.timeline, detect_land_use(city).labels

    def in_hour(hour: int) -> Floats:
        slots = timeline.in_hours(hour, hour + 1) & timeline.working & _reported(city, activity)
        return nanmean(clipped_level(city, activity, sampled_slots(city, slots, _VALUES_PER_HOUR)))

    levels = cached(("hourly λ", city.key, activity), lambda: np.array([*map(in_hour, range(24))]))
    return {use: nanmean(levels[:, labels == use], axis=1) for use in LAND_USES if use in labels}


def has_both_directions(city: City, activity: Activity) -> bool:
    """Whether the city counts the activity both in and out, as the paper's λ does."""
    return len(_channels(city, activity)) == len(_CHANNELS[activity])


def missing_at_night(city: City, activity: Activity, days: DayKind) -> float:
    """The share of the activity's counts that is withheld or lost, at the worst time of night.

    Only cells with presence count. A night without any of the activity is skipped as a gap in the
    feed, unless every night is one.
    """

    def share(slots: Indices, channel: Channel) -> float:
        present = city.channels["presence"][slots] > 0
        missing = is_missing(city, channel, slots) & present
        in_feed = (present & ~missing).any(axis=1)
        if not in_feed.any():
            return float(present.any())
        return float(missing[in_feed].sum() / present[in_feed].sum())

    def build() -> float:
        with_presence = (slots & city.reported_in("presence") for slots in _night_times(city, days))
        times = [sampled_slots(city, slots, _SAMPLED_NIGHT_VALUES) for slots in with_presence]
        shares = (share(slots, name) for slots in times for name in _channels(city, activity))
        return float(max(shares, default=0))

    return cached(("missing at night", city.key, activity, days), build)


def usable_activities(city: City, days: DayKind = "working") -> list[Activity]:
    """The activities of which enough is known at night to tell λ from."""
    return [k for k in activities(city) if missing_at_night(city, k, days) <= _MAX_MISSING_SHARE]


def withheld_warnings(city: City, settings: Settings) -> tuple[str, ...]:
    """What withheld activity did to the fit, for each activity up to the one that is in use."""
    city = trusted(city)
    window = fit_static(city, settings).window
    kinds = activities(city) if window.channel == "presence" else []
    in_use = next(iter(fit_dynamic(city, settings)), None)
    passed_over = kinds[: kinds.index(in_use)] if in_use else kinds
    shares = {kind: missing_at_night(city, kind, window.days) for kind in passed_over}
    lost = {kind: share for kind, share in shares.items() if share > _MAX_MISSING_SHARE}
    warnings = estimated_level_warning(city, in_use, window.days) if in_use else ()
    if not lost:
        return warnings
    instead = (
        "the paper's multivariate model takes λ from SMS"
        if in_use
        else "the static power law replaces the paper's multivariate model"
    )
    return (
        f"{_missing(lost)}. That is too many to tell λ from, so {instead}. To avoid this, count in "
        "longer slots, or add --keep-small-activity to `citytide presence`.",
        *warnings,
    )


def estimated_level_warning(city: City, activity: Activity, days: DayKind) -> tuple[str, ...]:
    """A warning if a model's λ rests in part on counts that are missing."""
    if (share := missing_at_night(city, activity, days)) < _NOTABLE_MISSING_SHARE:
        return ()
    return (
        f"{_missing({activity: share})}. A withheld count is taken to lie under the smallest one "
        "given, and where λ is lost the static power law is used.",
    )


def fit_dynamic(city: City, settings: Settings) -> dict[Activity, DynamicFit]:
    """The dynamic model from calls and from SMS, for those that the city has enough nights of."""
    city = trusted(city)
    return cached(("dynamic model", city.key, settings), lambda: _fit(city, settings))


def _missing(shares: dict[Activity, float]) -> str:
    names = " and ".join(ACTIVITY_NAMES[kind] for kind in shares)
    share = max(shares.values())
    return f"At night, up to {share:.0%} of the counts of {names} are withheld or missing"


def _channels(city: City, activity: Activity) -> list[Channel]:
    return [name for name in _CHANNELS[activity] if name in city.channels]


def _reported(city: City, activity: Activity) -> Mask:
    """The slots that have both presence and the activity."""
    return city.reported_in("presence") & city.reported_in(_channels(city, activity)[0])


def _night_times(city: City, days: DayKind) -> list[Mask]:
    """For each time of day from 00:00 to 08:00, its slots."""
    timeline = city.timeline
    night = timeline.on_days(days) & (timeline.minute_of_day < _NIGHT_ENDS_MINUTE)
    minutes = np.unique(timeline.minute_of_day[night])
    return [night & (timeline.minute_of_day == minute) for minute in minutes]


def _fit(city: City, settings: Settings) -> dict[Activity, DynamicFit]:
    """Fit the laws as the static one is. Each slot's λ is the mean over all cells, as published."""
    static = fit_static(city, settings)
    if static.window.channel != "presence" or static.proportional:
        return {}
    points: dict[Activity, list[tuple[float, ...]]] = {
        kind: [] for kind in usable_activities(city, static.window.days)
    }
    if not points:
        return {}
    for slots in progress.track(_night_times(city, static.window.days), "Fitting each night slot"):
        density = daily_density(city, "presence", slots)
        with suppress(UnsupportedError):  # This time of night was not reported.
            law = static.fit_like(city, density, settings.threshold).law
            minute = city.timeline.minute_of_day[slots][0]
            for kind, rows in points.items():
                level = nanmean(clipped_level(city, kind, np.flatnonzero(slots)).ravel())
                rows.append((minute, float(level), np.log(law.alpha), law.beta))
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
