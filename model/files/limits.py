"""The limits on input, all well above real use. docs/data.md states them."""

from model.errors import InputError

CELLS = 200_000
IDS = 1_000_000
"""Distinct cell ids in one file of counts, which may cover a larger area than the grid."""
SCHEME_ID_CHARACTERS = 64
"""A longer id is of no scheme, such as H3, and is not decoded."""
EXTENT_KM = 6_000
"""The width of the circle that holds the cells, where the counts' ids or coordinates give them."""
SLOTS = 200_000
YEARS = 10
CELL_SLOTS = 1_000_000_000
"""Cells times slots: 4 GB on disk for each channel."""
SHAPES = 1_000_000
VERTICES = 20_000_000
OVERLAPS = 5_000_000
"""Pairs of shapes whose overlap is worked out."""
RASTER_PIXELS = 50_000_000
"""In the window of a raster that holds the cells. The file itself may be of any size."""
RASTER_BLOCK_PIXELS = 64_000_000
"""In one strip or tile, which is unpacked whole."""
RASTER_UNPACKED_PIXELS = 2_000_000_000
"""In all the strips or tiles that the window touches."""
FILES = 10_000
ZIP_DEPTH = 3
"""Archives inside one another, with the outermost."""
UPLOAD_BYTES = 20 << 30
UPLOAD_DEPTH = 10
"""Folders within folders in an upload."""
UPLOAD_PATH_LENGTH = 240
UNPACKED_BYTES = 100 << 30
UNPACKED_RATIO = 200
"""The largest ratio of unpacked to packed size, for files over `RATIO_FROM_BYTES` unpacked."""
RATIO_FROM_BYTES = 64 << 20
WHOLE_FILE_BYTES = 1 << 30
"""For what cannot be streamed: shapes, workbooks and census tables."""
SHEET_CELLS = 30_000_000
LINE_BYTES = 16 << 20
CONFIG_BYTES = 1 << 20


def require_within(count: float, limit: int, what: str, name: str, remedy: str) -> None:
    """Refuse input whose `count` of `what` is past its limit."""
    if count > limit:
        raise InputError(f"{name}: has more than the limit of {limit:,} {what}. {remedy}")
