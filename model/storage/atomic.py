"""Writes that happen whole or not at all."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from model.errors import InputError
from model.storage.drafts import draft_folder

_RETRY_SECONDS = (0.02, 0.05, 0.1, 0.3, 0.5)
"""The waits for a reader or a virus scanner to close a file that Windows cannot yet replace."""
_PROBE_BYTES = 1 << 20


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Give a path to write a draft to, which becomes `path` only if the block succeeds.

    The draft has the same name as `path`, for writers that choose a format or a layer's name by it.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft_folder(path.parent) as folder:
            draft = folder / path.name
            try:
                yield draft
            except OSError as error:
                if error.errno is None:
                    _probe(draft)
                raise
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            replace(draft, path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({cause(error)}). Nothing was changed. "
            "Check the folder, its permissions and the free space, and that it is not open."
        ) from error


def write_text(path: Path, text: str) -> None:
    """Replace `path` with `text`, in UTF-8."""
    with atomic_write(path) as draft:
        # A path that is not UTF-8 becomes an escape, which JSON reads back as it was.
        draft.write_bytes(text.encode(errors="backslashreplace"))


def replace(source: Path, target: Path) -> None:
    """Rename a file or a folder. On Windows that fails while it, or the target, is open."""
    move = source.rename if source.is_dir() else source.replace
    for seconds in _RETRY_SECONDS:
        with suppress(PermissionError):
            move(target)
            return
        time.sleep(seconds)
    try:
        move(target)
    except PermissionError as error:
        if getattr(error, "winerror", None):
            raise OSError("it is open in another program, such as Excel, or read-only") from error
        raise


def cause(error: OSError) -> str:
    """The system's own words for an error, without what a library added to them."""
    if error.errno and not getattr(error, "winerror", None):
        return os.strerror(error.errno)
    return error.strerror or str(error)


def _probe(draft: Path) -> None:
    """Write more to a failed draft, to raise the cause that GDAL or ffmpeg did not pass on."""
    with draft.open("ab") as file:
        file.write(bytes(_PROBE_BYTES))
        file.flush()
        os.fsync(file.fileno())
