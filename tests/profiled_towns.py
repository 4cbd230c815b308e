"""Towns in which a phone is a person, and profiles of their cells."""

from dataclasses import replace

import shapely

from dashboard.periods.address import read_periods
from model.estimates.population import estimate_population
from model.event import Area
from model.place import Place
from model.places.overlay import overlay_places
from model.places.profile.profile import profile_places
from model.workspace.choices import read_choices
from tests.crowds import event_at, make_town


def population_of(presence, events=(), **settings):
    """`events` are pairs of a start and a cell."""
    city = make_town(presence, **settings)
    city = replace(city, events=tuple(event_at(city, *event) for event in events))
    return estimate_population(city, read_choices(city), "share")


def place_of(city, *cells, name=None):
    name = name or f"Place {cells[0]}"
    area = Area(shapely.union_all(city.cells.geometry.to_numpy()[list(cells)]))
    return Place(name, name, area, tuple(f"c{cell}" for cell in cells))


def profile_of(population, *places, **query):
    """A place is a `Place` or a cell. `query` is an address's, with `start` for its `from`."""
    city = population.city
    places = [each if isinstance(each, Place) else place_of(city, each) for each in places]
    query = {key.replace("_", "-").replace("start", "from"): text for key, text in query.items()}
    periods = read_periods(city.timeline, query)
    return profile_places(population, overlay_places(city, places), *periods)
