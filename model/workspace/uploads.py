"""Cities that are uploaded to the workspace.

Files are uploaded to a draft, which is a hidden folder. A city is added or removed by a single
rename of its folder, so a killed process or a full disk never leaves half a city. What the
user corrected is stored beside the draft, and so never becomes a part of the city.
"""

import os
import re
import secrets
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from model.city.city import City
from model.city.loading import load_city
from model.errors import InputError
from model.files import limits
from model.files.config import CityConfig
from model.files.config_file import CONFIG_NAME, check_config, config_text, read_config
from model.files.locations import CityFolder
from model.guessing.city import guess_city
from model.guessing.guess import Guess, Role
from model.storage.atomic import replace, write_text
from model.storage.cache import fingerprint
from model.workspace.catalog import list_cities
from model.workspace.corrections import Corrections, read_corrections, write_corrections
from model.workspace.documents import locked, storing
from model.workspace.folders import cities_folder, saved_folder
from model.workspace.ids import slug
from model.workspace.upload_paths import RESERVED, require_distinct, safe_path
from model.workspace.uploaded_config import use_uploaded_config

_DRAFT_DAYS = 7
"""A draft that nobody touched for this long is deleted."""
_KEPT_FREE_BYTES = 256 << 20
"""An upload never takes the last of the disk, which saved work and the cache need."""


@dataclass(frozen=True)
class Draft:
    """Uploaded files that are not yet a city."""

    id: str

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[0-9a-f]{24}", self.id):
            raise InputError("This upload is unknown. Reload the page, and add the files again.")

    @classmethod
    def new(cls) -> "Draft":
        """A draft with no files, and no folder until the first arrives."""
        return cls(secrets.token_hex(12))

    @property
    def folder(self) -> CityFolder:
        """Where the files are."""
        return CityFolder(cities_folder() / f".draft-{self.id}", confined=True)

    def files(self) -> dict[str, int]:
        """The size of each file that arrived whole, by its path in the draft."""
        return dict(sorted(_sizes(self.folder.path)))

    def receive(self, name: str, piece: bytes, *, offset: int, size: int, folder: str = "") -> None:
        """Store the next piece of a file of `size` bytes. The last piece makes the file appear."""
        name = safe_path(folder, name)
        path, partial = self.folder.path / name, self.folder.path / f".{fingerprint(name)}.part"
        with storing(name):
            if offset == 0:
                self._prepare_upload(name, size)
            elif not partial.exists() or partial.stat().st_size != offset:
                raise InputError(f"{name}: part of the upload was lost. Add the file again.")
            else:  # Other files may have grown since the first piece, and `size` may have changed.
                self._require_room(name, size - offset, dict(_sizes(self.folder.path)))
            if offset + len(piece) > min(size, limits.UPLOAD_BYTES):
                raise InputError(f"{name}: is longer than announced. Add the file again.")
            # Unlike "ab", "r+b" does not create the file again if `cancel` has just deleted it.
            with partial.open("r+b" if offset else "wb") as file:
                file.seek(offset)
                file.write(piece)
                file.flush()
                if file.tell() < size:
                    return
                os.fsync(file.fileno())
            path.parent.mkdir(parents=True, exist_ok=True)
            replace(partial, path)

    def remove(self, *paths: str) -> None:
        """Delete some of the `files`, and the folders that they leave empty."""
        for path in self.files().keys() & set(paths):
            with storing(path):
                (self.folder.path / path).unlink(missing_ok=True)
            with suppress(OSError):
                for folder in Path(path).parents[:-1]:
                    (self.folder.path / folder).rmdir()

    def cancel(self) -> None:
        """Delete the files that have not arrived whole."""
        for partial in self.folder.path.glob(".*.part"):
            with suppress(OSError):
                partial.unlink()

    def discard(self) -> None:
        """Delete all the files, and the corrections."""
        with _changing_cities("The upload"):
            self._corrections_path.unlink(missing_ok=True)
        shutil.rmtree(self.folder.path, ignore_errors=True)

    def corrections(self) -> Corrections:
        """What the user has corrected so far."""
        return read_corrections(self._corrections_path)

    @contextmanager
    def correcting(self) -> Iterator[Corrections]:
        """Yield the corrections to be changed in place, then store them if the draft exists."""
        with _changing_cities("The correction"):
            corrections = self.corrections()
            yield corrections
            if self.folder.path.is_dir():
                write_corrections(self._corrections_path, corrections)
                os.utime(self.folder.path)

    def guess(
        self,
        roles: Mapping[str, Role],
        answers: Mapping[str, str] | None = None,
        encoding: str | None = None,
    ) -> Guess:
        """Guess the settings, or take them from a `city.toml` among the files."""
        paths = list(self.files())
        guess = guess_city(self.folder, paths, "My city", roles, answers, encoding)
        if not roles:
            use_uploaded_config(guess, self.folder, paths, encoding)
        return guess

    def preview(self, config: CityConfig) -> City:
        """The city that these settings would give. What it reads is cached for `publish`."""
        return load_city(self.folder.path / CONFIG_NAME, self.id, confined=True, config=config)

    def publish(self, config: CityConfig) -> str:
        """Make the draft a city, if it can be read, and return the city's id."""
        self.preview(config)
        with _changing_cities(config.name):
            if not self.folder.path.is_dir():
                raise InputError("These files were already added as a city, or discarded.")
            config = config.model_copy(update={"name": _unused_name(config.name)})
            write_text(self.folder.path / CONFIG_NAME, config_text(config))
            self.cancel()
            city_id = _unused_id(config.name)
            replace(self.folder.path, cities_folder() / city_id)
            with suppress(OSError):
                self._corrections_path.unlink()
        return city_id

    @property
    def _corrections_path(self) -> Path:
        return cities_folder() / f".corrections-{self.id}.json"

    def _prepare_upload(self, name: str, size: int) -> None:
        files = dict(_sizes(self.folder.path))
        require_distinct(name, files)
        _delete_leftovers()
        self._require_room(name, size, files, new_files=1)
        self.folder.path.mkdir(parents=True, exist_ok=True)

    def _require_room(
        self, name: str, more_bytes: int, files: Mapping[str, int], new_files: int = 0
    ) -> None:
        stored = list(files.values())
        for partial in self.folder.path.glob(".*.part"):
            with suppress(FileNotFoundError):  # Another request has just finished it.
                stored.append(partial.stat().st_size)
        remedy = "Compress the files, or leave them where they are and run `citytide init`."
        limits.require_within(
            sum(stored) + more_bytes, limits.UPLOAD_BYTES, "bytes in an upload", name, remedy
        )
        limits.require_within(
            len(stored) + new_files, limits.FILES, "files in an upload", name, remedy
        )
        cities_folder().mkdir(parents=True, exist_ok=True)
        if more_bytes + _KEPT_FREE_BYTES > shutil.disk_usage(cities_folder()).free:
            raise InputError(f"{name}: does not fit on the disk. Free some space.")


