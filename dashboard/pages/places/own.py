"""The places that a city has before anyone saves one: its named cells, and its venues."""

from collections import defaultdict
from functools import lru_cache

import shapely

from dashboard.maps.geometry import own_names, place_names
from model.city.city import City
from model.event import Area, Event
from model.place import Place
from model.storage.cache import fingerprint


@lru_cache(maxsize=4)
def named_areas(city: City) -> tuple[Place, ...]:
    """The cells that have names, grouped as in the Map's finder."""
    names = own_names(city)
    members = defaultdict(list)
    for at, name in enumerate(place_names(names)):
        if name:
            members[name].append(at)
    shapes, ids = city.cells.geometry.to_numpy(), city.cells["cell"].to_numpy()
    return tuple(
        Place(_id("area", name), name, Area(shapely.union_all(shapes[at])), tuple(ids[at]))
        for name, at in members.items()
    )


def venues(events: tuple[Event, ...]) -> tuple[Place, ...]:
    """Each venue, with the area of its latest event."""
    areas = {event.venue: event.area for event in events if event.venue}
    return tuple(Place(_id("venue", name), name, area) for name, area in areas.items())


def _id(kind: str, name: str) -> str:
    """It comes from the name alone, so a link outlives a change of the city's files."""
    return f"{kind}-{fingerprint(name)[:10]}"
