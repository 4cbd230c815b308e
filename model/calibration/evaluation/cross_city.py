"""One city's α and β on another."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from model.calibration.methods.paper import given_window
from model.calibration.parameters import PRESETS, Parameters, fitted_parameters
from model.calibration.scores import Scores, score
from model.calibration.settings import Settings, chosen_settings
from model.city.city import City
from model.errors import UnsupportedError


@dataclass(frozen=True)
class Transfer:
    """How one set of parameters does on all the census cells of one city."""

    trained_on: str
    tested_on: str
    alpha: float
    beta: float
    scores: Scores


def cross_city(city: City, settings: Settings, others: Sequence[City] = ()) -> list[Transfer]:
    """Each city's fit, and the paper's constants, on each city that has the channel it reads."""
    cities = {other.id: other for other in (city, *others)}
    sources: dict[str, Parameters] = {}
    for each in cities.values():
        used = settings if each.id == city.id else chosen_settings(each)
        name = _name(each) if _name(each) not in sources else f"{_name(each)} ({each.id})"
        sources[name] = fitted_parameters(each, used)
    targets = dict(zip(sources, cities.values(), strict=True))
    sources |= {f"{name.title()} 2015, as published": given for name, given in PRESETS.items()}
    transfers = []
    for tested_on, target in targets.items():
        for trained_on, parameters in sources.items():
            with suppress(UnsupportedError):
                law = parameters.static_for(target)
                estimate = law(given_window(target, parameters).mean(target))
                scores = score(estimate, target.census_density)
                if np.isfinite(scores.r2):
                    transfers.append(Transfer(trained_on, tested_on, law.alpha, law.beta, scores))
    return transfers


def _name(city: City) -> str:
    unlabelled = city.simulated and "simulated" not in city.name.lower()
    return f"{city.name} (simulated)" if unlabelled else city.name
