"""The estimates that a viewer's map shows."""

from dashboard.maps.geometry import drawn_shapes
from dashboard.maps.layers import map_layers
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.estimates.population import Population, estimate_population
from model.workspace.choices import read_choices


def viewed(site: Site, view: View) -> Population:
    """The estimates for a viewer's city and method."""
    city = site.city(view.city_id)
    return estimate_population(city, read_choices(city), view.method)


def refreshed(site: Site, view: View) -> Population:
    """The same, from the city's files as they are now, with all that the map needs worked out."""
    city = site.reopen(view.city_id)
    population = estimate_population(city, read_choices(city), view.method)
    map_layers(population)
    drawn_shapes(city)
    return population
