"""A file's bytes, whether it is plain, compressed or inside a ZIP. Nothing is ever extracted."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import IO, Any

from model import progress
from model.errors import InputError
from model.files import limits

CHUNK_BYTES = 16 << 20

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE_ERRORS = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile)
_UNPACK_REMEDY = "Unpack it, or split it."


@dataclass(frozen=True)
class DataFile:
    """A file on disk, or one member of a ZIP."""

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
        return label + (f" › {self.member}" if self.member else "")

    @property
    def suffix(self) -> str:
        """The last extension, in lower case."""
        return PurePosixPath(self.member or self.path.name).suffix.lower()

    def stamp(self) -> tuple[object, ...]:
        """A signature that changes whenever the content does, taken without reading the content."""
        with self._as_input_errors():
            if self.member:
                with zipfile.ZipFile(self.path) as archive:
                    entry = archive.getinfo(self.member)
                return self.name, entry.file_size, entry.CRC
            status = self.path.stat()
        return self.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino

    def head(self, size: int) -> bytes:
        """The first bytes, unpacked."""
        with self._opened() as (stream, _, _):
            return stream.read(size)

    def chunks(self, size: int = CHUNK_BYTES) -> Iterator[bytes]:
        """All the bytes, unpacked, a piece at a time."""
        with self._opened() as (stream, stored, stored_bytes):
            unpacked = 0
            plain = stream is stored and not self.member
            while chunk := stream.read(_to_line_end(stream, size) if plain else size):
                self._require_safe_size(unpacked := unpacked + len(chunk), stored.tell())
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

    def members(self, pattern: str | None = None) -> list["DataFile"]:
        """The files in a ZIP that match `pattern`. For any other file, the file itself."""
        with self._as_input_errors():
            with self.path.open("rb") as stored:
                if self.member or stored.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
                    return [self]
            with zipfile.ZipFile(self.path) as archive:
                entries = archive.infolist()
        limits.require_within(len(entries), limits.FILES, "files", self.name, _UNPACK_REMEDY)
        self._require_safe_size(sum(entry.file_size for entry in entries), self.path.stat().st_size)
        names = sorted({entry.filename for entry in entries if not entry.is_dir()})
        if {"[Content_Types].xml", "META-INF/manifest.xml"}.intersection(names):  # A workbook.
            return [self]
        return [
            replace(self, member=name)
            for name in names
            if not PurePosixPath(name).name.startswith(".")
            and (not pattern or fnmatch(name, pattern) or fnmatch(name, f"*/{pattern}"))
        ]

    def _require_safe_size(self, unpacked: int, packed: int) -> None:
        max_bytes = max(limits.RATIO_FROM_BYTES, limits.UNPACKED_RATIO * packed)
        max_bytes = min(max_bytes, limits.UNPACKED_BYTES)
        limits.require_within(unpacked, max_bytes, "unpacked bytes", self.name, _UNPACK_REMEDY)

    @contextmanager
    def _opened(self) -> Iterator[tuple[IO[bytes], IO[bytes], int]]:
        """The unpacked stream, the stored one, and the stored one's size."""
        with self._as_input_errors(), ExitStack() as stack:
            stored: IO[bytes] = stack.enter_context(self.path.open("rb"))
            size = self.path.stat().st_size
            if self.member:
                archive = stack.enter_context(zipfile.ZipFile(stored))
                entry = archive.getinfo(self.member)
                if entry.flag_bits & 1:
                    raise InputError(f"{self.name}: is protected by a password. Unpack it first.")
                stored, size = stack.enter_context(archive.open(entry)), entry.file_size
            magic = stored.read(6)
            stored.seek(0)
            unpack = next(
                (opener for m, opener in _COMPRESSIONS.items() if magic.startswith(m)), None
            )
            yield stack.enter_context(unpack(stored)) if unpack else stored, stored, size

    @contextmanager
    def _as_input_errors(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE_ERRORS as error:
            raise InputError(truncated(self.name, error)) from error
        except NotImplementedError as error:
            raise InputError(
                f"{self.name}: cannot be unpacked ({error}). {_UNPACK_REMEDY}"
            ) from error
        except OSError as error:
            raise InputError(
                f"{self.name}: cannot be read ({error.strerror or error}). Check the path."
            ) from error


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