def rename_city(city_id: str, name: str) -> None:
    """Change an uploaded city's name. It keeps its id, and so its URLs and saved events."""
    with _changing_cities(name):
        _change_settings(city_id, {"name": _unused_name(name, own_id=city_id)})


def set_market_share(city_id: str, share: float) -> None:
    """Turn an uploaded city's presence into people by a market share. With 1 it is people."""
    with _changing_cities(city_id):
        _change_settings(city_id, {"model": {"market_share": share}})


def remove_city(city_id: str) -> None:
    """Delete an uploaded city, with its files and what was saved for it."""
    with _changing_cities(city_id):
        replace(_uploaded_folder(city_id), cities_folder() / f".removed-{secrets.token_hex(8)}")
        shutil.rmtree(saved_folder(city_id), ignore_errors=True)
    _delete_leftovers()


def _change_settings(city_id: str, changes: dict[str, Any]) -> None:
    path = _uploaded_folder(city_id) / CONFIG_NAME
    settings = read_config(path).model_dump(exclude_defaults=True)
    write_text(path, config_text(check_config(settings | changes)))


def _sizes(folder: str | Path, prefix: str = "") -> Iterator[tuple[str, int]]:
    """The path and size of each file under a folder, less the hidden ones."""
    with suppress(FileNotFoundError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith("."):
                continue
            if entry.is_dir():
                yield from _sizes(entry.path, f"{prefix}{entry.name}/")
            else:
                yield prefix + entry.name, entry.stat().st_size


def _uploaded_folder(city_id: str) -> Path:
    if not any(entry.uploaded and entry.id == city_id for entry in list_cities()):
        raise InputError(f"There is no uploaded city “{city_id}”. Reload the page.")
    return cities_folder() / city_id


def _unused_name(name: str, own_id: str = "") -> str:
    name = " ".join(name.split())
    taken = {entry.name for entry in list_cities() if entry.uploaded and entry.id != own_id}
    return next(
        n for at in count(1) if (n := f"{name[:190]} ({at})" if at > 1 else name) not in taken
    )


def _unused_id(name: str) -> str:
    taken = {entry.id for entry in list_cities()}
    ids = (f"{slug(name)}-{at}" if at > 1 else slug(name) for at in count(1))
    return next(
        id_
        for id_ in ids
        if id_ not in taken
        and not RESERVED.match(id_)
        and not (cities_folder() / id_).exists()
        and not saved_folder(id_).exists()
    )


def _delete_leftovers() -> None:
    for folder in cities_folder().glob(".removed-*"):
        shutil.rmtree(folder, ignore_errors=True)
    for folder in cities_folder().glob(".draft-*"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _DRAFT_DAYS * 24 * 3600:
                shutil.rmtree(folder, ignore_errors=True)
    for path in cities_folder().glob(".corrections-*.json"):
        if not path.with_name(path.stem.replace("corrections", "draft")).exists():
            with suppress(OSError):
                path.unlink()


def _changing_cities(name: str) -> AbstractContextManager[None]:
    """Lock the folder of cities against other threads and processes."""
    return locked(cities_folder() / ".lock", name)
