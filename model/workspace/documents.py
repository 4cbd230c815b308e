"""Small versioned JSON files that hold what users made."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

from model.errors import InputError
from model.files.nesting import parse_json
from model.storage.atomic import cause, write_text

FORMAT = 1


def read_document(path: Path) -> dict[str, Any]:
    """Read a stored document, without its `format` key. One that does not exist is empty."""
    return parse_document(stored_bytes(path), path)


def stored_bytes(path: Path) -> bytes | None:
    """A stored document's content, or None if it does not exist."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise _unreadable(path, error) from error


def parse_document(content: bytes | None, path: Path) -> dict[str, Any]:
    """Like `read_document`, from what `stored_bytes` gave."""
    if content is None:
        return {}
    try:
        document = parse_json(content)
    except ValueError as error:
        raise _unreadable(path, error) from error
    version = document.pop("format", None) if isinstance(document, dict) else None
    if version != FORMAT:
        raise InputError(
            f'{path}: has "format": {json.dumps(version)}, and this Citytide reads format '
            f"{FORMAT}. If a later Citytide wrote it, upgrade."
        )
    return dict(document)


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path}: cannot be read as JSON ({error}). It was left as it is: repair it or move it."
    )


def document_text(document: dict[str, Any], indent: int | None = 1) -> str:
    """A document as it is stored, with its `format` key."""
    stored = {"format": FORMAT, **document}
    return json.dumps(stored, indent=indent, ensure_ascii=False, allow_nan=False) + "\n"


@contextmanager
def editing(path: Path, indent: int | None = 1) -> Iterator[dict[str, Any]]:
    """Yield the document to be changed in place, then store it. A lock keeps other writers out."""
    with locked(path.with_name(f".{path.name}.lock"), str(path)):
        document = read_document(path)
        yield document
        write_text(path, document_text(document, indent))


@contextmanager
def locked(lock: Path, name: str) -> Iterator[None]:
    """Hold a lock in the workspace, to store what messages call `name`."""
    with storing(name):
        lock.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(lock):
            yield


@contextmanager
def storing(name: str) -> Iterator[None]:
    """Name the cause when the workspace is read-only or full."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{name}: cannot be stored ({cause(error)}). Nothing was changed. Check "
            "the free space, and that CITYTIDE_HOME can be written to."
        ) from error
