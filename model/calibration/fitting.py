"""Any method, fitted to a city by its name."""

from collections.abc import Callable

from model.calibration.choices import Choices
from model.calibration.method import Method
from model.calibration.methods.baselines import fit_share, fit_xu
from model.calibration.methods.paper import fit_paper
from model.calibration.methods.refined import fit_refined
from model.calibration.parameters import Parameters
from model.calibration.settings import Settings
from model.city.city import City
from model.errors import InputError
from model.storage.cache import cached, fingerprint
from model.terms import METHOD_NAMES, MethodName

_FITS: dict[MethodName, Callable[[City, Settings, Parameters | None], Method]] = {
    "refined": fit_refined,
    "paper": fit_paper,
    "xu": fit_xu,
    "share": fit_share,
}


def fit_method(city: City, choices: Choices, name: MethodName) -> Method:
    """Fit a method with the chosen filters, or build it on the given model.

    Raises:
        UnsupportedError: The city's data cannot support the method.
    """
    if name not in _FITS:
        raise InputError(f"“{name}” is not a method. Choose one of {', '.join(METHOD_NAMES)}.")
    key = ("method", method_key(city, choices, name))
    return cached(key, lambda: _FITS[name](city, choices.settings, choices.given))


def method_key(city: City, choices: Choices, name: MethodName) -> str:
    """A text that changes whenever the result of `fit_method` does."""
    return fingerprint(city.key, name, choices.settings, choices.given)
