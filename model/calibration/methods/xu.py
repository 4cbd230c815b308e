"""`xu`: the method of Xu et al., which the paper compares itself with."""

from contextlib import suppress

import numpy as np

from model.calibration.folds import held_out
from model.calibration.land_use import detect_land_use
from model.calibration.method import MethodDefinition
from model.calibration.methods.law import LawMethod, census_by_cell
from model.calibration.methods.paper import NO_PRESENCE
from model.calibration.parameters import Parameters
from model.calibration.ranges import measure_uncertainty
from model.calibration.settings import Settings
from model.calibration.static import MIN_RESIDENTIAL_CELLS, require_census
from model.calibration.unit_law import fit_on_units, units_by_land_use
from model.calibration.units import census_units
from model.calibration.window import Window, choose_window
from model.city.city import City
from model.errors import UnsupportedError
from model.storage.cache import cached
from model.terms import Floats

_XU_HOURS = (7, 8)


def fit_xu(city: City, settings: Settings, _given: Parameters | None) -> LawMethod:
    """Xu et al.: a power law for each land use at 07:00, each slot rescaled to the census total."""
    window, alpha, beta, residents = _xu(city, settings, census_units(city).density)
    return LawMethod(
        channel=window.channel,
        alpha=alpha,
        beta=beta,
        resident_density=residents,
        uncertainty=measure_uncertainty(city, held_out_xu(city, settings), residents),
        explanation=(
            f"Xu's baseline: a power law for each land use, fitted on {window}. Each slot is "
            "rescaled to the census total."
        ),
        notes=() if window.channel == "presence" else (NO_PRESENCE,),
        rescale_to=census_by_cell(city, residents),
    )


def held_out_xu(city: City, settings: Settings) -> Floats:
    """`xu`'s residents per km² under the spatial folds."""
    require_census(city)
    return cached(
        ("xu, held out", city.key, settings),
        lambda: held_out(city, lambda census: _xu(city, settings, census)[-1], "xu"),
    )


def _xu(city: City, settings: Settings, census: Floats) -> tuple[Window, Floats, Floats, Floats]:
    require_census(city)
    window = choose_window(city, settings, census)
    with suppress(UnsupportedError):  # Without counts at 07:00, the paper's hour is used.
        window = choose_window(city, Settings(window.channel, _XU_HOURS, settings.days), census)
    daily, mean, labels = window.daily(city), window.mean(city), detect_land_use(city).labels
    units = census_units(city)
    law = fit_on_units(units, daily, census, settings.threshold).law
    alpha, beta, residents = np.full(len(mean), law.alpha), np.full(len(mean), law.beta), law(mean)
    usable = (census > 0) & (units.mean(mean) > 0)
    for use, members in units_by_land_use(city).items():
        # A class with too few units for a law of its own keeps the whole city's.
        if np.sum(members & usable) >= MIN_RESIDENTIAL_CELLS:
            own, cells = np.where(members, census, np.nan), labels == use
            law = fit_on_units(units, daily, own, settings.threshold).law
            alpha[cells], beta[cells], residents[cells] = law.alpha, law.beta, law(mean[cells])
    return window, alpha, beta, residents * units.total_ratio(census, residents)


DEFINITION = MethodDefinition(fit_xu, held_out_xu)
