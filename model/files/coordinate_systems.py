"""The guard on every coordinate system that a user's file or request names.

A definition can name files anywhere on the disk or the network, and PROJ opens some of them as soon
as it parses it. So the text is checked before PROJ or GDAL sees it.
"""

import json
import re
import struct
from contextlib import suppress
from typing import Any

import pyproj
from pyproj.exceptions import ProjError

from model.errors import InputError
from model.files.nesting import NestingError, parse_json, too_deep
from model.files.packing import DataFile

_EXPORT_IN_DEGREES = "Export it in WGS 84 (EPSG:4326)."
SET_CRS = 'Set `crs` to the right one, as "EPSG:32632".'

_FILE_REFERENCE = re.compile(
    r"(?:init|grids|\bfile|\bmodel)[\s;]*=|proj[\s;]*=\W*pipeline"  # A PROJ string, in WKT too.
    r"|PARAMETERFILE|PROJ4_GRIDS|GEOIDMODEL\W*PROJ\s"  # WKT.
    r'|"value="',  # A parameter of PROJJSON that is not a number.
    re.IGNORECASE,
)
_NO_FILE = re.compile(r"\binit=\"?(?i:epsg|esri):\d+\b|\bnadgrids=@null(?![^\s\"])")
"""Older programs write an EPSG code and Web Mercator in these ways."""
_TIFF_TEXT_TAG = 34737
_TIFF_VALUE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 6: 1, 7: 1, 8: 2, 9: 4}
_MAX_TEXT_BYTES = 1 << 20


def names_a_file(written: Any) -> bool:
    """Whether a definition, as text or as parsed JSON, could make PROJ open another file."""
    if isinstance(written, bytes):
        written = written.replace(b"\0", b"").decode("latin-1")
    if isinstance(written, str) and "{" in written:
        with suppress(json.JSONDecodeError):
            written = parse_json(written)
    if not isinstance(written, str):
        written = re.sub(r"\\[ntr]", " ", json.dumps(written)).replace('": ', "=")
    return bool(_FILE_REFERENCE.search(_NO_FILE.sub("", written)))


def require_no_file(written: Any, name: str, remedy: str = _EXPORT_IN_DEGREES) -> None:
    """Refuse a definition that `names_a_file`."""
    try:
        refused = names_a_file(written)
    except NestingError:
        raise too_deep(name) from None
    if refused:
        raise InputError(f"{name}: its coordinate system names another file. {remedy}")


def checked_crs(written: Any, name: str, remedy: str = _EXPORT_IN_DEGREES) -> pyproj.CRS:
    """A coordinate system that names no file, and that gives places on the earth."""
    if not isinstance(crs := written, pyproj.CRS):
        require_no_file(written, name, remedy)
        try:
            crs = pyproj.CRS(written)
        except ProjError:
            shown = " ".join(str(written).split())[:60]
            raise InputError(
                f"{name}: the coordinate system “{shown}” is unknown. {remedy}"
            ) from None
    require_no_file(crs.to_wkt(), name, remedy)
    # No ellipsoid of the earth has a radius outside these bounds.
    on_earth = crs.ellipsoid and 6.3e6 < crs.ellipsoid.semi_major_metre < 6.5e6
    if not on_earth or crs.is_geocentric:
        raise InputError(
            f"{name}: its coordinate system, “{crs.name[:60]}”, gives no place on a map of the "
            f"earth. {remedy}"
        )
    return crs


def geotiff_text(file: DataFile) -> bytes:
    """The text of a TIFF's GeoKeys, where a definition can be. It is read without GDAL."""
    head = file.head(16)
    order = "<" if head.startswith(b"II") else ">"
    count_code, offset_code, start = ("Q", "Q", 8) if b"+" in head[2:4] else ("H", "I", 4)
    count = struct.Struct(order + count_code)
    offset = struct.Struct(order + offset_code)
    entry = struct.Struct(f"{order}HH{offset_code * 2}")
    with suppress(struct.error):  # GDAL then reports the damage.
        directory = file.bytes_at(offset.unpack_from(head, start)[0], _MAX_TEXT_BYTES)
        entries = directory[count.size :][: count.unpack_from(directory)[0] * entry.size]
        for at in range(0, len(entries), entry.size):
            tag, kind, values, position = entry.unpack_from(entries, at)
            size = values * _TIFF_VALUE_BYTES.get(kind, 8)
            if tag == _TIFF_TEXT_TAG and size > offset.size:
                return file.bytes_at(position, min(size, _MAX_TEXT_BYTES))
    return b""
