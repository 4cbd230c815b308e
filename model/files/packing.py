"""A file's bytes, whether it is plain, compressed or inside a ZIP. Nothing is ever extracted."""

import io
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from model import progress
from model.errors import InputError, readable
from model.files import limits
from model.files.archives import UNPACK_REMEDY, Entry, all_entries, archive_at, max_unpacked
from model.files.compression import DAMAGE_ERRORS, decompressor

CHUNK_BYTES = 16 << 20

_COMPRESSION_SUFFIX = re.compile(r"\.(gz|gzip|bz2?|bzip2|xz)$", re.IGNORECASE)
_LEEWAY_OF_PART = 10
"""A part of a file may be this many times more compressed than the whole may be."""


@dataclass(frozen=True)
class DataFile:
    """A file on disk, or one member of a ZIP, or of a ZIP inside it."""

    path: Path
    label: str = ""
    """What messages call the file, if not by its bare name."""
    member: str | None = None

    @property
    def name(self) -> str:
        """The file's name in messages."""
        label = self.label or self.path.name
        # For a file outside the city's folder, the last folder and the name are enough.
        if re.match(r"\.\./|/|\w:", label):
            label = f"{self.path.parent.name}/{self.path.name}"
        return readable(label) + (f" › {self.member}" if self.member else "")

    @property
    def full_path(self) -> str:
        """The path as `city.toml` gives it, and then the member: `days.zip/2024/a.csv`."""
        path = readable(self.label or self.path.as_posix())
        return f"{path}/{self.member}" if self.member else path

    @property
    def suffix(self) -> str:
        """The extension in lower case, without that of a compression: `.csv` for `a.csv.gz`."""
        name = (self.member or self.path.name).lower()
        inner = PurePosixPath(without_compression(name)).suffix
        return inner if inner[1:].isalpha() else PurePosixPath(name).suffix

    def stamp(self) -> tuple[object, ...]:
        """A signature that changes whenever the content does, taken without reading the content."""
        with self._as_input_errors():
            if self.member:
                info = self._entry().info
                return self.name, self.label, info.file_size, info.CRC
            status = self.path.stat()
        times = status.st_mtime_ns, status.st_ctime_ns
        return self.name, self.label, status.st_size, *times, status.st_ino

    def stored_bytes(self) -> int:
        """The size of the file or the member, which may itself be compressed."""
        with self._as_input_errors():
            return self._entry().info.file_size if self.member else self.path.stat().st_size

    def head(self, size: int) -> bytes:
        """The first bytes, unpacked."""
        with self._opened() as (stream, _, _):
            return stream.read(size)

    def bytes_at(self, start: int, size: int) -> bytes:
        """Up to `size` of the unpacked bytes from `start`."""
        with self._opened() as (stream, stored, stored_bytes):
            if stream is stored and not self.member:
                stream.seek(min(start, stored_bytes))
                return stream.read(size)
        found = b""
        for chunk in self.chunks():
            found += chunk[start : start + size - len(found)]
            start = max(start - len(chunk), 0)
            if len(found) == size:
                break
        return found

    def chunks(self, size: int = CHUNK_BYTES) -> Iterator[bytes]:
        """All the bytes, unpacked, a piece at a time."""
        with self._opened() as (stream, stored, stored_bytes):
            unpacked = 0
            plain = stream is stored and not self.member
            while chunk := stream.read(_to_line_end(stream, size) if plain else size):
                unpacked += len(chunk)
                if stream is stored:
                    self._require_size(unpacked, limits.UNPACKED_BYTES)
                else:
                    self._require_safe_ratio(unpacked, stored.tell(), stored_bytes)
                if stored_bytes > size:
                    progress.report(f"Reading {self.name}", stored.tell() / max(stored_bytes, 1))
                yield chunk

    def read(self, limit: int = limits.WHOLE_FILE_BYTES) -> bytes:
        """All the bytes, unpacked."""
        self.require_small(limit)
        content = io.BytesIO()
        for chunk in self.chunks():
            content.write(chunk)
            limits.require_within(content.tell(), limit, "bytes", self.name, "Make it smaller.")
        return content.getvalue()

    def require_small(self, limit: int = limits.WHOLE_FILE_BYTES) -> None:
        """Refuse a file that is too large to hold in memory, before any of it is read."""
        with self._opened() as (_, _, stored_bytes):
            limits.require_within(stored_bytes, limit, "bytes", self.name, "Make it smaller.")

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """The unpacked content, for formats that are read out of order."""
        with self._opened() as (stream, stored, _):
            yield stream if stream is stored and not self.member else io.BytesIO(self.read())

    def members(self, pattern: str | None = None, *, nested: bool = True) -> list["DataFile"]:
        """The files in a ZIP that match `pattern`. For any other file, the file itself.

        If `nested`, the files in an inner ZIP take its place, as `inner.zip/file.csv`.
        """
        with self._as_input_errors():
            if self.member:
                return [self]
            with self.path.open("rb") as stored:
                if stored.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
                    return [self]
            archive = archive_at(self.path)
            entries = all_entries(archive, self.name, nested=nested and not archive.is_document)
        if archive.is_document:
            return [self]
        return [replace(self, member=e.name) for e in entries if not pattern or _fits(e, pattern)]

    def _entry(self) -> Entry:
        if entry := archive_at(self.path).find(self.member or ""):
            return entry
        raise InputError(f"{self.name}: is not in the archive. Check `member`.")

    def _require_safe_ratio(self, unpacked: int, consumed: int, stored_bytes: int) -> None:
        """Refuse a compressed stream that is too large for the space that it takes on disk."""
        packed, sharing = float(stored_bytes), 1
        if self.member:
            entry = self._entry()
            packed, sharing = entry.packed_bytes, entry.sharing
        share_read = min(_LEEWAY_OF_PART * consumed / max(stored_bytes, 1), 1)
        self._require_size(unpacked, max_unpacked(packed * share_read, sharing))

    def _require_size(self, unpacked: int, limit: int) -> None:
        limits.require_within(unpacked, limit, "unpacked bytes", self.name, UNPACK_REMEDY)

    @contextmanager
    def _opened(self) -> Iterator[tuple[IO[bytes], IO[bytes], int]]:
        """The unpacked stream, the stored one, and the stored one's size."""
        with self._as_input_errors(), ExitStack() as stack:
            stored: IO[bytes]
            if self.member:
                entry = self._entry()
                if entry.info.flag_bits & 1:
                    raise InputError(f"{self.name}: is protected by a password. Unpack it first.")
                stored, size = stack.enter_context(entry.opened()), entry.info.file_size
            else:
                stored, size = stack.enter_context(self.path.open("rb")), self.path.stat().st_size
            unpack = decompressor(cast(Any, stored).peek(10)[:10])
            yield stack.enter_context(unpack(stored)) if unpack else stored, stored, size

    @contextmanager
    def _as_input_errors(self) -> Iterator[None]:
        try:
            yield
        except DAMAGE_ERRORS as error:
            raise InputError(truncated(self.name, error)) from error
        except NotImplementedError as error:
            raise InputError(
                f"{self.name}: cannot be unpacked ({error}). {UNPACK_REMEDY}"
            ) from error
        except OSError as error:
            raise InputError(
                f"{self.name}: cannot be read ({error.strerror or error}). Check the path."
            ) from error


def without_compression(name: str) -> str:
    """A file's name without a last extension such as `.gz`."""
    return _COMPRESSION_SUFFIX.sub("", name)


def _fits(entry: Entry, pattern: str) -> bool:
    """Whether `member` names an entry, or an archive that holds it.

    The name may also be the one that `zipfile` gives, which garbles most code pages.
    """
    names, holder = {entry.name}, entry.archive.holder
    if not holder:
        names.add(entry.info.filename)
    return any(
        name == pattern or fnmatch(name, pattern) or fnmatch(name, f"*/{pattern}") for name in names
    ) or bool(holder and pattern.lower().endswith((".zip", ".kmz")) and _fits(holder, pattern))


def _to_line_end(stream: IO[bytes], size: int) -> int:
    """`size`, extended to the next line end, so that a reader of rows need not copy the chunk."""
    start = stream.tell()
    stream.seek(start + size)
    more = len(stream.readline(1024))
    stream.seek(start)
    return size + more


def truncated(place: str, cause: object) -> str:
    """The message for a file that is truncated or damaged."""
    return f"{place}: the file is truncated or damaged ({cause}). Copy or export it again."
