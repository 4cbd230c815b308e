"""`city.json`: which city a folder of saved work belongs to, so that it is known after a move."""

import hashlib
import os
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote_to_bytes

import numpy as np
import pandas as pd
from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from model.city.city import City
from model.errors import InputError
from model.storage.atomic import write_text
from model.storage.cache import fingerprint
from model.workspace import documents
from model.workspace.folders import saved_folder
from model.workspace.ids import id_at

_FILE_NAME = "city.json"


class Identity(BaseModel):
    """What tells a city from others, wherever its folder is."""

    name: str
    cells: str
    """A digest of the cells' ids."""
    bounds: tuple[float, float, float, float]
    counts: dict[AwareDatetime, str]
    """A digest of all the cells' counts in the first, the middle and the last slot."""

    def overlaps(self, other: "Identity") -> bool:
        """Whether the two cities lie in the same place."""
        return all(
            self.bounds[axis] <= other.bounds[axis + 2]
            and other.bounds[axis] <= self.bounds[axis + 2]
            for axis in (0, 1)
        )

    def has_cells_of(self, other: "Identity") -> bool:
        """Whether the two cities have the same cells. Many cities number theirs from 1."""
        return self.cells == other.cells and self.overlaps(other)

    def has_counts_of(self, city: City) -> bool:
        """Whether the city still holds one of these slots. Days may have come and gone."""
        sampled = self.counts.items()
        return any(_counts_at(city, pd.Timestamp(time)) == digest for time, digest in sampled)


class CityRecord(BaseModel):
    """The city that a folder of saved work belongs to, and what it did with other folders."""

    path: str
    """Its `city.toml`, percent-encoded, since a path need not be valid UTF-8."""
    city: Identity
    restored: dict[str, str] = Field(default_factory=dict)
    """The ids whose work it holds, each with the `work_digest` of what was copied."""
    dismissed: list[str] = Field(default_factory=list)
    """The ids whose work is not to be offered to it."""
    copy_of: list[str] = Field(default_factory=list)
    """The ids of cities with the same data that existed at the same time as this one."""

    @property
    def config_path(self) -> Path:
        """Where its `city.toml` was when it was last opened."""
        return Path(os.fsdecode(unquote_to_bytes(self.path)))


def is_known_by_path(city: City) -> bool:
    """Whether the city's id changes when its folder moves."""
    return city.id == id_at(city.path)


def identity(city: City) -> Identity:
    """A city's identity as it is now."""
    city = city.before_leaving_out or city
    slots = np.flatnonzero(city.reported_in(city.first_channel))
    times = city.timeline.times[slots[[0, len(slots) // 2, -1]] if len(slots) else slots]
    return Identity(
        name=city.name,
        cells=fingerprint(city.cells["cell"].tolist()),
        bounds=city.cells.total_bounds.round(4).tolist(),
        counts={
            time.tz_convert("UTC").to_pydatetime(): digest
            for time in times
            if (digest := _counts_at(city, time))
        },
    )


def _counts_at(city: City, time: pd.Timestamp) -> str | None:
    city = city.before_leaving_out or city
    slots = np.flatnonzero(city.timeline.times == time)
    counts = np.nan_to_num(city.channels[city.first_channel][slots]).astype("<f4")
    return hashlib.sha256(counts.tobytes()).hexdigest()[:16] if counts.any() else None


def read_record(city_id: str) -> CityRecord | None:
    """None for work that an earlier release saved, and for a record that is damaged."""
    with suppress(InputError, ValidationError):
        stored = documents.read_document(saved_folder(city_id) / _FILE_NAME)
        return CityRecord.model_validate(stored) if stored else None
    return None


def write_record(city_id: str, record: CityRecord) -> None:
    """Store a record. Hold `changing_records`."""
    text = documents.document_text(record.model_dump(mode="json"))
    write_text(saved_folder(city_id) / _FILE_NAME, text)


def changing_records() -> AbstractContextManager[None]:
    """Keep other threads and processes from changing any record."""
    return documents.locked(saved_folder("") / ".lock", "The saved work")


def editing_saved(
    city: City, file_name: str, indent: int | None = 1
) -> AbstractContextManager[dict[str, Any]]:
    """`documents.editing` for one of a city's saved files, whose folder then has a record."""
    if is_known_by_path(city) and not read_record(city.id):
        with changing_records():
            if not read_record(city.id):
                write_record(city.id, new_record(city))
    return documents.editing(saved_folder(city.id) / file_name, indent)


def new_record(city: City) -> CityRecord:
    """The record of a city that has none."""
    return CityRecord(path=quote(os.fsencode(city.path), safe="/\\: "), city=identity(city))
