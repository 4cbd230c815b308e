"""A limit on how deeply a user's text may nest.

Parsers, shapely and GEOS all recurse. Past some depth they raise `RecursionError`, or overflow the
stack and end the process. So the depth is measured first, without recursion.
"""

import json
import re
import struct
import tomllib
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree as ET

import numpy as np

from model.errors import InputError

MAX_DEPTH = 64
"""A collection of multipolygons in GeoJSON has 8 levels."""

_POINT, _LINES, _POLYGON = 1, (2, 8), 3
"""The types of WKB that hold no other shapes."""
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_TOML_STRING_OR_COMMENT = re.compile(
    r"""(?:"{3}(?s:\\.|[^\\])*?"{3,5}|'{3}(?s:.)*?'{3,5}|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?|#.*)"""
)


class NestingError(ValueError):
    """Text is nested more deeply than `MAX_DEPTH`. The message is a clause that names the cause."""

    def __init__(self) -> None:
        super().__init__(f"it is nested more than {MAX_DEPTH} levels deep")


def parse_json(content: str | bytes) -> Any:
    """Like `json.loads`, but raises `NestingError` for a document that is nested too deeply."""
    if isinstance(content, bytes):
        content = content.decode(json.detect_encoding(content), "surrogatepass")
    if _depth(content) > MAX_DEPTH:
        raise NestingError
    return json.loads(content)


def parse_toml(text: str) -> dict[str, Any]:
    """Like `parse_json`. A dotted key has a level for each of its parts."""
    bare = _TOML_STRING_OR_COMMENT.sub("", text)
    dots = max(piece.count(".") for piece in re.split(r"[\n=,]", bare))
    if max(dots, _depth(bare)) > MAX_DEPTH:
        raise NestingError
    return tomllib.loads(text)


def parse_xml(text: str) -> ET.Element:
    """Like `parse_json`. The parser does not recurse, but searching a deep tree is very slow."""
    level = [root := ET.fromstring(text)]
    for _ in range(MAX_DEPTH):
        if not (level := [child for parent in level for child in parent if len(child)]):
            return root
    raise NestingError


def is_too_deep(shape: str | bytes | None) -> bool:
    """Whether a shape in WKT or WKB is nested past the limit."""
    if isinstance(shape, bytes):
        return len(shape) > 9 * MAX_DEPTH and _wkb_depth(shape) > MAX_DEPTH
    if not isinstance(shape, str) or shape.count("(") <= MAX_DEPTH:
        return False
    return _depth(re.sub(r"[^()]+", "", shape).replace("(", "[").replace(")", "]")) > MAX_DEPTH


def too_deep(name: str) -> InputError:
    """The fault of a file that raised `NestingError`."""
    return InputError(f"{name}: cannot be read, since {NestingError()}. Export it again.")


def _wkb_depth(wkb: bytes) -> int:
    """Follows the headers as GEOS does, up to the first fault or to one level past the limit."""
    at, order, deepest, unread = 0, "<", 0, [1]
    with suppress(struct.error, IndexError):
        while unread and deepest <= MAX_DEPTH:
            if not unread[-1]:
                unread.pop()
                continue
            unread[-1] -= 1
            order = {0: ">", 1: "<"}.get(wkb[at], order)
            (code,) = struct.unpack_from(f"{order}I", wkb, at + 1)
            thousands, kind = divmod(code & 0xFFFF, 1000)
            has_z, has_m = thousands in (1, 3) or code >> 31, thousands in (2, 3) or code >> 30 & 1
            point_bytes = 8 * (2 + has_z + has_m)
            at += 9 if code >> 29 & 1 else 5  # The longer header has an SRID.
            (count,) = struct.unpack_from(f"{order}I", wkb, at)
            at += point_bytes if kind == _POINT else 4
            if kind in _LINES:
                at += count * point_bytes
            elif kind == _POLYGON:
                for _ in range(count):
                    at += 4 + struct.unpack_from(f"{order}I", wkb, at)[0] * point_bytes
            elif kind != _POINT:
                unread.append(count)
                deepest = max(deepest, len(unread) - 1)
    return deepest


def _depth(content: str) -> int:
    """The depth of brackets and braces, outside text in double quotes."""
    text = content.encode("ascii", "replace")
    if b"\\" in text:
        text = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(text.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(2 * opening.view(np.int8) - 1, dtype=np.int32).max(initial=0))
