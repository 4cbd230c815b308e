"""The cities that docs/accuracy.md scores, and how its tables write them."""

import functools

from dashboard import wording
from model.simulation.plans import NAMES
from model.simulation.truth import read_truth
from model.workspace.catalog import open_city
from tests.conftest import REAL_DATA

REAL = ("seoul-2020", "milan-2013", "milan-nights-2013", "seoul-matches-2024")

percent = functools.partial(wording.percent, digits=1)


def real_cities():
    return [open_city(REAL_DATA / name) for name in REAL]


def simulated_cities():
    return [(city, read_truth(city.path)) for city in map(open_city, NAMES)]


def title(city):
    return f"{city.name} (**simulated**)" if city.simulated else city.name
