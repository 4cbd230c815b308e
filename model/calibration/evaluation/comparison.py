"""Every method's residents, scored on the same spatial folds."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial

from model.calibration.fitting import method_definition
from model.calibration.methods.forest import held_out_forest
from model.calibration.methods.paper import from_given
from model.calibration.parameters import Parameters
from model.calibration.ranges import coverage
from model.calibration.scores import Scores, score
from model.calibration.settings import Settings
from model.city.city import City
from model.errors import UnsupportedError
from model.terms import METHOD_NAMES, Floats

GIVEN = "city.toml"
"""The name, in the table of methods, of the model that a city's `[model]` table sets."""


@dataclass(frozen=True)
class HeldOut:
    """A method's estimates of the census cells that it was not trained on."""

    density: Floats
    scores: Scores
    coverage: float
    """The share of them whose census value lies within the 90% range."""

    def figures(self) -> dict[str, float]:
        """The scores and the coverage, by name."""
        return asdict(self.scores) | {"coverage": self.coverage}


def compare_methods(city: City, settings: Settings, given: Parameters | None) -> dict[str, HeldOut]:
    """The methods that the city's data supports, each calibrated on its census."""
    estimators: dict[str, Callable[[], Floats]] = {
        name: partial(method_definition(name).held_out, city, settings) for name in METHOD_NAMES
    }
    estimators["forest"] = partial(held_out_forest, city)
    if given:
        estimators[GIVEN] = lambda: from_given(city, given).resident_density
    compared = {}
    for name, estimate in estimators.items():
        with suppress(UnsupportedError):
            density = estimate()
            scores = score(density, city.census_density)
            compared[name] = HeldOut(density, scores, coverage(city, density))
    return compared
