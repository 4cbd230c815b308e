"""Points on a lattice become the squares that they came from, and antennas do not."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from model.errors import InputError
from model.files.grids.lattice import point_kinds, squares_at
from model.files.shapes import geometry_columns

TILE_M = 40_075_016.686 / 2**14


def grid(crs, west, south, width, height=None, across=20, kept=0.7):
    x, y = np.divmod(np.flatnonzero(np.random.default_rng(1).random(across**2) < kept), across)
    x, y, height = west + x * width, south + y * (height or width), height or width
    return gpd.GeoSeries(shapely.box(x, y, x + width, y + height), crs=crs)


def centres(squares, crs=None, decimals=12):
    points = gpd.GeoSeries(shapely.centroid(np.asarray(squares)), crs=squares.crs)
    return points.to_crs(crs or squares.crs).transform(lambda xy: xy.round(decimals))


def points(xy, crs=4326):
    return gpd.GeoSeries(shapely.points(xy), crs=crs)


def worst_error(found, squares):
    """The largest distance between a square and the true one, as a share of its side."""
    found, squares = np.asarray(found.to_crs(squares.crs)), np.asarray(squares)
    return (shapely.hausdorff_distance(found, squares) / shapely.area(squares) ** 0.5).max()


LATTICES = {
    "four in degrees": (grid(4326, 9.1, 45.4, 0.01, across=2, kept=1), 4326, 3, 1e-6),
    "Japan's mesh, rounded": (grid(4326, 139.5, 35.5, 1 / 80, 1 / 120), 4326, 4, 0.01),
    "projected": (grid(3035, 4_551_000, 3_273_000, 100), 3035, 0, 1e-4),
    "map tiles": (grid(3857, 400 * TILE_M, 3000 * TILE_M, TILE_M, across=60), 4326, 6, 1e-3),
    "rotated by 14°": (grid(3035, 2_660_000, 1_940_000, 200), 4326, 6, 0.01),
    "rotated, and rounded to 11 m": (grid(32632, 700_000, 5_030_000, 100), 4326, 4, 0.03),
    "rounded to a fifth of a step": (grid(3857, 1e6, 7.5e6, 100, across=40), 4326, 4, 0.1),
    "a country, rotated": (grid(3035, 4_000_000, 2_700_000, 10_000, across=60), 4326, 5, 0.01),
    "sparse": (grid(27700, 530_000, 180_000, 250, across=40, kept=0.25), 4326, 5, 0.01),
}


@pytest.mark.parametrize("kind", LATTICES)
def test_centres_become_their_squares(kind):
    squares, crs, decimals, allowed = LATTICES[kind]
    written = centres(squares, crs, decimals)
    assert point_kinds(written) == ["centres"]
    found = squares_at(written, "centres", None, "")
    assert worst_error(found, squares) < allowed
    assert found.is_valid_coverage()


def test_corners():
    squares = grid(2056, 2_683_000, 1_247_000, 100)
    corners = points(squares.bounds.to_numpy()[:, :2], 2056)
    assert point_kinds(corners) == ["corners", "centres"]
    assert worst_error(squares_at(corners, "corners", None, ""), squares) < 1e-4


def test_towns_far_apart_and_a_stray_point():
    squares = pd.concat([grid(32632, 500_000 + x, 5_030_000, 250) for x in (0, 20_000)])
    written = pd.concat([centres(squares, 4326, 6), points([[9.1234, 45.5678]])], ignore_index=True)
    found = squares_at(written, "centres", None, "")
    assert worst_error(found[:-1], squares) < 0.01
    assert found[-1:].to_crs(32632).area.item() == pytest.approx(250**2, rel=0.01)


def test_size_gives_the_side_where_the_points_do_not():
    row = points([[9.1, 45.4], [9.11, 45.4], [9.17, 45.4]])
    with pytest.raises(InputError, match="size = 250"):
        squares_at(row, "centres", None, "")
    every_other = centres(grid(32632, 500_000, 5_030_000, 500, across=4, kept=1), 4326)
    for written in (row, every_other):
        areas = squares_at(written, "centres", 250, "").to_crs(32632).area
        assert np.allclose(areas, 250**2, rtol=0.005)


@pytest.mark.parametrize("count", [4, 6, 12, 100, 3000])
def test_antennas_are_no_lattice(count):
    random = np.random.default_rng(count)
    for decimals in (3, 4, 6) * 3:
        sites = (random.normal(size=(count, 2)) * 0.05 + [9.19, 45.46]).round(decimals)
        assert point_kinds(points(sites)) == ["antennas"]


def test_antennas_that_are_regular_or_coarsely_rounded():
    x, y = np.divmod(np.arange(100), 10)
    honeycomb = np.column_stack([x + y % 2 / 2, y * 0.75**0.5]) * 500 + [500_000, 5_030_000]
    assert point_kinds(points(honeycomb, 32632)) == ["antennas"]
    random = np.random.default_rng(0)
    planned = np.column_stack([x, y]) * 500 + random.normal(size=(100, 2)) * 30 + 500_000
    assert point_kinds(points(planned, 32632)) == ["antennas"]
    rounded = (random.normal(size=(500, 2)) * 0.05 + [9.19, 45.46]).round(2)
    assert point_kinds(points(rounded))[0] == "antennas"


LON, LAT = np.array([9.105, 9.115, 9.125]), np.array([45.405, 45.405, 45.415])
X, Y = np.array([4_551_500, 4_552_500, 4_553_500]), np.array([3_273_500] * 3)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"centroid_lat": LAT, "centroid_lon": LON}, "centroid_lon centroid_lat"),
        ({"x_mp_1km": X, "y_mp_1km": Y}, "x_mp_1km y_mp_1km"),
        ({"E_KOORD": X, "N_KOORD": Y}, "E_KOORD N_KOORD"),
        ({"xcoord": LON, "ycoord": LAT}, "xcoord ycoord"),
        ({"maxx": X + 9, "maxy": Y + 9, "minx": X, "miny": Y}, "minx miny maxx maxy"),
        ({"left": X, "top": Y + 9, "right": X + 9, "bottom": Y}, "left bottom right top"),
        (
            {"lon": LON, "lat": LAT, "west": LON - 0.01, "south": LAT - 0.01}
            | {"east": LON + 0.01, "north": LAT + 0.01},
            "west south east north",
        ),
        ({"x_utm": X, "y_utm": Y, "lon": LON, "lat": LAT}, "lon lat"),
        ({"users_x": [12, 40_000, 700], "users_y": [15, 52_000, 650]}, ""),
        ({"share_x": [0.12, 0.55, 0.31], "share_y": [0.21, 0.47, 0.33]}, ""),
        ({"index_x": [1, 2, 3], "index_y": [7, 8, 9]}, ""),
    ],
)
def test_coordinate_columns(columns, expected):
    assert geometry_columns(pd.DataFrame(columns).astype(str)) == tuple(expected.split())


def test_a_point_in_two_datums_is_no_box():
    x, y = np.random.default_rng(0).uniform(0, 90_000, (2, 40)) + np.array([[4e5], [5e6]])
    table = pd.DataFrame({"X_WGS": x, "Y_WGS": y, "X_ED50": x + 83, "Y_ED50": y + 198})
    assert geometry_columns(table.round().astype(str)) == ("X_WGS", "Y_WGS")
