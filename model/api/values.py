"""The areas that the public functions take, and the frames that they return."""

from collections.abc import Iterable
from pathlib import Path

import geopandas as gpd
import pandas as pd
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from model.city.city import City
from model.errors import InputError
from model.estimates.districts import Districts
from model.event import Area
from model.files.drawings import drawings_from_geojson
from model.files.event_files import area_from_drawings, read_area
from model.places.fit import district_warnings
from model.terms import WGS84


def given_area(area: str | Path | BaseGeometry) -> Area:
    """The area of a file, or of a shape in longitude and latitude."""
    if isinstance(area, BaseGeometry):
        return area_from_drawings(drawings_from_geojson(mapping(area), "area"), "area")
    if isinstance(area, str | Path):
        return read_area(Path(area))
    raise InputError("area: give a file's path or one Shapely shape, as from union_all().")


def with_geometry(
    table: pd.DataFrame, city: City, districts: Districts | None, warnings: tuple[str, ...]
) -> gpd.GeoDataFrame:
    """A labelled table with the shape of each row, whose first column names a cell or district."""
    shapes = districts.outlines if districts else city.cells.set_index("cell").geometry
    frame = gpd.GeoDataFrame(table, geometry=shapes.loc[table.iloc[:, 0]].to_numpy(), crs=WGS84)
    return labelled(frame, city, warnings + district_warnings(city, districts))


def labelled(frame: pd.DataFrame, city: City, warnings: Iterable[str] = ()) -> pd.DataFrame:
    """A frame with its warnings, and with a `simulated` column if the city is simulated."""
    frame = frame.assign(simulated=True) if city.simulated else frame
    frame.attrs["warnings"] = tuple(warnings)
    return frame
