"""The ids of Europe's INSPIRE grids, which give a square's side and its lower left corner.

The long form, `CRS3035RES1000mN3273000E4551000`, names its coordinate system and is in metres. The
short forms, `1kmN3273E4551` and `1kmE4551N3273`, are in EPSG:3035 and drop trailing zeros.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from model.files.grids.squares import Polygons, boxes_in_degrees

_ID = re.compile(
    r"(?:[A-Z]{2}_)?(?:CRS(?P<crs>[0-9]{4,5})RES)?(?P<side>[1-9][0-9]{0,5})(?P<km>K)?M_?"
    r"(?:N(?P<y>-?[0-9]{1,8})_?E(?P<x>-?[0-9]{1,8})|E(?P<x2>-?[0-9]{1,8})_?N(?P<y2>-?[0-9]{1,8}))"
)
_EUROPE_CRS = "3035"
_EUROPE_M = (800_000, 8_000_000)
"""The range of x and y there. It spans one power of ten, which tells a short id's unit."""
_MAX_SIDE_M = 100_000
_MAX_SYSTEMS = 10


def inspire_cells(ids: Sequence[str], _size: float | None = None) -> Polygons:
    """Squares of any side, in any projection that has an EPSG code and is in metres."""
    by_system: dict[str, dict[int, tuple[int, ...]]] = defaultdict(dict)
    for at, id_ in enumerate(ids):
        if (match := _ID.fullmatch(id_.upper())) and (box := _box(match)):
            by_system[match["crs"] or _EUROPE_CRS][at] = box
    cells: Polygons = np.full(len(ids), None)
    for code in sorted(by_system, key=lambda code: -len(by_system[code]))[:_MAX_SYSTEMS]:
        if _is_in_metres(code):
            bounds = np.array(list(by_system[code].values()), float)
            cells[list(by_system[code])] = boxes_in_degrees(bounds, f"EPSG:{code}")
    return cells


def _box(match: re.Match[str]) -> tuple[int, ...]:
    side = int(match["side"]) * (1000 if match["km"] else 1)
    x, y = int(match["x"] or match["x2"]), int(match["y"] or match["y2"])
    if not match["crs"]:
        # Publishers differ in how many zeros they drop, above all for sides such as 250 m.
        while 0 < x < _EUROPE_M[0]:
            x, y = 10 * x, 10 * y
        if not _EUROPE_M[0] <= min(x, y) <= max(x, y) < _EUROPE_M[1] or x % side or y % side:
            return ()
    return (x, y, x + side, y + side) if side <= _MAX_SIDE_M else ()


def _is_in_metres(code: str) -> bool:
    try:
        crs = CRS.from_epsg(code)
    except CRSError:
        return False
    return crs.is_projected and crs.axis_info[0].unit_name == "metre"
