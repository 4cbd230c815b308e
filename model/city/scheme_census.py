"""A census whose ids are those of a statistical grid, as Eurostat's and Japan's are."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyproj import Transformer

from model.city.sparse_census import reach
from model.errors import InputError
from model.files import limits
from model.files.config import Scheme
from model.files.faults import counted, quoted
from model.files.grids.schemes import EXAMPLES, cells_of
from model.terms import WGS84, Mask

_EUROPEAN_ID = r"CRS3035RES[0-9]+mN(?P<y>[0-9]{1,8})E(?P<x>[0-9]{1,8})$"
_LARGEST_SIDE_M = 100_000


def squares_of_ids(
    counts: "pd.Series[float]",
    scheme: Scheme,
    size: float | None,
    cells: gpd.GeoDataFrame,
    name: str,
    notes: list[str],
) -> gpd.GeoDataFrame:
    """The square of each id, with its `people`. Those far from the cells may be left out."""
    if scheme == "inspire" and not (far := _far_in_europe(counts.index, cells)).all():
        counts = counts[~far]
    limits.require_within(len(counts), limits.IDS, "ids", name, "Keep one region's rows.")
    squares = cells_of(counts.index.tolist(), scheme, size)
    if squares.empty:
        raise InputError(
            f"{name}: none of its ids ({quoted(counts.index)}) are of the scheme {scheme}, as "
            f"“{EXAMPLES[scheme]}” is. Check `id` and `scheme` in [census]."
        )
    if len(strays := counts[~counts.index.isin(squares.index)].dropna()):
        notes.append(
            f"{name}: {counted(len(strays), 'row')} with {strays.sum():,.0f} people have no id of "
            f"the scheme {scheme}: {quoted(strays.index)}."
        )
    people = {"people": counts[squares.index].to_numpy()}
    return gpd.GeoDataFrame(people, geometry=np.asarray(squares), crs=WGS84)


def _far_in_europe(ids: pd.Index, cells: gpd.GeoDataFrame) -> Mask:
    """Eurostat's one table has millions of squares, of which only the near ones need a shape."""
    corners = pc.extract_regex(pa.array(ids, pa.string()), _EUROPEAN_ID)
    x, y = (pc.struct_field(corners, axis).cast(pa.float64()).to_numpy(False) for axis in "xy")
    to_europe = Transformer.from_crs(WGS84, "EPSG:3035", always_xy=True)
    west, south, east, north = to_europe.transform_bounds(*reach(cells).tolist())
    before = (x < west - _LARGEST_SIDE_M) | (y < south - _LARGEST_SIDE_M)
    return np.asarray(before | (x > east) | (y > north))
