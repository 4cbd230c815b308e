"""Cells from ids, against values that the schemes' own documents and other libraries give."""

import h3
import numpy as np
import pytest
import shapely

from model.errors import InputError
from model.files.grids.schemes import EXAMPLES, cells_of, schemes_of

TOKYO_TOWER = shapely.Point(139.745433, 35.658581)
GEOHASH_LETTERS = "0123456789bcdefghjkmnpqrstuvwxyz"


def bounds(id_, scheme, crs=4326, size=None):
    return tuple(cells_of([id_], scheme, size).to_crs(crs).total_bounds)


def korean_ids(side, columns=3, rows=2):
    steps = side // 10
    return [
        f"다사{5200 + x * steps}{5300 + y * steps}" for x in range(columns) for y in range(rows)
    ]


@pytest.mark.parametrize(
    "id_", ["8928308280fffff", "8928308280FFFFF", "0x8928308280fffff", "617700169958293503"]
)
def test_h3(id_):
    hexagon = cells_of([id_], "h3")[id_]
    assert hexagon.centroid.coords[0] == pytest.approx((-122.418459, 37.776702), abs=1e-6)
    assert len(hexagon.exterior.coords) == 7


def test_geohash_and_quadkey():
    assert bounds("ezs42", "geohash") == pytest.approx((-5.625, 42.583, -5.581, 42.627), abs=1e-3)
    assert bounds("U4PRUYDQQVJ", "geohash")[:2] == pytest.approx((10.40744, 57.64911), abs=1e-5)
    tile = (-9.140625, 53.120405283, -8.7890625, 53.330872983)
    assert bounds("0313102310", "quadkey") == pytest.approx(tile, abs=1e-8)


@pytest.mark.parametrize(
    ("code", "per_degree"),
    {
        "5339": 1,
        "533935": 8,
        "5339354": 16,
        "533935885": 40,
        "53393599": 80,
        "533935992": 160,
        "5339359921": 320,
        "53393599212": 640,
        "5339359906": 800,
        "53393599061": 1600,
    }.items(),
)
def test_each_level_of_japan_s_mesh(code, per_degree):
    mesh = cells_of([code], "jis")[code]
    west, south, east, north = mesh.bounds
    assert mesh.contains(TOKYO_TOWER)
    assert (east - west, north - south) == pytest.approx((1 / per_degree, 1 / per_degree / 1.5))


def test_ten_digits_are_quarters_or_tenths():
    tenths = [f"53393599{end:02}" for end in range(100)]
    assert cells_of(tenths, "jis").union_all().equals(cells_of(["53393599"], "jis").iloc[0])
    quarters = [f"53393599{a}{b}" for a in "1234" for b in "1234"]
    assert list(cells_of([*quarters, "5339359999"], "jis").index) == quarters
    with pytest.raises(InputError, match="size = 250 or size = 100"):
        cells_of(quarters + tenths[:5], "jis")
    west, _, east, _ = bounds("5339359921", "jis", size=100)
    assert east - west == pytest.approx(1 / 800)


@pytest.mark.parametrize(
    ("id_", "crs", "west", "south", "side"),
    [
        ("CRS3035RES1000mN3273000E4551000", 3035, 4_551_000, 3_273_000, 1000),
        ("FR_CRS3035RES200mN2893400E3763200", 3035, 3_763_200, 2_893_400, 200),
        ("CRS25832RES100mN5334000E691600", 25832, 691_600, 5_334_000, 100),
        ("1kmN3273E4551", 3035, 4_551_000, 3_273_000, 1000),
        ("1kmE4551N3273", 3035, 4_551_000, 3_273_000, 1000),
        ("10kmN327E455", 3035, 4_550_000, 3_270_000, 10_000),
        ("100mN26840E43341", 3035, 4_334_100, 2_684_000, 100),
        ("250mN280875E479425", 3035, 4_794_250, 2_808_750, 250),
        ("1kmN0985E1801", 3035, 1_801_000, 985_000, 1000),
    ],
)
def test_inspire(id_, crs, west, south, side):
    box = (west, south, west + side, south + side)
    assert bounds(id_, "inspire", crs) == pytest.approx(box, abs=0.01)


