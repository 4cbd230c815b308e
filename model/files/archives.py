"""The members of a ZIP, and of the ZIPs inside it.

An archive's directory is read once and remembered, so that opening each of its members does not
read it again. No file of the user's is held open in between.
"""

import copy
import functools
import io
import mmap
import re
import shutil
import struct
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, cast

import pyarrow as pa

from model.errors import InputError
from model.files import limits
from model.files.compression import DAMAGE_ERRORS, open_bzip2

UNPACK_REMEDY = "Unpack it, or split it."

_ARCHIVE_NAME = re.compile(r"\.(zip|kmz)$", re.IGNORECASE)
_DOCUMENT_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
"""A workbook or another office document is a ZIP that holds one of these."""
_DOUBLE_BYTE_ENCODINGS = ("cp949", "cp932", "gb18030", "big5")
_UTF8_FLAG = 0x800
_MAX_IN_MEMORY_BYTES = 16 << 20
_unpacking = threading.RLock()


@dataclass(frozen=True, eq=False)
class Entry:
    """A file in a ZIP."""

    name: str
    """Its path from the outermost archive, as `inner.zip/file.csv`."""
    info: zipfile.ZipInfo
    archive: "Archive"

    @property
    def is_archive(self) -> bool:
        """Whether its name says that it is a ZIP."""
        return bool(_ARCHIVE_NAME.search(self.name))

    @property
    def packed_bytes(self) -> float:
        """About how many bytes of the file on disk it takes."""
        holder = self.archive.holder
        share = holder.packed_bytes / max(holder.info.file_size, 1) if holder else 1
        return self.info.compress_size * share

    @property
    def sharing(self) -> int:
        """Among how many files the outermost archive's allowance of unpacked bytes is divided."""
        holder = self.archive.holder
        return len(self.archive.entries) * (holder.sharing if holder else 1)

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """Its bytes, to be read in order."""
        with self.archive.opened() as stream:
            stream.seek(max(self.info.header_offset, 0))
            if len(header := stream.read(30)) < 30 or not header.startswith(b"PK\x03\x04"):
                raise zipfile.BadZipFile("a member's header is missing")
            stream.seek(self.info.header_offset + 30 + sum(struct.unpack("<HH", header[26:])))
            info = self.info
            if is_bzip2 := info.compress_type == zipfile.ZIP_BZIP2:
                # zipfile would unpack bzip2 with no bound on the size of each piece.
                info = copy.copy(info)
                info.compress_type, info.file_size = zipfile.ZIP_STORED, info.compress_size
                info.CRC = None  # type: ignore[assignment]
            with zipfile.ZipExtFile(stream, "r", info) as member:
                content = cast(IO[bytes], member)
                yield open_bzip2(content, self.info.file_size) if is_bzip2 else content


@dataclass(eq=False)
class Archive:
    """A ZIP on disk, or one that is the entry `holder` of another."""

    path: Path
    holder: Entry | None = None
    entries: dict[str, Entry] = field(default_factory=dict)
    count: int = 0
    """How many entries its directory has, with those of folders."""
    unpacked_bytes: int = 0
    is_document: bool = False
    _inner: dict[str, "Archive | None"] = field(default_factory=dict)

    def opened(self) -> IO[bytes]:
        """The archive's own bytes."""
        if not self.holder:
            return self.path.open("rb")
        with _unpacking:
            return _unpacked(self.holder)()

    def inner(self, entry: Entry) -> "Archive | None":
        """The archive that an entry is. None if it is no ZIP, a workbook, or cannot be opened.

        One that cannot be opened stays a plain member, so that it is a fault only if it is used.
        """
        if entry.is_archive and entry.name not in self._inner:
            archive = None
            with suppress(*DAMAGE_ERRORS, NotImplementedError):
                archive = None if entry.info.flag_bits & 1 else _listed(Archive(self.path, entry))
            self._inner[entry.name] = None if archive and archive.is_document else archive
        return self._inner.get(entry.name)

    def find(self, name: str) -> Entry | None:
        """The entry of this name, at any depth."""
        if name in self.entries:
            return self.entries[name]
        for slash in re.finditer("/", name):
            if (entry := self.entries.get(name[: slash.start()])) and (inner := self.inner(entry)):
                return inner.find(name)
        return None


def archive_at(path: Path) -> Archive:
    """The directory of a ZIP on disk."""
    status = path.stat()
    return _archive_at(
        path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)
    )


