"""`share`: presence times one factor for the whole city. It is the simplest baseline."""

import numpy as np

from model.calibration.folds import held_out
from model.calibration.method import MethodDefinition
from model.calibration.methods.law import LawMethod
from model.calibration.methods.paper import from_given
from model.calibration.parameters import Parameters
from model.calibration.ranges import measure_uncertainty
from model.calibration.settings import Settings
from model.calibration.static import require_census
from model.calibration.units import census_units
from model.calibration.window import choose_window
from model.city.city import City
from model.errors import UnsupportedError
from model.terms import Floats


def fit_share(city: City, settings: Settings, given: Parameters | None) -> LawMethod:
    """Presence × (census total ÷ night presence total); without a census, ÷ the market share."""
    if given and given.static.beta == 1 and not np.any(city.census > 0):
        return from_given(city, given)
    night = _night_presence(city, settings)
    units = census_units(city)
    factor = units.total_ratio(units.density, night)
    return LawMethod(
        channel="presence",
        alpha=np.full(len(night), factor),
        beta=np.ones(len(night)),
        resident_density=factor * night,
        uncertainty=measure_uncertainty(city, held_out_share(city, settings), factor * night),
        explanation=f"Presence times {factor:.2f}: the census total over the presence at night.",
    )


def held_out_share(city: City, settings: Settings) -> Floats:
    """`share`'s residents per km² under the spatial folds."""
    night, units = _night_presence(city, settings), census_units(city)
    return held_out(city, lambda census: night * units.total_ratio(census, night), "share")


def _night_presence(city: City, settings: Settings) -> Floats:
    require_census(city)
    if "presence" not in city.channels:
        raise UnsupportedError(
            f"The method share multiplies presence, which {city.name} lacks. Use refined or paper."
        )
    hours = settings.hours if settings.channel in (None, "presence") else None
    return choose_window(city, Settings("presence", hours, settings.days)).mean(city)


DEFINITION = MethodDefinition(fit_share, held_out_share)
