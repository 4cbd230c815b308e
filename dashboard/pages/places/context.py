"""What the Places page shows for an address: the places, and the periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from dash import State

from dashboard.pages.places.catalog import Catalog
from dashboard.periods.address import read_periods
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.city.city import City
from model.estimates.districts import Districts
from model.estimates.population import Population, estimate_population
from model.periods.period import Period
from model.periods.series import Series
from model.periods.summary import Summary, summarise
from model.place import Place
from model.places.overlay import overlay_places, place_shapes
from model.storage.cache import cached
from model.terms import Floats, Indices
from model.workspace.choices import read_choices

QUERY_ID = "places-query"
QUERY = State(QUERY_ID, "data")
"""Gives a callback the address's query, for `read_context`."""


@dataclass(frozen=True, eq=False)
class PlacesContext:
    """One viewer's places and periods."""

    view: View
    """Its `query` is the address's."""
    population: Population
    places: tuple[Place, ...]
    """All that the table lists."""
    opened: tuple[Place, ...]
    """Up to four, which need not be among `places`."""
    period: Period
    versus: Period | None
    list_key: str = "saved"
    """Which of the catalog's lists `places` is."""

    @property
    def city(self) -> City:
        """The city."""
        return self.population.city

    @property
    def query(self) -> Mapping[str, Any]:
        """The address's query, unchecked."""
        return self.view.query

    @cached_property
    def districts(self) -> Districts:
        """The cells under `places`."""
        return districts_of(self.city, self.places)

    @cached_property
    def summary(self) -> Summary:
        """The periods' figures for `places`. An empty period is an error."""
        population, periods = self.population, (self.period, self.versus)
        places = [(place.name, place.shape_key) for place in self.places]
        return cached(
            ("ranking", population.key, places, periods),
            lambda: summarise(Series(population, self.districts), *periods),
        )

    @cached_property
    def opened_districts(self) -> Districts:
        """The cells under `opened`."""
        return districts_of(self.city, self.opened)


def read_context(
    site: Site, view_state: Mapping[str, Any], query: Mapping[str, Any] | None
) -> PlacesContext:
    """Read the `VIEW` state and the query. For a route, pass its arguments as both."""
    asked = View.parse(view_state)
    view = View(asked.city_id, asked.method, dict(query or {}))
    city = site.city(view.city_id)
    population = estimate_population(city, read_choices(city), view.method)
    catalog = Catalog(city)
    key, (opened, _) = (
        catalog.list_key(view.query.get("list")),
        catalog.open(view.query.get("place")),
    )
    period, versus = read_periods(city.timeline, view.query)
    return PlacesContext(view, population, catalog.lists.get(key, ()), opened, period, versus, key)


def districts_of(city: City, places: Sequence[Place]) -> Districts:
    """`overlay_places`, cached by the places' shapes."""

    def overlay() -> tuple[Floats, Indices, Indices, Floats]:
        found = overlay_places(city, places)
        return found.shapes["area_km2"].to_numpy(), found.district, found.cell, found.share

    area_km2, place, cell, share = cached(
        ("places", city.key, [p.shape_key for p in places]), overlay
    )
    return Districts(place_shapes(places).assign(area_km2=area_km2), place, cell, share)
