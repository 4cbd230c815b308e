"""The static model: the paper's four filters, and the power law fitted to what they keep."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from model.calibration.folds import held_out
from model.calibration.land_use import detect_land_use
from model.calibration.power_law import RobustFit
from model.calibration.settings import Settings
from model.calibration.unit_law import fit_on_units, units_by_land_use
from model.calibration.units import census_units
from model.calibration.window import NIGHT_HOUR, Window, choose_window
from model.city.city import City
from model.errors import UnsupportedError
from model.storage.cache import cached
from model.suspect.trust import trusted
from model.terms import LAND_USES, Floats, LandUse, Mask

MIN_RESIDENTIAL_CELLS = 30
"""With fewer residential cells than this, the fit is more stable when trained on all cells."""


@dataclass(frozen=True)
class StaticModel:
    """ρ = α σ^β, and what it was trained on."""

    window: Window
    land_uses: tuple[LandUse, ...]
    trained: Mask
    """The cells that the filters kept, before RANSAC set outliers aside."""
    trained_units: Mask
    """The same for the census's units, which are what the law is fitted on."""
    proportional: bool
    """Whether β is held at 1, because the census has too few zones to fit it."""
    fit: RobustFit
    people_per_count: float
    """The median of census ÷ count over the trained units, weighted by residents: α if β were 1."""
    notes: tuple[str, ...]
    """A sentence for each filter that differs from the paper's because of the data."""

    def residents(self, city: City) -> Floats:
        """Residents per km² in each cell."""
        return self.fit.law(self.window.mean(city))

    def fit_like(self, city: City, daily: Floats, threshold: float) -> RobustFit:
        """The power law of another day × cell array of σ, on the same units as this one."""
        units = census_units(city)
        census = np.where(self.trained_units, units.density, np.nan)
        return fit_on_units(units, daily, census, threshold, self.fit.law.beta)


def fit_static(city: City, settings: Settings) -> StaticModel:
    """Fit the static model on the whole census."""
    return cached(
        ("static model", city.key, settings),
        lambda: train_static(city, settings, census_units(city).density),
    )


def held_out_static(city: City, settings: Settings) -> Floats:
    """Each census unit's residents per km² by a model that never saw its spatial fold."""
    return cached(
        ("static model, held out", city.key, settings),
        lambda: held_out(
            city,
            lambda census: train_static(city, settings, census).residents(city),
            "the power law",
        ),
    )


def without_defaults(city: City, settings: Settings) -> Settings:
    """The same filters, with None for each one that equals the city's automatic choice."""
    automatic, present = (
        fit_static(trusted(city), Settings()),
        set(detect_land_use(city).labels.tolist()),
    )
    if (settings.channel, settings.hours, settings.days) == astuple(automatic.window):
        settings = replace(settings, channel=None, hours=None, days=None)
    if present & set(settings.land_uses or ()) == present & set(automatic.land_uses):
        settings = replace(settings, land_uses=None)
    return settings


def require_census(city: City) -> None:
    """Refuse a city that has nothing to calibrate on."""
    if not np.any(city.census > 0):
        raise UnsupportedError(
            f"{city.path}: no cell has residents from a census, so there is nothing to calibrate "
            "on. Add a [census] table; or, for the methods refined, paper and share, a [model] "
            'table with the operator\'s market_share, such as 0.35, or parameters = "milan".'
        )


def train_static(city: City, settings: Settings, census: Floats) -> StaticModel:
    """Fit the static model on these densities of the census's units: NaN where held out."""
    require_census(city)
    window = choose_window(city, settings, census)
    units, by_land_use = census_units(city), units_by_land_use(city)
    counts = units.mean(window.mean(city))
    usable = (census > 0) & (counts > 0)
    land_uses, notes = _land_uses(city, settings, usable & by_land_use["residential"])
    if window.days == "all" and not settings.days:
        notes.append("No working day has counts, so the law is trained on weekends and holidays.")
    if window.channel == "presence" and not settings.hours and window.hours[0] != NIGHT_HOUR:
        notes.append(f"Presence is missing at 04:00, so {window.clock} stands for the night.")
    trained = usable & np.any([by_land_use[use] for use in land_uses], axis=0)
    fit = fit_on_units(
        units, window.daily(city), np.where(trained, census, np.nan), settings.threshold
    )
    rates, people = census[trained] / counts[trained], units.people[trained]
    people_per_count = float(np.quantile(rates, 0.5, weights=people, method="inverted_cdf"))
    return StaticModel(
        window,
        land_uses,
        units.cells_of(trained) & (window.mean(city) > 0),
        trained,
        units.too_few,
        fit,
        fit.law.alpha if units.too_few else people_per_count,
        tuple(notes),
    )


def _land_uses(
    city: City, settings: Settings, residential: Mask
) -> tuple[tuple[LandUse, ...], list[str]]:
    if settings.land_uses:
        return settings.land_uses, []
    units, count = census_units(city), int(residential.sum())
    if count >= MIN_RESIDENTIAL_CELLS:
        return ("residential",), []
    if units.too_few:
        return LAND_USES, ["The census has too few zones to fit β, so it is held at 1."]
    reason = (
        detect_land_use(city).failure_reason
        or f"Too few {units.noun} with a census value are residential: {count}."
    )
    return LAND_USES, [f"{reason} The power law is trained on all {units.noun}."]
