"""Many small files of counts, a batch to each entry of the cache.

An entry of its own would take longer to write and to find than such a file takes to read.
"""

import zlib
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from model import progress
from model.errors import InputError
from model.files.config import MetadataConfig
from model.files.faults import counted
from model.files.layouts.templates import Fields
from model.files.packing import DataFile
from model.files.parts import BATCH_VALUES, Part, build_part
from model.storage import codec
from model.storage.cache import cached_folder
from model.terms import Channel, Grid

_MIN_FILES = 100
_MAX_FILE_BYTES = 256 << 10
_MAX_FILE_VALUES = 1 << 20
_BATCHES = 32
"""A file's name decides its batch, so a new file makes only one batch be read again."""


class _TooLargeError(Exception):
    """A small file has so many times and cells that its arrays belong on disk."""


def read_small_files(
    tables: Mapping[DataFile, Fields], source: MetadataConfig, zone: str, *, month_first: bool
) -> dict[DataFile, Part]:
    """The parts of the small files, if there are many. Faulty files are left to `read_part`."""
    small = list(filter(_is_small, tables)) if len(tables) >= _MIN_FILES else []
    if len(small) < _MIN_FILES:
        return {}
    batches: dict[int, dict[DataFile, Fields]] = defaultdict(dict)
    for file in small:
        batches[zlib.crc32(file.full_path.encode(errors="replace")) % _BATCHES][file] = tables[file]
    parts: dict[DataFile, Part] = {}
    for batch in progress.track(list(batches.values()), f"Reading {counted(len(small), 'file')}"):
        parts |= _read_batch(batch, source, zone, month_first)
    return parts


def _is_small(file: DataFile) -> bool:
    with suppress(InputError):
        return file.stored_bytes() <= _MAX_FILE_BYTES
    return False


def _read_batch(
    batch: dict[DataFile, Fields], source: MetadataConfig, zone: str, month_first: bool
) -> dict[DataFile, Part]:
    stamps = [(file.stamp(), fields) for file, fields in batch.items()]
    key = ("parts", stamps, source.model_dump(exclude={"path"}), zone, month_first)
    folder = cached_folder(key, lambda into: _build(batch, source, zone, month_first, into))
    positions, parts, ends, times, has_values = codec.load(folder)
    files, starts = list(batch), [0, *ends]
    return {
        files[at]: replace(
            part, folder_name=str(folder), times=times[start:end], has_values=has_values[start:end]
        )
        for at, part, start, end in zip(positions, parts, starts, ends, strict=False)
    }


def _build(
    batch: dict[DataFile, Fields], source: MetadataConfig, zone: str, month_first: bool, into: Path
) -> None:
    grids: list[Grid] = []

    def blank(_channel: Channel, shape: tuple[int, int]) -> Grid:
        if shape[0] * shape[1] > _MAX_FILE_VALUES:
            raise _TooLargeError
        grids.append(np.full(shape, np.nan, np.float32))
        return grids[-1]

    parts: dict[int, Part] = {}
    with (into / BATCH_VALUES).open("wb") as values:
        for at, (file, fields) in enumerate(batch.items()):
            grids.clear()
            with suppress(InputError, _TooLargeError):
                part = build_part(file, fields, source, zone, month_first, into, blank)
                parts[at] = replace(part, offset=values.tell())
                values.writelines(grid.data for grid in grids)
    # The cache would write a file for each array, so those of all the parts are joined.
    codec.dump(
        (
            list(parts),
            [replace(part, times=None, has_values=None) for part in parts.values()],  # type: ignore[arg-type]
            np.cumsum([len(part.times) for part in parts.values()], dtype=int).tolist(),
            np.concatenate([np.zeros(0, np.int64), *(part.times for part in parts.values())]),
            np.concatenate([np.zeros(0, bool), *(part.has_values for part in parts.values())]),
        ),
        into,
    )
