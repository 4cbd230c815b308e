"""A limit on how deeply a user's text may nest.

Parsers, shapely and GEOS all recurse. Past some depth they raise `RecursionError`, or overflow the
stack and end the process. So the depth is measured first, without recursion.
"""

import json
from typing import Any

import numpy as np

MAX_DEPTH = 64
"""A collection of multipolygons in GeoJSON has 8 levels."""

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


class NestingError(ValueError):
    """Text is nested more deeply than `MAX_DEPTH`. The message is a clause that names the cause."""

    def __init__(self) -> None:
        super().__init__(f"it is nested more than {MAX_DEPTH} levels deep")


def parse_json(content: str | bytes) -> Any:
    """Like `json.loads`, but raises `NestingError` for a document that is nested too deeply."""
    if isinstance(content, bytes):
        content = content.decode(json.detect_encoding(content), "surrogatepass")
    if _json_depth(content.encode("ascii", "replace")) > MAX_DEPTH:
        raise NestingError
    return json.loads(content)


def _json_depth(text: bytes) -> int:
    if b"\\" in text:
        text = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(text.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(2 * opening.view(np.int8) - 1, dtype=np.int32).max(initial=0))
