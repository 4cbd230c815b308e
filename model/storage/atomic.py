"""Writes that happen whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from model.errors import InputError


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Give a path to write a draft to, which becomes `path` only if the block succeeds.

    The draft has the same name as `path`, for writers that choose a format or a layer's name by it.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".citytide-draft-", dir=path.parent) as folder:
            draft = Path(folder) / path.name
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Nothing was changed. "
            "Check the folder, its permissions and the free space."
        ) from error


def write_text(path: Path, text: str) -> None:
    """Replace `path` with `text`, in UTF-8."""
    with atomic_write(path) as draft:
        draft.write_bytes(text.encode())
