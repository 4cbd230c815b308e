"""Any method, fitted to a city by its name."""

from collections.abc import Callable

from model.calibration.method import Method
from model.calibration.methods.baselines import fit_share, fit_xu
from model.calibration.methods.paper import fit_paper
from model.calibration.methods.refined import fit_refined
from model.calibration.parameters import given_parameters
from model.calibration.settings import Settings, chosen_settings
from model.city.city import City
from model.errors import InputError
from model.storage.cache import cached, fingerprint
from model.terms import METHOD_NAMES, MethodName

_FITS: dict[MethodName, Callable[[City, Settings], Method]] = {
    "refined": fit_refined,
    "paper": fit_paper,
    "xu": fit_xu,
    "share": fit_share,
}


def fit_method(city: City, name: MethodName, settings: Settings | None = None) -> Method:
    """Fit a method, by default with the calibration that the user chose for the city.

    Raises:
        UnsupportedError: The city's data cannot support the method.
    """
    if name not in _FITS:
        raise InputError(f"“{name}” is not a method. Choose one of {', '.join(METHOD_NAMES)}.")
    used = settings or chosen_settings(city)
    return cached(("method", method_key(city, name, used)), lambda: _FITS[name](city, used))


def method_key(city: City, name: MethodName, settings: Settings | None = None) -> str:
    """A text that changes whenever the result of `fit_method` does."""
    return fingerprint(city.key, name, settings or chosen_settings(city), given_parameters(city))
