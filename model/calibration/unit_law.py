"""The power law of cells, fitted on the census's units."""

import numpy as np

from model.calibration.land_use import detect_land_use
from model.calibration.mean_counts import hourly_density
from model.calibration.power_law import PowerLaw, RobustFit, fit_power_law
from model.calibration.units import CensusUnits, census_units
from model.city.city import City
from model.errors import UnsupportedError
from model.stats import SD_PER_MAD, nanmean
from model.terms import LAND_USES, Floats, LandUse, Mask

_ROUNDS = 2
_EXPONENTS = (0.25, 2.0)
"""Outside these bounds a zone's power mean would follow its emptiest or its fullest cell."""


def unit_counts(units: CensusUnits, daily: Floats, beta: float) -> Floats:
    """σ by day and unit. A zone's is its cells' power mean, which obeys the same law as they do."""
    if not units.zone.size:
        return daily
    exponent = float(np.clip(beta, *_EXPONENTS))
    return np.asarray(units.daily_mean(daily**exponent) ** (1 / exponent))


def fit_on_units(
    units: CensusUnits, daily: Floats, census: Floats, threshold: float, beta: float | None = None
) -> RobustFit:
    """Fit ρ = α σ^β, with β held at 1 if the census has too few zones.

    Args:
        units: The census's units.
        daily: σ, with a row for each day and a column for each cell.
        census: ρ of each unit; NaN for those that are not to be trained on.
        threshold: The inliers' band, in robust standard deviations of the residuals.
        beta: The β of a like fit, which saves finding the exponent of the zones' means.
    """
    if units.too_few:
        return _proportion(units, units.mean(nanmean(daily)), census, threshold)

    def fit(exponent: float) -> RobustFit:
        known = np.isfinite(census)
        return fit_power_law(
            unit_counts(units, daily, exponent)[:, known], census[known], threshold
        )

    fitted = fit(1.0 if beta is None else beta)
    for _ in range(_ROUNDS if units.zone.size and beta is None else 0):
        fitted = fit(fitted.law.beta)
    return fitted


def _proportion(units: CensusUnits, density: Floats, census: Floats, threshold: float) -> RobustFit:
    usable = (density > 0) & (census > 0)
    if not usable.any():
        raise UnsupportedError(
            "No census zone has both residents and counts in the chosen hours. Widen the filters "
            "or the census, or set [model] market_share in city.toml."
        )
    alpha = units.total_ratio(census, density)
    residuals = np.log(census[usable] / density[usable] / alpha)
    band = threshold * SD_PER_MAD * float(np.median(np.abs(residuals)))
    return RobustFit(PowerLaw(alpha, 1.0), max(band, 0.05))


def units_by_land_use(city: City) -> dict[LandUse, Mask]:
    """The units of each land use. A zone has the one whose cells hold most of its counts."""
    units, labels = census_units(city), detect_land_use(city).labels
    members = labels == np.array(LAND_USES)[:, None]
    if units.zone.size:
        counts = nanmean(hourly_density(city, city.first_channel, "all"))
        largest = units.mean(members * np.nan_to_num(counts))[:, units.is_zone].argmax(axis=0)
        members = np.hstack([members, largest == np.arange(len(LAND_USES))[:, None]])
    return dict(zip(LAND_USES, members, strict=True))
