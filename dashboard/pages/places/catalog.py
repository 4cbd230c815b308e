"""Every place that an address can name: saved ones, the city's own, and drafts."""

from dataclasses import dataclass, replace
from functools import cached_property

from dashboard.pages.places import drafts
from dashboard.pages.places.own import named_areas, venues
from model.city.city import City
from model.errors import InputError
from model.files.event_files import clean_name
from model.files.place_files import MAX_NAME_LENGTH
from model.place import Place, distinct_names
from model.workspace.events import known_events
from model.workspace.places import SavedPlaces, saved_places

MAX_OPEN = 4
LISTS = {"saved": "Saved places", "areas": "Named areas", "venues": "Venues"}
"""The titles of the lists that the table can rank."""


@dataclass(frozen=True, eq=False)
class Catalog:
    """A city's places, as they are at one request."""

    city: City

    @cached_property
    def saved(self) -> SavedPlaces:
        """What users saved."""
        return saved_places(self.city)

    @cached_property
    def lists(self) -> dict[str, tuple[Place, ...]]:
        """Those of `LISTS` that have places, in order."""
        found = (
            (*self.saved.places.values(),),
            named_areas(self.city),
            venues(known_events(self.city)),
        )
        return {key: places for key, places in zip(LISTS, found, strict=True) if places}

    def list_key(self, asked: object) -> str:
        """The list that was asked for if it has places, or else the first that has."""
        return next((key for key in self.lists if key == asked), next(iter(self.lists), "saved"))

    def find(self, place_id: str) -> Place:
        """The place with an id. A draft of a saved place has the name that it was given."""
        if place_id.startswith(drafts.PREFIX):
            draft = drafts.read_draft(self.city, place_id)
            saved = self.saved.places.get(draft.replaces[0]) if draft.replaces else None
            if saved and not drafts.has_automatic_name(self.city, saved):
                return replace(draft.place, name=saved.name)
            is_deleted = draft.replaces and not saved
            name = draft.replaces[2] if draft.replaces and is_deleted else ""
            return replace(draft.place, name=clean_name(name)[:MAX_NAME_LENGTH] or draft.place.name)
        for places in self.lists.values():
            if found := next((place for place in places if place.id == place_id), None):
                return found
        raise InputError(
            f"A place in this link is not in {self.city.name}. Someone may have deleted it."
        )

    def open(self, ids: object) -> tuple[tuple[Place, ...], tuple[str, ...]]:
        """The places of an address's `place`, with different names, and the faults of the rest."""
        places, faults = [], []
        for place_id in [*filter(None, dict.fromkeys(str(ids or "").split(",")))][:MAX_OPEN]:
            try:
                places.append(self.find(place_id))
            except InputError as error:
                faults.append(str(error))
        return _named_apart(places), tuple(dict.fromkeys(faults))


def _named_apart(places: list[Place]) -> tuple[Place, ...]:
    names = distinct_names(place.name for place in places)
    return tuple(replace(place, name=name) for place, name in zip(places, names, strict=True))