@pytest.mark.parametrize(
    ("id_", "size", "box"),
    [
        ("다사52255325", 250, (952_250, 1_953_250, 952_500, 1_953_500)),
        ("다사52ab53ba", None, (952_250, 1_953_500, 952_500, 1_953_750)),
        ("다사52b53a", None, (952_500, 1_953_000, 953_000, 1_953_500)),
        ("다사 522 533", None, (952_200, 1_953_300, 952_300, 1_953_400)),
        ("마라4187", None, (1_141_000, 1_687_000, 1_142_000, 1_688_000)),
    ],
)
def test_korea(id_, size, box):
    assert bounds(id_, "korea", 5179, size) == pytest.approx(box, abs=0.01)


def test_korea_s_size_comes_from_the_spacing():
    for side in (10, 50, 250, 500, 1000):
        areas = cells_of(korean_ids(side), "korea").to_crs(5179).area
        assert areas.tolist() == pytest.approx([side**2] * 6, rel=1e-4)
    assert list(cells_of([*korean_ids(250), "다사52015302"], "korea").index) == korean_ids(250)
    for scattered in (["다사52255325"], ["다사52215328", "다사60034417"]):
        with pytest.raises(InputError, match="size = 250"):
            cells_of(scattered, "korea")


@pytest.mark.parametrize("scheme", EXAMPLES)
def test_other_ids_are_left_out(scheme):
    others = ["", "0", "-1", "unknown", "8928308280ffff0", "9" * 5000, "다사522", "５３"]
    others += ["CRS4326RES1mN45E9", "CRS99999RES1kmN1E1"]
    others += ["53398911", "1kmN6170E720"] * (scheme != "geohash")
    assert list(cells_of([*others, EXAMPLES[scheme]], scheme, 250).index) == [EXAMPLES[scheme]]
    assert cells_of([], scheme).empty


def test_the_antimeridian():
    fiji = h3.grid_disk(h3.latlng_to_cell(-16.8, 180, 7), 2)
    for cells in (cells_of(fiji, "h3"), cells_of(["ruzzz", "2hbpb"], "geohash")):
        west, _, east, _ = cells.total_bounds
        assert 179.8 < west < 180 < east < 180.2
        assert cells.is_valid.all()


GRIDS = {
    "h3": h3.grid_disk(EXAMPLES["h3"], 2),
    "geohash": [f"u0nd9{letter}" for letter in GEOHASH_LETTERS],
    "quadkey": [f"032010110132{a}{b}" for a in "0123" for b in "0123"],
    "jis": [f"533945{row}{column}" for row in "12" for column in "123"],
    "inspire": ["1kmN3273E4551", "1kmN3290E4560"],
    "korea": korean_ids(250),
}


@pytest.mark.parametrize("scheme", GRIDS)
def test_a_grid_s_scheme_is_found(scheme):
    assert schemes_of(GRIDS[scheme]) == [scheme]
    if len(GRIDS[scheme]) > 4:
        assert schemes_of([*GRIDS[scheme], "unknown"]) == [scheme]


NO_GRIDS = {
    "small numbers": range(1, 10_001),
    "four digits that are mesh codes": [5339, 5340, 5439, 5440, 5239, 5240],
    "serial numbers": range(53_390_000, 53_391_000),
    "Indian postcodes": range(533_001, 533_008),
    "Japanese postcodes": range(5_330_001, 5_330_034),
    "Korean districts": [41281510, 41281520, 41281530, 41281540, 41285510],
    "dates": range(20240301, 20240331),
    "binary": [f"{n:010b}" for n in range(512, 600)],
    "quadkeys without their zeros": [key[1:] for key in GRIDS["quadkey"]],
    "words": ["center", "west", "queens", "zurych", "brugge", "bergen"],
    "a prefix and a number": [f"sec{n:03}" for n in range(200)],
    "hexadecimal": [f"e{n:05x}" for n in np.arange(0xBBB0, 0xBC00)],
    "nothing": [],
}


@pytest.mark.parametrize("kind", NO_GRIDS)
def test_other_codes_are_of_no_scheme(kind):
    assert schemes_of(list(map(str, NO_GRIDS[kind]))) == []
