"""Folders for work that does not fit in memory."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from model.errors import InputError


@contextmanager
def work_folder(parent: Path | None) -> Iterator[Path]:
    """A hidden, private folder that is deleted afterwards. By default it is the system's."""
    try:
        if parent:
            parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(
            "", ".citytide-work-", parent, ignore_cleanup_errors=True
        )
    except OSError as error:
        raise InputError(
            f"{parent or tempfile.gettempdir()}: cannot be written to ({error.strerror}). "
            "Choose another folder."
        ) from error
    with folder:
        yield Path(folder.name).resolve()
