"""The text of a shapefile's `.dbf`, in the encoding that it has, whatever it declares.

GDAL knows encodings by other names than Python, and trusts a `.cpg`. So it is asked for Latin-1,
which keeps every byte, and the text is decoded here.
"""

import codecs
import re
from collections.abc import Iterable

import geopandas as gpd
import pandas as pd

from model.errors import InputError
from model.files.encodings import fills_words, guess_encoding, is_utf8_field

BYTES_AS_TEXT = "ISO-8859-1"

_CODE_PAGES = {
    437: (0x01, 0x09, 0x0B, 0x0D, 0x0F, 0x11, 0x15, 0x18, 0x19, 0x1B),
    737: (0x6A, 0x86),
    850: (0x02, 0x0A, 0x0E, 0x10, 0x12, 0x14, 0x16, 0x1A, 0x1D, 0x25, 0x37),
    852: (0x1F, 0x22, 0x23, 0x40, 0x64, 0x87),
    857: (0x6B, 0x88),
    860: (0x24,),
    861: (0x67,),
    863: (0x1C, 0x6C),
    865: (0x08, 0x17, 0x66),
    866: (0x26, 0x65),
    874: (0x50, 0x7C),
    932: (0x13, 0x7B),
    936: (0x4D, 0x7A),
    949: (0x4E, 0x79),
    950: (0x4F, 0x78),
    1250: (0xC8,),
    1251: (0xC9,),
    1253: (0xCB,),
    1254: (0xCA,),
    1255: (0x7D,),
    1256: (0x7E,),
    1257: (0xCC,),
}
"""The language bytes of each code page. Those of Windows-1252 are left out: writers set them
whatever the text is."""
_WESTERN_BYTES = (0x03, 0x57, 0x58, 0x59)
_WESTERN = ("cp1252", "iso8859-1", "iso8859-15")
_SUPERSETS = {
    "ascii": "utf-8",
    "big5": "cp950",
    "euc_kr": "cp949",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
}
"""Windows writes the larger set of characters under the name of the smaller."""


def with_decoded_text(
    frame: gpd.GeoDataFrame,
    name: str,
    *,
    encoding: str | None,
    cpg: bytes | None,
    language: int,
    notes: list[str],
) -> gpd.GeoDataFrame:
    """Decode the fields and the headings of a frame that was read as `BYTES_AS_TEXT`.

    The user's `encoding` comes first, then the `.cpg`, then the `language` byte, then a guess.
    """
    columns = [c for c in frame.columns if c != "geometry" and frame[c].dtype.kind in "OTU"]
    written = [*frame.columns, *(text for c in columns for text in frame[c].dropna().unique())]
    fields = {
        text: text.encode("latin-1")
        for text in written
        if isinstance(text, str) and not text.isascii()
    }
    if not fields:
        return frame
    chosen = encoding or _choose(list(fields.values()), name, cpg, language, notes)
    texts = _decoded(fields.values(), chosen)
    if texts is None and encoding:
        raise InputError(f"{name}: its .dbf is not {encoding} text. Correct `encoding`.")
    texts = texts or [field.decode(chosen, "replace") for field in fields.values()]
    decoded = dict(zip(fields, texts, strict=True))
    for column in columns:
        values = frame[column].map(lambda text: decoded.get(text, text))
        frame[column] = pd.Series(values, dtype=frame[column].dtype)
    return frame.rename(columns=decoded)


def declared_encoding(cpg: bytes | None, language: int) -> str | None:
    """The encoding that a `.cpg` names or, without one that is known, the language byte."""
    return (cpg and _cpg_encoding(cpg)) or _language_encoding(language)


def _choose(
    fields: list[bytes], name: str, cpg: bytes | None, language: int, notes: list[str]
) -> str:
    sample = b"\n".join(fields)
    is_utf8 = all(map(is_utf8_field, fields))

    def fits(encoding: str | None) -> bool:
        # A letter or two in another code page can be valid UTF-8 by chance. More cannot.
        if not encoding or (is_utf8 and len(sample.decode("utf-8", "ignore")) < len(sample) - 4):
            return encoding == "utf-8"
        if encoding in _WESTERN and (is_utf8 or fills_words(sample)):
            return False
        return _decoded(fields, encoding) is not None

    if (named := _cpg_encoding(cpg or b"")) and fits(named):
        return named
    guesses: list[str] = []
    chosen = _language_encoding(language)
    if not (chosen and fits(chosen)):
        chosen = "utf-8" if is_utf8 else guess_encoding(sample, name, guesses)
    if cpg and cpg.strip():
        said = cpg.decode("ascii", "ignore").strip()[:40]
        fault = "its text is not" if named else "is no known encoding"
        notes.append(
            f"{name}: its .cpg says “{said}”, which {fault}, so it was read as {chosen}. If names "
            "look wrong, set `encoding`."
        )
    elif not (chosen == "cp1252" and language in _WESTERN_BYTES):
        notes += guesses
    return chosen


def _decoded(fields: Iterable[bytes], encoding: str) -> list[str] | None:
    """None if the encoding does not fit. A field's width may have cut its last letter in two."""
    fields = list(fields)
    for attempt in filter(None, [encoding, _SUPERSETS.get(encoding)]):
        try:
            decoder = codecs.getincrementaldecoder(attempt)
            texts = [decoder().decode(field) for field in fields]
        except UnicodeError:
            continue
        # In “Cantù”, the last byte alone is no sign of a letter of several bytes.
        if not all(map(str.isascii, texts)):
            return texts
    return None


def _language_encoding(language: int) -> str | None:
    return next((f"cp{page}" for page, marks in _CODE_PAGES.items() if language in marks), None)


def _cpg_encoding(cpg: bytes) -> str | None:
    """Python's name for what a `.cpg` holds: `UTF-8`, `1252`, `ANSI 1251`, `88592` and the like."""
    text = cpg[:80].decode("ascii", "ignore").replace("\0", "").strip().lower()
    if part := re.fullmatch(r"(?:iso)?[ _-]?8859[ _-]?(\d+)|2859(\d)", text):
        text = f"iso8859-{part[1] or part[2]}"
    elif page := re.fullmatch(r"(?:ansi|oem|cp|windows|ms)?[ _-]?(\d+)", text):
        text = f"cp{page[1]}"
    try:
        # This also rules out UTF-16, and codecs that are not for text.
        return codecs.lookup(text).name if b"text".decode(text) == "text" else None
    except (LookupError, ValueError):
        return None
