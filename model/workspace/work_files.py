"""One city's folder of saved work, taken as a whole."""

import functools
import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from model.errors import InputError
from model.files.drawings import drawings_from_geojson
from model.files.faults import counted
from model.workspace import documents
from model.workspace.folders import saved_folder

_LISTS = {
    "events.geojson": ("event", ["features"]),
    "places.geojson": ("place", ["features"]),
    "moments.json": ("key moment", ["moments", "period_moments"]),
    "data.json": ("data decision", ["left_out", "accepted"]),
}
"""Each file that holds lists, with what their entries are called, and their keys."""
_CALIBRATION = "calibration.json"
_FILE_NAMES = (*_LISTS, _CALIBRATION)


@dataclass(frozen=True)
class Work:
    """What a folder holds."""

    digest: str
    contents: tuple[str, ...]
    """In words, such as “2 events”. Empty if there is nothing to restore."""
    shapes: tuple[BaseGeometry, ...]
    """The bounding boxes of its events and places, and the centres of its key moments."""
    days: tuple[str, ...]
    """The days of its data decisions, as 2015-04-13."""


def has_work(city_id: str) -> bool:
    """Whether anything was ever saved under this id."""
    return any(_stamps(saved_folder(city_id)))


def read_work(city_id: str) -> Work:
    """What is saved under this id. Its files are read again only if they have changed."""
    return _read(folder := saved_folder(city_id), _stamps(folder))


def copy_work(source_id: str, city_id: str, *, overwrite: bool) -> None:
    """Copy saved work. Unless `overwrite`, it is added to the city's own, which comes first."""
    for name in _FILE_NAMES:
        if source := documents.read_document(saved_folder(source_id) / name):
            indent = None if name == "places.geojson" else 1
            with documents.editing(saved_folder(city_id) / name, indent) as own:
                if overwrite:
                    own.clear()
                for key, value in source.items():
                    own[key] = _merged(key, own[key], value) if key in own else value


def _merged(key: str, own: Any, other: Any) -> Any:
    if isinstance(own, list) and isinstance(other, list):
        known = set(map(_entry_id, own))
        return own + [entry for entry in other if _entry_id(entry) not in known]
    if key == "uploads" and isinstance(own, dict) and isinstance(other, dict):
        return other | own
    return own


def _entry_id(entry: Any) -> str:
    with suppress(AttributeError, KeyError, TypeError):
        return str(entry.get("properties", entry)["id"])
    return repr(entry)


def _stamps(folder: Path) -> tuple[object, ...]:
    def stamp(name: str) -> object:
        with suppress(OSError):
            status = (folder / name).stat()
            return status.st_size, status.st_mtime_ns, status.st_ino
        return None

    return tuple(map(stamp, _FILE_NAMES))


@functools.lru_cache(maxsize=64)
def _read(folder: Path, _stamps: object) -> Work:
    digest, contents = hashlib.sha256(), list[str]()
    shapes, days = list[BaseGeometry](), list[str]()
    for name in _FILE_NAMES:
        try:
            content = documents.stored_bytes(folder / name)
            digest.update(hashlib.sha256(content or b"").digest())
            document = documents.parse_document(content, folder / name)
        except InputError:
            contents.append(f"a damaged {name}")
            continue
        if name == _CALIBRATION:
            contents += ["a chosen calibration"] * bool(document)
            continue
        noun, keys = _LISTS[name]
        lists = [document[key] for key in keys if isinstance(document.get(key), list)]
        if entries := [entry for each in lists for entry in each]:
            contents.append(counted(len(entries), noun))
        with suppress(InputError, KeyError, TypeError, ValueError):
            if name.endswith(".geojson"):
                drawings = drawings_from_geojson(entries, name)
                shapes += [each.geometry.envelope for each in drawings if each.geometry]
            elif name == "data.json":
                days += [str(entry["start"])[:10] for entry in entries]
            else:
                shapes += [shapely.Point(entry["centre"][::-1]) for entry in entries]
    return Work(digest.hexdigest()[:16], tuple(contents), tuple(shapes), tuple(days))
