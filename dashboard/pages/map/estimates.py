"""The estimates that a viewer's map shows."""

from dashboard.maps.badges import method_badges
from dashboard.maps.layers import map_layers
from dashboard.maps.marks import city_marks
from dashboard.maps.packed_geometry import compressed_geometry
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.estimates.population import Population, estimate_population
from model.workspace.choices import read_choices


def population_for(site: Site, view: View) -> Population:
    """The estimates for a viewer's city and method."""
    city = site.city(view.city_id)
    return estimate_population(city, read_choices(city), view.method)


def reload_population(site: Site, view: View) -> Population:
    """Like `population_for`, but read the city's files again and fill the map's caches."""
    city = site.reopen(view.city_id)
    population = estimate_population(city, read_choices(city), view.method)
    map_layers(population)
    method_badges(population)
    city_marks(city)
    population.no_data(slice(0, 1))
    compressed_geometry(city)
    return population
