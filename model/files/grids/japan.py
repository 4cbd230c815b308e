"""Japan's mesh codes (JIS X 0410).

| Digits | Side | The last digits |
| --- | --- | --- |
| 4 | 80 km | Latitude × 1.5, and longitude − 100 |
| 6 | 10 km | Row and column, of 8 |
| 7 | 5 km | A quarter of the 10 km mesh |
| 8 | 1 km | Row and column, of 10 |
| 9, ending in 5 | 2 km | The even row and column of its first 1 km mesh |
| 9, 10, 11 | 500, 250, 125 m | A quarter of the mesh before |

The 100 m mesh, which is not in the standard, also has 10 digits: a row and a column of the 1 km
mesh. Its quarters, of 50 m, have 11.
"""

import re
from collections.abc import Sequence

import numpy as np

from model.errors import InputError
from model.files.grids.squares import Polygons, boxes_in_degrees

_CODE = re.compile(
    r"([3-6][0-9])(2[2-9]|[34][0-9]|5[0-4])"
    r"(?:([0-7]{2})(?:[1-4]|[02468]{2}5|[0-9]{2}(?:[1-4]|[0-9]{2}[1-4]?)?)?)?"
)
_QUARTERS = "1234"
_STEPS = 6400
"""Each side of an 80 km mesh is counted in this many steps, so that neighbours' edges are equal."""


def mesh_cells(ids: Sequence[str], size: float | None = None) -> Polygons:
    """Meshes of any level. `size` chooses between those that have the same number of digits."""
    codes = [id_ if _CODE.fullmatch(id_) else "" for id_ in ids]
    tenths = _in_tenths(codes, size)
    x, y, side = np.reshape([_square(code, tenths) for code in codes], (-1, 3)).T
    bounds = np.column_stack([x, y, x + side, y + side]) / _STEPS
    return boxes_in_degrees(bounds / [1, 1.5, 1, 1.5] + [100, 0, 100, 0])


def _in_tenths(codes: list[str], size: float | None) -> bool:
    """Whether long codes are of the 100 m mesh, where 84% of them cannot be read as quarters."""
    if not (endings := [code[8:10] for code in set(codes) if len(code) > 9]):
        return False
    if size:
        return size in (50, 100)
    others = sum(bool(ending.strip(_QUARTERS)) for ending in endings)
    if others <= max(1, len(endings) // 10) and others < len(endings):
        return False
    if others < len(endings) / 2:
        raise InputError(
            "Mesh codes of 10 digits are squares of 250 m or of 100 m, and these could be either. "
            "Set size = 250 or size = 100."
        )
    return True


def _square(code: str, tenths: bool) -> tuple[float, float, float]:
    """The lower left corner and the side, in steps."""
    if not code:
        return np.nan, np.nan, np.nan
    x, y, side, rest = int(code[2:4]) * _STEPS, int(code[:2]) * _STEPS, _STEPS, code[4:]
    for divisions in (8, 10, 10) if tenths else (8, 10):
        if len(rest) >= 2:
            side //= divisions
            x, y, rest = x + int(rest[1]) * side, y + int(rest[0]) * side, rest[2:]
    if len(code) == 9 and rest == "5":
        return x, y, 2 * side
    if rest.strip(_QUARTERS):
        return np.nan, np.nan, np.nan
    for quarter in map(_QUARTERS.index, rest):
        side //= 2
        x, y = x + quarter % 2 * side, y + quarter // 2 * side
    return x, y, side
