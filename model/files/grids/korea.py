"""Korea's national grid.

Two letters name a square of 100 km. The first half of the digits is then x, and the second half y,
of the lower left corner: `다사5253` in kilometres, and `다사52255325` in tens of metres. The digits
do not give the size, since squares of 250 m are written in tens of metres too. The national
mapping agency halves a kilometre with `a` and `b` instead: `다사52ab53ab` has a side of 250 m.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.faults import quoted
from model.files.grids.squares import Polygons, boxes_in_degrees

_CRS = "EPSG:5179"
_LETTERS = "가나다라마바사아"
_ORIGIN_M = (700_000, 1_300_000)
_BLOCK_M = 100_000
_ID = re.compile(
    rf"([{_LETTERS}]{{2}})((?:[0-9]{{2}}){{0,5}}|(?:[0-9]{{2}}[ab]){{2}}|(?:[0-9]{{2}}[ab]{{2}}){{2}})"
)
_SIDES_M = (1, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000, 2000, 5000, 10_000, _BLOCK_M)
_MIN_SHARE_ON_GRID = 0.75
"""On a grid of half the side, about a quarter of the corners would be."""


def is_national_id(id_: str) -> bool:
    """Whether an id has the form of the national grid, whatever the size of its square."""
    return bool(_ID.fullmatch(id_.replace(" ", "")))


def national_cells(ids: Sequence[str], size: float | None = None) -> Polygons:
    """Squares whose side is `size`, or else what the ids' spacing shows."""
    corners = np.zeros((len(ids), 2), np.int64)
    by_unit: dict[int, list[int]] = defaultdict(list)
    halved = set()
    for at, id_ in enumerate(ids):
        if match := _ID.fullmatch(id_.replace(" ", "")):
            half = len(match[2]) // 2
            for axis, written in enumerate((match[2][:half], match[2][half:])):
                offset, unit = _offset(written)
                block = _LETTERS.index(match[1][axis])
                corners[at, axis] = _ORIGIN_M[axis] + block * _BLOCK_M + offset
            by_unit[unit].append(at)
            if match[2].endswith(("a", "b")):
                halved.add(unit)
    bounds = np.full((len(ids), 4), np.nan)
    for unit, members in by_unit.items():
        side = size or (unit if unit in halved else _side(corners[members], unit))
        if not side and 2 * len(members) >= sum(map(len, by_unit.values())):
            raise InputError(
                f"Ids such as {quoted(ids[at] for at in members)} give a corner, and their spacing "
                "does not tell the side of a square. Set it in metres, as size = 250."
            )
        if side:
            kept = members if size else np.array(members)[~(corners[members] % side).any(axis=1)]
            bounds[kept] = np.hstack([corners[kept], corners[kept] + side])
    return boxes_in_degrees(bounds, _CRS)


def _offset(written: str) -> tuple[int, int]:
    """One coordinate within its block, and the unit of its last character, in metres."""
    digits = written.rstrip("ab")
    unit = _BLOCK_M // 10 ** len(digits)
    offset = int(digits or 0) * unit
    for letter in written[len(digits) :]:
        unit //= 2
        offset += unit * (letter == "b")
    return offset, unit


def _side(corners: NDArray[np.int64], unit: int) -> int | None:
    """The side of the coarsest grid that the corners lie on, unless they may do so by chance."""
    corners = np.unique(corners, axis=0)
    on_grid = {side: ~(corners % side).any(axis=1) for side in _SIDES_M if side % unit == 0}
    side = max(side for side, on in on_grid.items() if on.mean() >= _MIN_SHARE_ON_GRID)
    x, y = (corners[on_grid[side]] // side).T
    keys = x << 32 | y
    with_neighbour = np.isin(keys[:, None] + [1, -1, 1 << 32, -1 << 32], keys).any(axis=1).mean()
    if side == unit:
        return unit if unit >= 100 or with_neighbour >= 0.5 else None
    finer = max(each for each in on_grid if each < side and side % each == 0)
    chance = (finer / side) ** (len(set(x)) + len(set(y)))
    if chance < 0.01 or (len(keys) >= 4 and with_neighbour == 1):
        return side
    return unit if unit >= 100 else None
