"""One town at any longitude, with its shapes written as files write them near 180°."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.geometry import mapping

from tests.cities import commuter_city

SIDE, STEP, SOUTH = 6, 0.01, -16.83
START, END = "2015-04-22T19:00", "2015-04-22T21:00"


def written(shape, split=True):
    """A shape with longitudes from −180 to 180: cut in two there, or with edges that jump."""
    if split and shape.bounds[0] < 180 < shape.bounds[2]:
        west, east = (shape & shapely.box(x, -90, x + 180, 90) for x in (0, 180))
        return shapely.union(west, shapely.transform(east, lambda xy: xy - [360, 0]))
    return shapely.transform(shape, lambda xy: np.where(xy > 180, xy - 360, xy))


def write_shapes(path, shapes, split=True, **fields):
    features = [
        {
            "type": "Feature",
            "geometry": mapping(written(shape, split)),
            "properties": {name: values[at] for name, values in fields.items()},
        }
        for at, shape in enumerate(shapes)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def placed(shape, west):
    """A shape that is given in cells from the town's south-west corner, in degrees."""
    return shapely.transform(shape, lambda xy: (xy * STEP + [west, SOUTH]).round(9))


def write_town(folder, west, cells="split", census="zones"):
    """The commuters' town, with a crowd in cell c15, whose column is the fourth."""
    folder.mkdir(parents=True)
    town = commuter_city(side=SIDE)
    presence = town.channels["presence"].copy()
    presence[16 * 24 + 19 : 16 * 24 + 21, 15] += 4000
    ids = list(town.cells["cell"])
    times = pd.date_range("2015-04-06", periods=len(presence), freq="h")
    index = pd.MultiIndex.from_product([times, ids], names=["time", "cell"])
    pd.DataFrame({"presence": presence.ravel()}, index).reset_index().to_parquet(
        folder / "counts.parquet"
    )
    row, column = np.divmod(np.arange(SIDE * SIDE), SIDE)
    squares = placed(shapely.box(column, row, column + 1, row + 1), west)
    shapes = shapely.centroid(squares) if cells in ("antennas", "centres") else squares
    write_shapes(folder / "cells.geojson", shapes, cells != "unsplit", cell=ids)
    if cells == "projected":
        plane = f"+proj=tmerc +lon_0={west} +datum=WGS84"
        gpd.GeoDataFrame({"cell": ids}, geometry=squares, crs=4326).to_crs(plane).to_file(
            folder / "cells.gpkg"
        )
    zones = placed(shapely.box(column, row, column + 1, row + 1), west + STEP / 5)
    zones = shapely.centroid(zones) if census == "points" else zones
    write_shapes(folder / "census.geojson", zones, cells != "unsplit", residents=list(town.census))
    venue = placed(shapely.Point(3.8, 2.5), west)
    when = {"start": [START], "end": [END], "name": ["Final"], "venue": ["Stadium"]}
    write_shapes(folder / "events.geojson", [venue], **when)
    (folder / "city.toml").write_text(
        f"""
        name = "Taveuni"
        timezone = "Pacific/Fiji"
        [cells]
        path = "cells.{"gpkg" if cells == "projected" else "geojson"}"
        id = "cell"
        {f'points = "{cells}"' if cells in ("antennas", "centres") else ""}
        [[metadata]]
        path = "counts.parquet"
        cell = "cell"
        time = "time"
        presence = "presence"
        [census]
        path = "census.geojson"
        population = "residents"
        [events]
        path = "events.geojson"
        """
    )
    return folder
