"""Arrays larger than memory, written so that a full disk is an error and not a crash.

A write through a memory map into space that the disk does not have kills the process, so every
byte is first written in the ordinary way.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from model.storage.mapped import map_array
from model.terms import Grid

_VALUES_PER_BLOCK = 1_000_000


def row_blocks(rows: int, row_length: int) -> list[slice]:
    """Slices that split the rows into blocks of a few megabytes each."""
    step = max(_VALUES_PER_BLOCK // max(row_length, 1), 1)
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]


@contextmanager
def writing_grid(path: Path, shape: tuple[int, int]) -> Iterator[BinaryIO]:
    """Open a `.npy` file, to which the caller writes float32 rows in order."""
    with path.open("wb") as file:
        header = {"descr": np.dtype(np.float32).str, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
        yield file


def blank_grid(
    path: Path, shape: tuple[int, int]
) -> "np.memmap[tuple[int, int], np.dtype[np.float32]]":
    """A new array of NaN on disk, to be written in any order."""
    with writing_grid(path, shape) as file:
        for rows in row_blocks(*shape):
            file.write(np.full((rows.stop - rows.start, shape[1]), np.nan, np.float32).data)
    return np.lib.format.open_memmap(path, "r+")


def map_grid(path: Path) -> Grid:
    """An array on disk, read-only."""
    grid: Grid = map_array(path)
    return grid
