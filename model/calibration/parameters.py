"""Parameters that one city can take from another, and those that the paper published."""

from dataclasses import dataclass

from model.calibration.census_checks import lack_of_variation
from model.calibration.dynamic import DynamicLaw, fit_dynamic
from model.calibration.power_law import PowerLaw
from model.calibration.scores import ROUGH_R2, score
from model.calibration.settings import Settings
from model.calibration.static import fit_static, held_out_static
from model.calibration.units import census_units
from model.calibration.window import NIGHT_HOUR, Window
from model.city.city import City
from model.errors import UnsupportedError
from model.suspect.trust import trusted

PAPER_WINDOW = Window("presence", (NIGHT_HOUR, NIGHT_HOUR + 1), "working")
ALREADY_PEOPLE = "The counts are taken as people, as city.toml sets."


@dataclass(frozen=True)
class Parameters:
    """The paper's model, in a form that can be applied to any city."""

    source: str
    """Where the parameters come from, in words for the user."""
    static: PowerLaw
    dynamic: DynamicLaw | None = None
    window: Window = PAPER_WINDOW
    slot_minutes: int = 15
    simulated: bool = False
    weak_fit: bool = False
    """Whether the law was not to be relied on in the city that it was fitted on."""

    def static_for(self, city: City) -> PowerLaw:
        """The static law for a city's slot length. Activity grows with it; presence does not."""
        if self.window.channel == "presence":
            return self.static
        scale = (self.slot_minutes / city.timeline.slot_minutes) ** self.static.beta
        return PowerLaw(self.static.alpha * scale, self.static.beta)


PRESETS = {
    "milan": Parameters(
        "the paper's Milan", PowerLaw(3.45, 0.97), DynamicLaw(2.90, 1.07, -0.30, 0.98)
    ),
    "rome": Parameters(
        "the paper's Rome", PowerLaw(2.55, 0.99), DynamicLaw(3.15, 1.42, -0.50, 0.96)
    ),
    "turin": Parameters(
        "the paper's Turin", PowerLaw(2.11, 1.03), DynamicLaw(2.34, 0.55, -0.44, 1.04)
    ),
}
"""The constants that Khodabandelou et al. published for Telecom Italia's calls of 2015."""


def fitted_parameters(city: City, settings: Settings) -> Parameters:
    """The paper's model fitted on this city's census."""
    city = trusted(city)
    static = fit_static(city, settings)
    dynamic = next((fit.law for fit in fit_dynamic(city, settings).values()), None)
    return Parameters(
        city.name,
        static.fit.law,
        dynamic,
        static.window,
        city.timeline.slot_minutes,
        city.simulated,
        _is_weak(city, settings),
    )


def _is_weak(city: City, settings: Settings) -> bool:
    if lack_of_variation(city):
        return True
    units = census_units(city)
    try:
        return score(units.mean(held_out_static(city, settings)), units.density).r2 < ROUGH_R2
    except UnsupportedError:  # The census is too small to test the law on.
        return False
