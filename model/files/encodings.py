"""Text in any usual encoding, as UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterable, Iterator

from model.errors import InputError
from model.files import limits
from model.files.packing import truncated

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_LEGACY_ENCODINGS = [
    "cp949",
    "gb18030",
    "cp932",
    "big5",
    "cp1251",
    "cp1253",
    "cp1256",
    "cp1255",
    "cp874",
    "cp1252",
]


def decode(
    content: bytes, name: str, encoding: str | None = None, notes: list[str] | None = None
) -> str:
    """A whole file's text."""
    notes = [] if notes is None else notes
    return b"".join(text_blocks([content], name, encoding, notes, whole=True)).decode()


def text_blocks(
    chunks: Iterable[bytes],
    name: str,
    encoding: str | None,
    notes: list[str],
    *,
    whole: bool = False,
) -> Iterator[bytes]:
    """UTF-8 blocks that end at the end of a row. A guessed code page is reported in `notes`.

    A file may be ASCII for gigabytes, so the guess waits for the first block that is not.
    """
    chunks = _wide_to_utf8(iter(chunks), name, encoding)
    if encoding and encoding.startswith("utf"):
        encoding = "utf-8"
    for block in [b"".join(chunks)] if whole else _whole_rows(chunks, name):
        text = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block
        if not text.isascii():
            encoding = encoding or guess_encoding(text, name, notes)
            text = _to_utf8(text, name, encoding, notes)
        yield text


def _wide_to_utf8(chunks: Iterator[bytes], name: str, encoding: str | None) -> Iterator[bytes]:
    """Turn UTF-16 and UTF-32 into UTF-8, in which a line end is one byte."""
    first = next(chunks, b"")
    wide = next((wide for mark, wide in _BYTE_ORDER_MARKS.items() if first.startswith(mark)), None)
    if not wide and first[:64].count(0) > len(first[:64]) // 3:
        wide = "utf-16-le" if first[1:64:2].count(0) > first[:64:2].count(0) else "utf-16-be"
    if not wide:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(wide)()
    try:
        yield decoder.decode(first).encode()
        yield from (decoder.decode(chunk).encode() for chunk in chunks)
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise InputError(truncated(name, f"it is not whole {encoding or wide} text")) from error


def _whole_rows(chunks: Iterable[bytes], name: str) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        end = _last_row_end(block := rest + chunk)
        rows, rest = block[:end], block[end:]
        limits.require_within(
            len(rest), limits.LINE_BYTES, "bytes in a line", name, "Is it a table?"
        )
        if rows:
            yield rows
    if rest:
        yield rest


def _last_row_end(block: bytes) -> int:
    """Where the last whole row ends: at a line end outside quotes, if one is near the end."""
    # A CR at the very end may be half of a CRLF.
    end = last = _line_start(block, len(block) - block.endswith(b"\r"))
    quotes = block.count(b'"', 0, end) if b'"' in block else 0
    for _ in range(100):
        if quotes % 2 == 0:
            return end
        earlier = _line_start(block, end - 1)
        quotes -= block.count(b'"', earlier, end)
        end = earlier
    return last


def _line_start(block: bytes, before: int) -> int:
    """Both CR and LF end a line: Excel for Mac ends rows with CR, and lines in a field with LF."""
    line_feed = block.rfind(b"\n", 0, before)
    return max(line_feed, block.rfind(b"\r", line_feed + 1, before)) + 1


def guess_encoding(block: bytes, name: str, notes: list[str]) -> str:
    """The encoding of text with no byte-order mark. Any result but UTF-8 is reported as a guess."""
    if (encoding := _likeliest_encoding(block)) != "utf-8":
        notes.append(f"{name}: was read as {encoding}. If names look wrong, set `encoding`.")
    return encoding


def _likeliest_encoding(block: bytes) -> str:
    start = re.search(rb"[\x80-\xff]", block)
    sample = block[max(start.start() - 20, 0) if start else 0 :][: 1 << 18]
    if len(sample) == 1 << 18:  # The last letter may be cut in two.
        sample = sample.rstrip(bytes(range(128, 256)))
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", as_utf8))
    if 2 * stray <= len(re.findall(r"[^\x00-\x7f]", as_utf8)) - stray:
        return "utf-8"
    # In Western text, non-ASCII bytes occur singly. In other scripts they fill whole words.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) < 1.5 * len(runs):
        return "cp1252"
    as_korean = re.findall(r"[^\x00-\x7f]", sample.decode("euc-kr", "replace"))
    if sum("가" <= letter <= "힣" for letter in as_korean) > 0.95 * len(as_korean):
        return "cp949"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_LEGACY_ENCODINGS).best()
    return best.encoding if best else "cp1252"


def _to_utf8(block: bytes, name: str, encoding: str, notes: list[str]) -> bytes:
    try:
        text = block.decode(encoding)
    except UnicodeError as error:
        if encoding not in ("utf-8", "cp1252"):
            raise InputError(
                f"{name}: is not {encoding} text throughout. Set `encoding`, or save it as UTF-8."
            ) from error
        text = block.decode(encoding, "surrogateescape").translate(_STRAY_BYTES)
        mixed = f"{name}: is only partly UTF-8. If names look wrong, save it again as UTF-8."
        if encoding == "utf-8" and mixed not in notes:
            notes.append(mixed)
    return text.encode()
