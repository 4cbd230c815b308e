"""Districts that were uploaded before there were places. They were kept in the cache alone."""

from contextlib import suppress

import geopandas as gpd
import pyarrow as pa

from model.event import Area
from model.files.place_files import PlaceFile
from model.storage.cache import earlier_folders

_CODE_VERSIONS = (
    "d3c2a38eebe2882cfd5e5f6668fbc0028c51d9079c62a8c78310de6bd404fb62",
    "119c3a7aa2985dc67b9d4c2829a57ecf6dfea3da7eac63a44a591067e2f3a681",
    "8e712370c55569777497c7da0809d843691a88044a943f6eb813a66ce95c567b",
    "b8084cb8307d618948a2ff2c3dfe08a59bc3c971a0e198f53e9394b05b5a1499",
)
"""The cache's digests of commits c8f9c56 and cfc9982, each with Unix and Windows line ends."""


def earlier_districts(token: str) -> PlaceFile | None:
    """The districts that a link's token names, if the cache still holds them."""
    for version in _CODE_VERSIONS:
        for folder in earlier_folders(version, ("boundaries", token)):
            with suppress(OSError, ValueError, KeyError, pa.ArrowException):
                shapes = gpd.read_parquet(folder / "0.parquet")
                areas = tuple(map(Area, shapes.geometry))
                return PlaceFile("Districts from a link", token, tuple(shapes["zone"]), areas)
    return None
