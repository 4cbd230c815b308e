"""One city's α and β on another."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from model.calibration.methods.paper import given_window
from model.calibration.parameters import PRESETS, Parameters, fitted_parameters
from model.calibration.scores import Scores, score
from model.calibration.settings import Settings
from model.calibration.units import census_units
from model.city.city import City
from model.errors import UnsupportedError
from model.suspect.trust import trusted


@dataclass(frozen=True)
class Transfer:
    """How one set of parameters does on all the census units of one city."""

    trained_on: str
    tested_on: str
    alpha: float
    beta: float
    scores: Scores


def cross_city(calibrated: Sequence[tuple[City, Settings]]) -> list[Transfer]:
    """Test each city's fit, and the paper's constants, on every city that has their channel.

    Each city comes with its filters. A city that is named twice counts once, with its first ones.
    """
    sources: dict[str, Parameters] = {}
    targets: dict[str, City] = {}
    for city, settings in calibrated:
        if all(city.id != target.id for target in targets.values()):
            name = _name(city) if _name(city) not in sources else f"{_name(city)} ({city.id})"
            sources[name], targets[name] = fitted_parameters(city, settings), trusted(city)
    sources |= {f"{name.title()} 2015, as published": given for name, given in PRESETS.items()}
    transfers = []
    for tested_on, target in targets.items():
        for trained_on, parameters in sources.items():
            with suppress(UnsupportedError):
                law = parameters.static_for(target)
                estimate = law(given_window(target, parameters).mean(target))
                units = census_units(target)
                scores = score(units.mean(estimate), units.density)
                if np.isfinite(scores.r2):
                    transfers.append(Transfer(trained_on, tested_on, law.alpha, law.beta, scores))
    return transfers


def _name(city: City) -> str:
    unlabelled = city.simulated and "simulated" not in city.name.lower()
    return f"{city.name} (simulated)" if unlabelled else city.name
