"""Saved work whose city has moved: it follows where that is certain, and is otherwise offered.

Work is always copied, never moved. A folder that seems gone may be on a drive that is unplugged.
"""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import shapely

from model.city.city import City
from model.errors import InputError
from model.files.config_file import read_config
from model.storage.atomic import replace
from model.workspace import city_record as records
from model.workspace.city_record import CityRecord, Identity
from model.workspace.folders import cities_folder, saved_folder
from model.workspace.ids import folder_slug, id_at, slug
from model.workspace.work_files import copy_work, has_work, read_work


@dataclass(frozen=True)
class Offer:
    """Work that was saved under another id, and may belong to a city."""

    id: str
    folder: str
    """Where its city was, as far as that is known."""
    contents: tuple[str, ...]
    likely: bool
    """Whether anything in it points to this city."""
    certain: bool = False

    @property
    def text(self) -> str:
        """The offer as a sentence."""
        return (
            f"Work that was saved for the folder “{self.folder}” may belong to this city, and is "
            f"not in use: {', '.join(self.contents)}."
        )


def settle_saved_work(city: City, *, read_only: bool = False) -> None:
    """Give a newly opened city the work that is certainly its own, and take away another's."""
    if not records.is_known_by_path(city):
        return
    if not read_only and _Search(city).changes_anything():
        # In a workspace that cannot be written to, the work is offered, and a save says why.
        with suppress(InputError), records.changing_records():
            _Search(city).settle()
    if _Search(city).holds_another_city():
        raise InputError(
            f"{saved_folder(city.id)}: holds the saved work of another city that was in this "
            "folder. Run `citytide check` on this city, with a workspace that can be written to."
        )


def offered_work(city: City) -> list[Offer]:
    """The saved work that may be this city's, the likeliest first."""
    return _Search(city).offers if records.is_known_by_path(city) else []


def answer_offer(city: City, offer_id: str, *, restore: bool) -> None:
    """Add offered work to the city's own, or else stop offering it. Its own folder is kept."""
    with records.changing_records():
        search = _Search(city)
        if offer_id not in {offer.id for offer in offered_work(city)}:
            raise InputError(f"No saved work with the id “{offer_id}” is on offer to {city.name}.")
        record = search.updated_record()
        if restore:
            search.restore(offer_id, record)
        else:
            record.dismissed.append(offer_id)
            records.write_record(city.id, record)


def earlier_ids(city_id: str) -> list[str]:
    """The ids that a city had before it was moved, which old links hold."""
    return list(record.restored) if (record := records.read_record(city_id)) else []


