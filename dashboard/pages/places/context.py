"""What the Places page shows for an address: the places, and the periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from dash import State

from dashboard.pages.places.own import named_areas, venues
from dashboard.periods.address import read_periods
from dashboard.server.site import Site
from dashboard.shell.view import View
from model.city.city import City
from model.estimates.districts import Districts
from model.estimates.population import Population, estimate_population
from model.periods.period import Period
from model.place import Place
from model.places.overlay import overlay_places
from model.storage.cache import cached
from model.workspace.choices import read_choices
from model.workspace.events import known_events

QUERY_ID = "places-query"
QUERY = State(QUERY_ID, "data")
"""Gives a callback the address's query, for `read_context`."""
MAX_OPEN = 4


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
    listed = named_areas(city)
    known = {place.id: place for place in (*listed, *venues(known_events(city)))}
    ids = dict.fromkeys(str(view.query.get("place") or "").split(","))
    opened = tuple(known[i] for i in ids if i in known)[:MAX_OPEN]
    return PlacesContext(view, population, listed, opened, *read_periods(city.timeline, view.query))


def districts_of(city: City, places: Sequence[Place]) -> Districts:
    """`overlay_places`, cached."""
    keys = [(place.name, place.area.key, place.cells) for place in places]
    return cached(("places", city.key, keys), lambda: overlay_places(city, places))
