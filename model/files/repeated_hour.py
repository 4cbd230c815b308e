"""Telling apart the two hours that carry the same clock times when the clocks go back."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from model.terms import Mask

_DAY_SECONDS = 24 * 3600


def later_rows(
    seconds: NDArray[np.int64], cells: NDArray[np.int32], *, one_row_each: bool, backwards: bool
) -> tuple[Mask | None, str]:
    """Which of a file's rows with a repeated time belong to the later hour.

    Args:
        seconds: Each such row's time, taken as the earlier hour, in the file's order.
        cells: Each such row's cell.
        one_row_each: Whether the rest of the file has one row for each cell and time.
        backwards: Whether the file runs from its last time to its first.

    Returns:
        The mask, or None if the order of the rows does not decide it; and a note for the user
        on how it was decided.
    """
    step = -1 if backwards else 1
    rows = pd.DataFrame({"time": seconds[::step], "cell": cells[::step]})
    rows["night"] = (rows["time"] - rows["time"].min() + _DAY_SECONDS // 2) // _DAY_SECONDS
    runs = rows.assign(position=rows.index).groupby(["night", "cell"])
    change = runs["time"].diff()
    # A cell's second hour starts where its time goes back, or where its time repeats after rows of
    # other cells.
    restarts = (change < 0) | ((change == 0) & (runs["position"].diff() > 1))
    passes = restarts.groupby([rows["night"], rows["cell"]]).cumsum()
    if one_row_each:
        same = rows.groupby(["cell", "time"])["time"]
        later = np.where(same.transform("size") > 1, same.cumcount() > 0, passes > 0)
        later &= rows.duplicated(["cell", "time"]).any()
    elif passes.max() == 1:
        later = (passes > 0).to_numpy()
    else:
        return (
            None,
            "Its rows cannot be told apart, so it is missing. Times with offsets avoid this.",
        )
    if not later.any():
        return (
            later,
            "The file gives it once: that was taken as the first, and the second is missing.",
        )
    return later[::step], "Each cell's rows were taken in the file's order."
