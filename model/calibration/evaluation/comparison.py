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
from model.calibration.static import held_out_static
from model.calibration.units import census_units
from model.city.city import City
from model.errors import UnsupportedError
from model.terms import METHOD_NAMES, Floats, MethodName

GIVEN = "city.toml"
"""The name, in the table of methods, of the model that a city's `[model]` table sets."""
FITTED = "census fit"
"""The name there of the power law that such a city would get from its census, for comparison."""
GIVEN_NOTE = (
    f"refined and paper take their residents from [model] in city.toml. The {FITTED} is the power "
    "law that the census would give instead."
)


@dataclass(frozen=True)
class HeldOut:
    """A method's estimates of the census units that it was not trained on."""

    density: Floats
    scores: Scores
    coverage: float
    """The share of them whose census value lies within the 90% range."""

    def figures(self) -> dict[str, float]:
        """The scores and the coverage, by name."""
        return asdict(self.scores) | {"coverage": self.coverage}


def held_out_by(
    city: City, settings: Settings, given: Parameters | None, name: MethodName
) -> HeldOut:
    """A method's test as it is in use: on the model that `[model]` sets, if it follows that."""
    definition = method_definition(name)
    if given and definition.follows_given:
        return scored(city, from_given(city, given).resident_density)
    return scored(city, definition.held_out(city, settings))


def scored(city: City, density: Floats) -> HeldOut:
    """Score estimates, by cell or by unit, that were made without the census of their place."""
    units = census_units(city)
    density = units.mean(density)
    return HeldOut(density, score(density, units.density), coverage(city, density))


def compare_methods(city: City, settings: Settings, given: Parameters | None) -> dict[str, HeldOut]:
    """The methods that the city's data supports, each as it is in use."""
    tests: dict[str, Callable[[], HeldOut]] = {
        name: partial(held_out_by, city, settings, given, name) for name in METHOD_NAMES
    }
    tests["forest"] = lambda: scored(city, held_out_forest(city))
    if given:
        tests[GIVEN] = lambda: scored(city, from_given(city, given).resident_density)
        tests[FITTED] = lambda: scored(city, held_out_static(city, settings))
    compared = {}
    for name, test in tests.items():
        with suppress(UnsupportedError):
            compared[name] = test()
    return compared
