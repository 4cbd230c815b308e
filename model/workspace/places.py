"""The places that users saved for a city: one GeoJSON file in the workspace.

Each change reads and rewrites the file under a lock, so that two tabs lose nothing. No two places
have the same name, because tables and downloads tell them apart by it.
"""

import json
import uuid
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import shapely

from model.city.city import City
from model.errors import InputError
from model.files.event_files import clean_name
from model.files.place_files import (
    MAX_NAME_LENGTH,
    MAX_POINTS,
    PlaceFile,
    place_feature,
    places_from_features,
)
from model.place import Place, distinct_names
from model.workspace.city_record import editing_saved
from model.workspace.documents import document_text, parse_document, stored_bytes
from model.workspace.folders import saved_folder

MAX_PLACES = 10_000
_FILE_NAME = "places.geojson"
_MAX_UPLOADS = 1_000
"""Past this, the oldest uploads are forgotten. Their places stay."""


@dataclass(frozen=True)
class Upload:
    """A file that places came from."""

    name: str
    ids: tuple[str, ...]
    """Its places, with any that were saved already, and any that were deleted since."""


@dataclass(frozen=True)
class SavedPlaces:
    """The content of a city's file."""

    places: dict[str, Place]
    """By id, in the order in which they were added."""
    uploads: dict[str, Upload]
    """By token."""

    def of_upload(self, token: str) -> list[Place]:
        """The places that an upload's link shows."""
        ids = self.uploads[token].ids if token in self.uploads else ()
        return [self.places[each] for each in ids if each in self.places]

    def added_by(self, token: str) -> list[Place]:
        """The places that an upload added, which are deleted with it."""
        return [place for place in self.of_upload(token) if place.id.startswith(f"{token}-")]


_latest: dict[Path, tuple[bytes | None, SavedPlaces]] = {}
"""Each file as it was last read or written, since parsing a large one takes seconds."""


def saved_places(city: City) -> SavedPlaces:
    """What users saved. It is shared, so callers must not change it."""
    path = _path(city)
    content, (known, saved) = stored_bytes(path), _latest.get(path, (b"", None))
    if saved is None or content != known:
        saved = _parse(content, path)
        saved.places.update({id_: p.near(city.longitude) for id_, p in saved.places.items()})
        _latest[path] = content, saved
    return saved


def save_place(
    city: City, place: Place, *, opened_shape: str | None = None, rename: bool = False
) -> Place:
    """Store a place and return it as stored.

    It gives its shape to the saved place with its id only if that one's `shape_key` is still
    `opened_shape`. If someone else changed the shape meanwhile, both are kept. With `rename`, it
    gives its name too.
    """
    if not place.cells:
        place.area.check()
    if not _on_grid(city, [place]):
        raise InputError(
            "This place lies outside the operator's cells, so it was not saved. Move it onto them."
        )
    with _changing(city) as saved:
        current = saved.places.get(place.id)
        if current and current.shape_key in (opened_shape, place.shape_key):
            (name,) = distinct_names([place.name], _names(saved) - {current.name})
            place = replace(place, name=name if rename else current.name)
        elif place.id:
            (name,) = distinct_names([place.name], _names(saved))
            place = replace(place, id=_new_id() if current else place.id, name=name)
        else:
            place = replace(place, id=_new_id(), name=_free_name(saved, place.name))
        saved.places[place.id] = place
    return place


def rename_place(city: City, place_id: str, name: str) -> Place:
    """Give a saved place another name. It keeps its id, and so its links."""
    with _changing(city) as saved:
        if (place := saved.places.get(place_id)) is None:
            raise InputError("This place is no longer saved. Someone may have deleted it.")
        if clean_name(name) != place.name:
            saved.places[place_id] = place = replace(place, name=_free_name(saved, name))
    return place


def delete_places(city: City, ids: Collection[str]) -> list[Place]:
    """Delete saved places and return those that were there, for `restore_places` to undo."""
    with _changing(city) as saved:
        return [saved.places.pop(each) for each in ids if each in saved.places]


def restore_places(city: City, places: Sequence[Place]) -> None:
    """Put deleted places back under their ids."""
    with _changing(city) as saved:
        _add(saved, places)


