"""Streams that are compressed with gzip, bzip2 or xz."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

_BZIP2_BLOCK = b"1AY&SY"
_BZIP2_START = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90|.{0,5}\Z)", re.DOTALL)
_READ_BYTES = 1 << 16


class Bzip2Error(Exception):
    """A bzip2 stream is damaged."""


DAMAGE_ERRORS = (
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    Bzip2Error,
)


def decompressor(start: bytes) -> Callable[[IO[bytes]], Any] | None:
    """What opens a stream whose first ten bytes are `start`, if it is compressed."""
    if start.startswith(b"\x1f\x8b"):
        return gzip.open
    if start.startswith(b"\xfd7zXZ"):
        return lzma.open
    return open_bzip2 if _BZIP2_START.match(start) else None


def open_bzip2(packed: IO[bytes], size: int | None = None) -> IO[bytes]:
    """The content of one or more bzip2 streams, which must not be longer than `size`."""
    return io.BufferedReader(_Bzip2Reader(packed, size))


class _Bzip2Reader(io.RawIOBase):
    """`bz2.open` takes a damaged stream after the first for the file's end. This refuses it."""

    def __init__(self, packed: IO[bytes], size: int | None) -> None:
        self._packed, self._size, self._position = packed, size, 0
        self._stream = bz2.BZ2Decompressor()
        self._ended = False

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        content = b""
        while not content and (packed := self._next_input()) is not None:
            try:
                content = self._stream.decompress(packed, len(buffer))
            except OSError as error:
                raise Bzip2Error("its bzip2 data is invalid") from error
        self._position += len(content)
        if self._size is not None and self._position > self._size:
            raise Bzip2Error("it is longer than its header says")
        buffer[: len(content)] = content
        return len(content)

    def _next_input(self) -> bytes | None:
        """More bytes for the decompressor, or None after the last stream."""
        if self._ended:
            return None
        if self._stream.eof:
            rest = self._stream.unused_data
            rest += self._packed.read(max(_READ_BYTES - len(rest), 0))
            if not rest.startswith(b"B") and _BZIP2_BLOCK not in rest:  # Nothing, or padding.
                self._ended = True
                return None
            self._stream = bz2.BZ2Decompressor()
            return rest
        if not self._stream.needs_input:
            return b""
        if packed := self._packed.read(_READ_BYTES):
            return packed
        raise Bzip2Error("its bzip2 data ends early")
