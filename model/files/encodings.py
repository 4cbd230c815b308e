"""Text in any usual encoding, as UTF-8 with plain line ends."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from model.errors import InputError
from model.files import limits
from model.files.locations import shapefile_parts
from model.files.packing import DataFile, truncated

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
_CENTRAL_ALPHABETS = (
    "ąćęłńóśźż",
    "áčďéěíňóřšťúůýžäĺľôŕ",
    "áéíóöőúüű",
    "čćđšž",
    "ăâîşţ",
)
_ALPHABETS = {
    "cp1252": (
        "àâäçèéêëìîïòôöùûüÿœæß",
        "àáâãçèéêíïñòóôõúü",
        "àáèéìíòóùú",
        "áäåæéóöøü",
        "áæðéíóöøúýþ",
        "äõöüšžå",
    ),
    "cp1250": _CENTRAL_ALPHABETS,
    "iso8859-2": _CENTRAL_ALPHABETS,
    "cp1254": ("âçğıîöşûü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
"""For each Latin code page, the letters beyond ASCII that occur together in one country's names."""
_PUNCTUATION = "\xa0\xad’‘“”„–—…«»°ºª´·²€"
_NOT_TEXT = (b"PAR1", b"SQLite format 3\0", b"PK\x03\x04", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_JUDGED_BYTES = 64 << 20


def needs_encoding(file: DataFile) -> bool:
    """Whether a file holds text that is not Unicode. A shapefile is judged by its `.dbf`.

    The first 64 MB are judged. A ZIP needs an encoding if its first tables or shapes do.
    """
    if (members := file.members()) != [file]:
        suffixes = (".shp", ".kml", ".geojson", ".json", ".csv", ".tsv", ".txt", ".dat", ".gz")
        return any(map(needs_encoding, [m for m in members if m.suffix in suffixes][:5]))
    if file.suffix == ".shp":
        tables = [part for part in shapefile_parts(file) if part.suffix == ".dbf"]
        return any(not all(map(is_utf8_field, _dbf_fields(dbf))) for dbf in tables)
    head = file.head(64)
    if head.startswith((*_NOT_TEXT, *_BYTE_ORDER_MARKS)) or head.count(0) > len(head) // 3:
        return False
    decoder, judged = codecs.getincrementaldecoder("utf-8")(), 0
    try:
        for chunk in file.chunks(1 << 20):
            decoder.decode(chunk)
            if (judged := judged + len(chunk)) >= _JUDGED_BYTES:
                return False
        decoder.decode(b"", final=True)
    except UnicodeError:
        return True
    return False


def _dbf_fields(dbf: DataFile) -> set[bytes]:
    """The headings and the values of a `.dbf` that are not ASCII."""
    content = dbf.head(_JUDGED_BYTES)
    start, width = (int.from_bytes(content[at : at + 2], "little") for at in (8, 10))
    fields, spans, end = set(), [], 1
    for at in range(32, min(start, len(content)) - 31, 32):
        if content[at] == 0x0D:
            break
        fields.add(content[at : at + 11].partition(b"\0")[0])
        spans.append(slice(end, end := end + content[at + 16]))
    for at in range(start, len(content), max(width, 1)):
        if not (record := content[at : at + width]).isascii():
            fields.update(record[span].rstrip(b" \0") for span in spans)
    return {field for field in fields if not field.isascii()}


def is_utf8_field(field: bytes) -> bool:
    """Whether a field of fixed width is UTF-8, of which the last letter may be cut in two."""
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(field)
    except UnicodeError:
        return False
    return field.isascii() or not text.isascii()


def fills_words(text: bytes) -> bool:
    """Whether bytes beyond ASCII make up whole words, as they do in no Latin script."""
    runs = re.findall(rb"[\x80-\xff]+", text)
    return sum(map(len, runs)) > 3 * len(runs)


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
        return _latin_encoding(sample) or "cp1252"
    as_korean = re.findall(r"[^\x00-\x7f]", sample.decode("euc-kr", "replace"))
    if sum("가" <= letter <= "힣" for letter in as_korean) > 0.95 * len(as_korean):
        return "cp949"
    in_latin_words = re.findall(
        rb"(?<=[a-zA-Z])[\x80-\xff]+|(?<![\x80-\xff])[\x80-\xff]++(?=[a-zA-Z])", sample
    )
    if len(in_latin_words) > 0.8 * len(runs) and (latin := _latin_encoding(sample)):
        return latin
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_LEGACY_ENCODINGS).best()
    return best.encoding if best else "cp1252"


def _latin_encoding(sample: bytes) -> str | None:
    """The first Latin code page in which the words keep to one alphabet, if there is one."""
    # A sign that stands alone or beside a number, such as £, is no letter.
    words = re.findall(rb"[a-zA-Z\x80-\xff]{3,}", sample)
    counts = Counter(
        byte for word in set(words) if not word.isascii() for byte in word if byte > 127
    )
    for encoding, alphabets in _ALPHABETS.items():
        letters = {byte: bytes([byte]).decode(encoding, "replace") for byte in counts}
        for alphabet in alphabets:
            known = alphabet + alphabet.upper() + "İ" * ("ı" in alphabet) + _PUNCTUATION
            foreign = sum(counts[byte] for byte, letter in letters.items() if letter not in known)
            if foreign <= 0.02 * counts.total() and "\ufffd" not in sample.decode(
                encoding, "replace"
            ):
                return encoding
    return None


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
