"""Long lists of numbers in a binary form that compresses well, for `assets/cells/columns.js`."""

import json
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

_DROPPED_BITS = 6
"""A float32 keeps 18 of its 24 significant bits, so it is right to 4 parts in a million."""


def with_header(header: object, body: bytes) -> bytes:
    """The header's length as a little-endian uint32, its JSON, and the body at a multiple of 4."""
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    return b"".join([len(text).to_bytes(4, "little"), text, body])


def pack_columns(header: Mapping[str, object], columns: Mapping[str, ArrayLike]) -> bytes:
    """A header, whose `columns` lists each column's name, kind and length, and then the columns.

    A value takes four bytes: a float32, or an int32 with its sign moved to the lowest bit. A column
    holds the lowest byte of every value, then the second, and so on, so like bytes are together.
    """
    listed, parts = [], []
    for name, column in columns.items():
        values = np.asarray(column).ravel()
        if is_whole := values.dtype.kind in "iu":
            whole = values.astype(np.int32)
            words = ((whole << 1) ^ (whole >> 31)).view(np.uint32)
        else:
            words = np.where(np.isfinite(values), values, np.nan).astype(np.float32).view(np.uint32)
            words += np.uint32(1 << _DROPPED_BITS - 1)
            words &= ~np.uint32((1 << _DROPPED_BITS) - 1)
        listed.append([name, "int" if is_whole else "float", len(values)])
        parts.append(words.astype("<u4").view(np.uint8).reshape(-1, 4).T.tobytes())
    return with_header({**header, "columns": listed}, b"".join(parts))