def save_upload(
    city: City, file: PlaceFile, *, joined: bool = False, afresh: bool = False
) -> list[Place]:
    """Save a file's places, or all of them as one, and return them as stored. It is all or none.

    A place that is saved already is not added again, and keeps its edits. With `afresh`, the places
    that this file added before are replaced.
    """
    if not joined and len(file.areas) > MAX_PLACES:
        raise InputError(
            f"{file.source}: has {len(file.areas):,} shapes, and a city holds up to "
            f"{MAX_PLACES:,} places. Keep fewer, or take them as one place."
        )
    places = [file.joined()] if joined else file.places()
    places = [place.near(city.longitude) for place in places]
    if not _on_grid(city, places):
        raise InputError(
            f"{file.source}: none of its shapes lies on the cells of {city.name}. Check that it is "
            "for this city, and that its coordinate system is right."
        )
    with _changing(city) as saved:
        earlier = saved.added_by(file.token)
        if not afresh and earlier and not {p.id for p in earlier} & {p.id for p in places}:
            return earlier  # The file was taken the other way before: as one place, or as many.
        for place in earlier if afresh else ():
            del saved.places[place.id]
        same = {(place.name, place.area.exported.key): place for place in saved.places.values()}
        places = [same.get((each.name, each.area.exported.key), each) for each in places]
        _add(saved, places)
        saved.uploads.pop(file.token, None)
        saved.uploads[file.token] = Upload(file.source, tuple(place.id for place in places))
    return saved.of_upload(file.token)


def find_upload(token: str) -> PlaceFile | None:
    """An upload's places in any city, since a link's token has never depended on the city."""
    for path in sorted(saved_folder("").glob(f"*/{_FILE_NAME}")):
        with suppress(InputError):
            content = stored_bytes(path) or b""
            if token.encode() in content and (
                places := (saved := _parse(content, path)).of_upload(token)
            ):
                names, areas = (*(p.name for p in places),), (*(p.area for p in places),)
                return PlaceFile(saved.uploads[token].name, token, names, areas)
    return None


def export_places(city: City) -> str:
    """GeoJSON that a GIS and an upload of places both read."""
    places = saved_places(city).places.values()
    features = [place_feature(replace(place, area=place.area.exported)) for place in places]
    collection = {"type": "FeatureCollection", "name": city.name, "simulated": city.simulated}
    return json.dumps(collection | {"features": features}, ensure_ascii=False) + "\n"


def _path(city: City) -> Path:
    return saved_folder(city.id) / _FILE_NAME


def _new_id() -> str:
    return uuid.uuid4().hex[:12]


def _names(saved: SavedPlaces) -> set[str]:
    return {place.name for place in saved.places.values()}


def _free_name(saved: SavedPlaces, typed: str) -> str:
    if not (name := clean_name(typed)):
        raise InputError("The place has no name. Give it one, then save.")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"The name is over {MAX_NAME_LENGTH} characters. Shorten it.")
    if name in _names(saved):
        raise InputError(f"There is already a place named “{name}”. Choose another name.")
    return name


def _add(saved: SavedPlaces, places: Sequence[Place]) -> None:
    new = [place for place in places if place.id not in saved.places]
    names = distinct_names((place.name for place in new), _names(saved))
    saved.places.update({p.id: replace(p, name=n) for p, n in zip(new, names, strict=True)})


def _on_grid(city: City, places: Sequence[Place]) -> bool:
    return any(city.cells_touching(place.outline).size for place in places)


def _parse(content: bytes | None, path: Path) -> SavedPlaces:
    document = parse_document(content, path)
    places = places_from_features(document.get("features", []), str(path))
    try:
        uploads = {
            token: Upload(str(upload["name"]), tuple(map(str, upload["ids"])))
            for token, upload in document.get("uploads", {}).items()
        }
    except (AttributeError, KeyError, TypeError):
        raise InputError(f'{path}: its "uploads" cannot be read. Repair or remove them.') from None
    by_id = {place.id: place for place in places}
    if len(by_id) < len(places):
        raise InputError(f"{path}: two of its places have the same id. Change one of the ids.")
    saved = SavedPlaces({}, uploads)
    _add(saved, places)
    return saved


@contextmanager
def _changing(city: City) -> Iterator[SavedPlaces]:
    with editing_saved(city, _FILE_NAME, indent=None) as document:
        stored = saved_places(city)
        saved = SavedPlaces(dict(stored.places), dict(stored.uploads))
        yield saved
        places = saved.places.values()
        if len(places) > MAX_PLACES:
            raise InputError(f"A city holds up to {MAX_PLACES:,} saved places. Delete some first.")
        if shapely.get_num_coordinates([p.area.geometry for p in places]).sum() > MAX_POINTS:
            raise InputError(
                f"A city's saved places can have up to {MAX_POINTS:,} points in all. Simplify the "
                "shapes, or delete some places first."
            )
        for token in list(saved.uploads)[:-_MAX_UPLOADS]:
            del saved.uploads[token]
        document.update(
            type="FeatureCollection",
            uploads={token: vars(upload) for token, upload in saved.uploads.items()},
            features=[place_feature(place) for place in places],
        )
    _latest[_path(city)] = document_text(document, indent=None).encode(), saved