class _Search:
    """The workspace's saved work as one city sees it, at one moment."""

    def __init__(self, city: City) -> None:
        self.city = city
        self.records: dict[str, CityRecord | None] = {}
        with suppress(OSError):
            names = sorted(folder.name for folder in saved_folder("").iterdir())
            self.records = {name: records.read_record(name) for name in names if folder_slug(name)}
        self.own = self.records.pop(city.id, None)

    @cached_property
    def identity(self) -> Identity:
        return records.identity(self.city)

    def holds_another_city(self) -> bool:
        """Whether the work under the city's id is that of a city that had its folder before."""
        if not self.own:
            return False
        was, now = self.own.city, self.identity
        alike = was.has_cells_of(now) or (was.name == now.name and was.overlaps(now))
        return not (alike or was.has_counts_of(self.city))

    def changes_anything(self) -> bool:
        if not (self.records or self.own or has_work(self.city.id)):
            return False
        return self._needs_writing(self.updated_record()) or bool(self._follower())

    def settle(self) -> None:
        if self.holds_another_city():
            kept_id = f"{folder_slug(self.city.id)}-{secrets.token_hex(3)}"
            replace(saved_folder(self.city.id), saved_folder(kept_id))
            _Search(self.city).settle()
        elif offer := self._follower():
            self.restore(offer.id, self.updated_record())
        elif self._needs_writing(record := self.updated_record()):
            records.write_record(self.city.id, record)

    def updated_record(self) -> CityRecord:
        record = self.own.model_copy(deep=True) if self.own else records.new_record(self.city)
        record.city = self.identity
        record.copy_of += [
            id_
            for id_, other in self.records.items()
            if other and id_ not in record.copy_of and self._is_same(other) and _exists(id_, other)
        ]
        return record

    def restore(self, source_id: str, record: CityRecord) -> None:
        source, digest = self.records[source_id], read_work(source_id).digest
        copy_work(source_id, self.city.id, overwrite=_holds(source, self.city.id))
        record.restored |= (source.restored if source else {}) | {source_id: digest}
        record.restored.pop(self.city.id, None)
        records.write_record(self.city.id, record)
        if source and source.restored:  # Otherwise two folders could each stand for the other.
            records.write_record(source_id, source.model_copy(update={"restored": {}}))

    @cached_property
    def offers(self) -> list[Offer]:
        dismissed = self.own.dismissed if self.own else []
        found = [
            self._offer(id_, record) if record else self._offer_without_record(id_)
            for id_, record in self.records.items()
            if id_ not in dismissed and not (record and _exists(id_, record))
            if not _holds(self.own, id_)
        ]
        offers = [offer for offer in found if offer and offer.contents]
        # Of the folders that a city has left behind, the last one holds the work of them all.
        latest = [o for o in offers if not any(_holds(self.records[x.id], o.id) for x in offers)]
        return sorted(latest, key=lambda offer: (not offer.certain, not offer.likely))

    def _needs_writing(self, record: CityRecord) -> bool:
        return record != self.own and bool(self.own or record.copy_of or has_work(self.city.id))

    def _follower(self) -> Offer | None:
        """The offer that needs no question: the only one, certain, and with nothing to merge."""
        likely = [offer for offer in self.offers if offer.likely]
        if len(likely) != 1 or not (offer := likely[0]).certain:
            return None
        replaceable = not has_work(self.city.id) or _holds(self.records[offer.id], self.city.id)
        return offer if replaceable else None

    def _is_same(self, other: CityRecord) -> bool:
        was, now = other.city, self.identity
        return was.name == now.name and was.has_cells_of(now) and was.has_counts_of(self.city)

    def _is_taken(self, source_id: str) -> bool:
        return any(_holds(record, source_id) for record in self.records.values())

    def _offer(self, source_id: str, record: CityRecord) -> Offer | None:
        was, now, path = record.city, self.identity, record.config_path
        in_place = was.overlaps(now) and (was.name == now.name or path == self.city.path)
        if not (in_place or (was.has_cells_of(now) and was.has_counts_of(self.city))):
            return None
        is_copy = bool(self.own and source_id in self.own.copy_of)
        in_doubt = is_copy or self._is_taken(source_id) or _is_at(source_id, path)
        folder = path.parent.name.encode(errors="replace").decode()
        certain = self._is_same(record) and not in_doubt
        return Offer(source_id, folder, read_work(source_id).contents, True, certain)

    def _offer_without_record(self, source_id: str) -> Offer | None:
        """An earlier release kept only a digest of the path, so the work itself must tell."""
        name, city = folder_slug(source_id), self.city
        if self._is_nearby(source_id) or (cities_folder() / source_id).exists():
            return None
        work = read_work(source_id)
        if work.shapes:
            likely = bool(shapely.intersects(work.shapes, shapely.box(*self.identity.bounds)).any())
        else:
            likely = not {day.isoformat() for day in city.timeline.days}.isdisjoint(work.days)
        if not likely and (work.shapes or work.days) and name != folder_slug(city.id):
            return None
        likely = likely or name == folder_slug(city.id)
        if not likely and self._is_taken(source_id):
            return None
        return Offer(source_id, name, work.contents, likely)

    def _is_nearby(self, city_id: str) -> bool:
        """Whether the city with this id is in this city's folder, or in one beside it."""
        folder, name = self.city.path.parent, folder_slug(city_id)
        with suppress(OSError):
            named = [each for each in folder.parent.iterdir() if slug(each.name) == name]
            return any(_is_at(city_id, path) for each in named for path in each.glob("*.toml"))
        return False


def _holds(record: CityRecord | None, source_id: str) -> bool:
    """Whether a record's folder was given all the work that is now under another id."""
    digest = record.restored.get(source_id) if record else None
    return digest is not None and digest == read_work(source_id).digest


def _is_at(city_id: str, path: Path) -> bool:
    try:
        return path.is_file() and id_at(path.resolve()) == city_id
    except (OSError, ValueError):
        return False


def _exists(city_id: str, record: CityRecord) -> bool:
    """Whether a city is still where its record says, as far as its `city.toml` tells."""
    if not _is_at(city_id, record.config_path):
        return False
    with suppress(InputError):
        return read_config(record.config_path).name == record.city.name
    return True