def all_entries(outer: Archive, name: str, *, nested: bool) -> list[Entry]:
    """The files in an archive and, if `nested`, in those inside it, which they then replace.

    The limits hold for all levels together, and are checked before each archive is unpacked.
    """
    files, count, size, packed = list[Entry](), 0, 0, outer.path.stat().st_size

    def add(archive: Archive, depth: int) -> None:
        nonlocal count, size
        count, size = count + archive.count, size + archive.unpacked_bytes
        limits.require_within(count, limits.FILES, "files", name, UNPACK_REMEDY)
        limits.require_within(size, max_unpacked(packed), "unpacked bytes", name, UNPACK_REMEDY)
        for entry in archive.entries.values():
            if nested and entry.is_archive:
                what = "levels of ZIP, one inside another"
                limits.require_within(depth + 1, limits.ZIP_DEPTH, what, name, "Unpack it.")
            if nested and (inner := archive.inner(entry)):
                add(inner, depth + 1)
            else:
                files.append(entry)

    add(outer, 1)
    return sorted(files, key=lambda entry: entry.name)


def max_unpacked(packed: float, sharing: int = 1) -> int:
    """The most bytes that `packed` bytes may hold. `sharing` files divide the free allowance."""
    by_ratio = max(limits.RATIO_FROM_BYTES // sharing, int(limits.UNPACKED_RATIO * packed))
    return min(by_ratio, limits.UNPACKED_BYTES)


def release_inner_archives() -> None:
    """Free the memory and the temporary space of the inner archives that were last read."""
    _unpacked.cache_clear()


@functools.lru_cache(maxsize=16)
def _archive_at(path: Path, _stamp: object) -> Archive:
    return _listed(Archive(path))


@functools.lru_cache(maxsize=8)
def _unpacked(entry: Entry) -> Callable[[], IO[bytes]]:
    """What opens an inner archive. A large one is held in a nameless temporary file."""
    with entry.opened() as stream:
        if entry.info.file_size <= _MAX_IN_MEMORY_BYTES:
            return functools.partial(io.BytesIO, stream.read(entry.info.file_size))
        try:
            with tempfile.TemporaryFile() as scratch:
                shutil.copyfileobj(stream, scratch)
                scratch.flush()
                mapped = mmap.mmap(scratch.fileno(), 0, access=mmap.ACCESS_READ)
        except ValueError as error:  # An empty file cannot be mapped.
            raise zipfile.BadZipFile("it is shorter than its header says") from error
        except OSError as error:
            raise InputError(
                f"{entry.name}: could not be unpacked for reading ({error}). Free some space."
            ) from error
    return functools.partial(pa.BufferReader, mapped)


def _listed(archive: Archive) -> Archive:
    with archive.opened() as stream:
        try:
            infos = zipfile.ZipFile(stream).infolist()
        except UnicodeDecodeError:
            infos = zipfile.ZipFile(cast(IO[bytes], _WithoutUtf8Flags(stream))).infolist()
        except ValueError as error:
            raise zipfile.BadZipFile(error) from error
    archive.count, archive.unpacked_bytes = len(infos), sum(info.file_size for info in infos)
    archive.is_document = any(info.filename in _DOCUMENT_PARTS for info in infos)
    start = f"{archive.holder.name}/" if archive.holder else ""
    for name, info in zip(_names(infos), infos, strict=True):
        if name and not name.endswith("/") and not name.rpartition("/")[2].startswith("."):
            archive.entries[start + name] = Entry(start + name, info, archive)
    return archive


def _names(infos: list[zipfile.ZipInfo]) -> list[str]:
    """The members' names. Those not marked as UTF-8 are in their maker's code page."""
    names = [info.filename for info in infos]
    legacy: dict[int, bytes] = {}
    for at, info in enumerate(infos):
        if not info.flag_bits & _UTF8_FLAG and not info.orig_filename.isascii():
            written = info.orig_filename.encode("cp437")
            try:
                names[at] = (_unicode_path(info, written) or written).decode()
            except UnicodeError:
                legacy[at] = written
    if legacy:
        from model.files.encodings import guess_encoding  # It imports this module.

        encoding = guess_encoding(b"\n".join(legacy.values()), "", [])
        for at, written in legacy.items() if encoding in _DOUBLE_BYTE_ENCODINGS else ():
            with suppress(UnicodeError):
                names[at] = written.decode(encoding)
    return [name.replace("\\", "/") for name in names]


def _unicode_path(info: zipfile.ZipInfo, written: bytes) -> bytes:
    """The UTF-8 name that WinZip, WinRAR and Info-ZIP add to a legacy one, or nothing."""
    start = info.extra.find(b"\x01" + struct.pack("<I", zlib.crc32(written)))
    if start < 4 or info.extra[start - 4 : start - 2] != b"up":
        return b""
    return info.extra[start + 5 : start + int.from_bytes(info.extra[start - 2 : start], "little")]


class _WithoutUtf8Flags:
    """An archive whose directory no longer claims that its names are UTF-8, when they are not."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.seek, self.tell = stream, stream.seek, stream.tell

    def read(self, size: int | None = None) -> bytes:
        return re.sub(
            rb"(?s)(PK\x01\x02.{5})(.)",
            lambda match: match[1] + bytes([match[2][0] & ~(_UTF8_FLAG >> 8)]),
            self._stream.read() if size is None else self._stream.read(size),
        )
