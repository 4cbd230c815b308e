"""Any method, fitted to a city by its name."""

import importlib

from model.calibration import methods
from model.calibration.choices import Choices
from model.calibration.method import Method, MethodDefinition
from model.city.city import City
from model.errors import InputError
from model.storage.cache import cached, fingerprint
from model.suspect.trust import trusted
from model.terms import METHOD_NAMES, MethodName


def method_definition(name: MethodName) -> MethodDefinition:
    """The `DEFINITION` in the module of that name in `model.calibration.methods`."""
    if name not in METHOD_NAMES:
        raise InputError(f"“{name}” is not a method. Choose one of {', '.join(METHOD_NAMES)}.")
    definition: MethodDefinition = importlib.import_module(f"{methods.__name__}.{name}").DEFINITION
    return definition


def fit_method(city: City, choices: Choices, name: MethodName) -> Method:
    """Fit a method with the chosen filters, or build it on the given model.

    Suspect data is not trained on.

    Raises:
        UnsupportedError: The city's data cannot support the method.
    """
    fit = method_definition(name).fit
    key = ("method", method_key(city, choices, name))
    return cached(key, lambda: fit(trusted(city), choices.settings, choices.given))


def method_key(city: City, choices: Choices, name: MethodName) -> str:
    """A text that changes whenever the result of `fit_method` does."""
    return fingerprint(city.key, name, choices.settings, choices.given)
