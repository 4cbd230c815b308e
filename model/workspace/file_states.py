"""A city's files as they are now, without reading them: what changed, and what seems unfinished."""

import re
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from model.city.city import City
from model.city.inputs import find_inputs
from model.errors import InputError
from model.files import limits
from model.files.config import CityConfig
from model.files.config_file import read_config
from model.files.locations import CityFolder
from model.files.packing import DataFile

SETTLING_SECONDS = 60
"""A file that seems unfinished is taken as it is once it has not changed for this long."""

_SLOTS_COMPARED = 200
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_MIN_PRESENCE = re.compile(r"^[^#\n]*\bmin_presence[\"']?\s*=\s*([\d_]+(?:\.\d+)?)", re.MULTILINE)


@dataclass(frozen=True)
class FileStates:
    """Equal for as long as no file of a city changes."""

    text: str = ""
    """That of the `city.toml`, even if it is not valid."""
    config: CityConfig | None = None
    stamps: dict[DataFile, object] = field(default_factory=dict)
    faults: tuple[str, ...] = ()

    @property
    def min_presence(self) -> float:
        """The privacy setting. In a `city.toml` that is not valid, what it seems to be."""
        if self.config:
            return self.config.privacy.min_presence
        written = _MIN_PRESENCE.findall(self.text)
        return max((float(number.replace("_", "") or 0) for number in written), default=0)

    def changed_since(self, earlier: "FileStates") -> list[DataFile]:
        """The files that are new or different."""
        return [file for file, stamp in self.stamps.items() if earlier.stamps.get(file) != stamp]


def file_states(path: Path, *, confined: bool) -> FileStates:
    """Look at a `city.toml` and at all that it names."""
    text = ""
    try:
        text = DataFile(path).read(limits.CONFIG_BYTES).replace(b"\0", b"").decode("latin-1")
        config = read_config(path)
    except InputError as error:
        return FileStates(text, faults=error.faults)
    inputs = find_inputs(config, CityFolder(path.parent, confined))
    counts = [file for files in inputs.metadata for file in files]
    files = [inputs.cells, inputs.census, inputs.boundaries, inputs.events, *counts]
    try:
        stamps = {file: inputs.stamp(file) for file in files if file}
    except InputError as error:
        return FileStates(text, config, faults=error.faults)
    return FileStates(text, config, stamps, tuple(inputs.faults))


def unreadable(files: list[DataFile]) -> list[Path]:
    """Those that cannot be opened. A file's stamp stays the same when Windows unlocks it."""
    found = []
    for path in dict.fromkeys(file.path for file in files):
        try:
            with path.open("rb") as stored:
                stored.read(1)
        except OSError:
            found.append(path)
    return found


@dataclass(frozen=True)
class TextEnd:
    """How a plain text file ends. Unlike other formats, it can be cut and still be valid."""

    size: int
    at_line_end: bool
    changed: float

    @property
    def is_settled(self) -> bool:
        """Whether it has stayed the same for so long that no copy is still writing it."""
        return abs(time.time() - self.changed) >= SETTLING_SECONDS


def text_ends(files: list[DataFile]) -> dict[DataFile, TextEnd]:
    """The ends of those files that are plain text."""
    texts = [file for file in files if file.path.suffix.lower() in _TEXT_SUFFIXES]
    return {file: end for file in texts if (end := _text_end(file))}


def _text_end(file: DataFile) -> TextEnd | None:
    with suppress(OSError), file.path.open("rb") as stored:
        status = file.path.stat()
        stored.seek(max(status.st_size - 4, 0))
        at_line_end = stored.read().rstrip(b"\0").endswith((b"\n", b"\r"))
        return TextEnd(status.st_size, at_line_end, max(status.st_mtime, status.st_ctime))
    return None


def require_finished(new: dict[DataFile, TextEnd], earlier: dict[DataFile, TextEnd]) -> None:
    """Refuse for a while a file that has shrunk, or that lacks the line end that it should have."""
    for file, end in new.items():
        before = earlier.get(file)
        if end.is_settled:
            continue
        like_it = [e for other, e in earlier.items() if other.path.parent == file.path.parent]
        if before and end.size < before.size:
            sign = "it is shorter than it was"
        elif not end.at_line_end and all(e.at_line_end for e in ([before] if before else like_it)):
            sign = "its last line has no end" if end.size else "it is empty"
        else:
            continue
        raise _unfinished(file, sign)


def require_last_rows(new: dict[DataFile, TextEnd], city: City) -> None:
    """Refuse for a while a last slot with fewer counts than any before it.

    A file that was cut at the end of one of its last lines reads as if a few counts were withheld.
    """
    if not (recent := [file for file, end in new.items() if not end.is_settled]):
        return
    city = city.before_leaving_out or city
    for channel, grid in city.channels.items():
        slots = np.flatnonzero(city.reported_in(channel))[-_SLOTS_COMPARED:]
        filled = [np.count_nonzero(grid[slot] > 0) for slot in slots]
        if len(filled) > 1 and filled[-1] < min(filled[:-1]):
            raise _unfinished(recent[-1], "the last slot lacks some cells")


def _unfinished(file: DataFile, sign: str) -> InputError:
    return InputError(
        f"{file.name}: seems to be still being copied ({sign}). It is read when the copy ends, or "
        "when it has not changed for a minute."
    )


def require_whole_config(path: Path, new: FileStates, earlier: FileStates) -> None:
    """Refuse for a while a `city.toml` that is only the start of what it was, and still valid."""
    if new.config and new.config != earlier.config and earlier.text.startswith(new.text):
        file = DataFile(path)
        if (end := _text_end(file)) and not end.is_settled:
            raise _unfinished(file, "its end is missing")


def require_privacy_kept(new: FileStates, earlier: FileStates) -> None:
    """Refuse a `city.toml` that may have been cut before the end of its `min_presence`."""
    if not new.config or new.min_presence >= earlier.min_presence:
        return
    written = list(_MIN_PRESENCE.finditer(new.text))
    ends_in_number = bool(written) and written[-1].end() == len(new.text)
    cut = ends_in_number and f"{earlier.min_presence:f}".startswith(written[-1][1])
    if cut or "min_presence" not in new.config.privacy.model_fields_set:
        raise InputError(
            "city.toml: may be half saved, since it no longer has min_presence = "
            f"{earlier.min_presence:g}. To withhold less, write the new value, or 0, and end its "
            "line."
        )
