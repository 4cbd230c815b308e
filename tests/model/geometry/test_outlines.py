import numpy as np
import pytest
import shapely

from model import event
from model.errors import InputError
from model.event import Area
from model.geometry.coverage import share_outside
from model.geometry.outlines import MAX_OUTLINE_POINTS
from model.geometry.paths import Paths, metres_per_degree
from model.geometry.pixels import pixel_outline
from tests import hard_areas as hard

LON, LAT = 9.0, 45.0
SQUARE = [(0, 0), (200, 0), (200, 200), (0, 200)]
BOW_TIE = [(-300, -200), (300, 200), (300, -200), (-300, 200)]


def area_of(shape, buffer_m=0.0):
    return Area(hard.placed(shape, LON, LAT), buffer_m)


def in_metres(shape):
    return shapely.transform(shape, lambda at: (at - (LON, LAT)) * metres_per_degree(LAT))


def grid(side_m=100, reach_m=3000):
    x, y = np.mgrid[-reach_m:reach_m:side_m, -reach_m:reach_m:side_m].reshape(2, -1) + 13.0
    return shapely.box(x, y, x + side_m, y + side_m)


@pytest.mark.parametrize(
    ("shape", "buffer_m"),
    [
        (hard.march(3600), 50),
        (hard.march(3600), 0.5),
        (hard.march(600), 1500),
        (hard.standing(3600), 50),
        (hard.stray_fix(1000), 50),
        (hard.zigzag(2000), 5),
        (hard.scribble(60), 0.5),
        (hard.spiral(4000, turns=4), 20),
        (hard.dots(300), 100),
        (hard.sticks(100), 50),
        (hard.star(4000), 0),
        (hard.disc(60_000), 0),
        (hard.saw(3000), 0),
    ],
    ids=range(13),
)
def test_a_hard_shape_touches_the_cells_that_are_within_its_buffer(shape, buffer_m):
    area, cells = area_of(shape, buffer_m), grid()
    area.check()
    outline, tree = in_metres(area.outline), shapely.STRtree(cells)

    def within(distance_m):
        return set(tree.query(shape, "dwithin", distance=max(distance_m, 0)))

    touched, exact = set(tree.query(outline, "intersects")), within(buffer_m)
    assert within(buffer_m - 6) <= touched <= within(buffer_m + 6)
    assert len(touched ^ exact) <= max(1, 0.03 * len(exact))
    assert area.outline.is_valid
    assert shapely.get_num_coordinates(outline) <= MAX_OUTLINE_POINTS


def test_pixels_cover_the_ground_of_the_exact_buffer_and_leave_its_holes():
    ring = shapely.LineString(hard.disc(40).exterior.coords)
    holed = shapely.box(2000, 0, 2600, 600) - shapely.box(2100, 100, 2500, 500)
    exact = ring.buffer(50) | holed

    shapes = [hard.placed(shape, LON, LAT) for shape in (ring, holed)]
    ground, crossings, _ = pixel_outline(Paths.of(shapes, [50, 0]))

    assert (in_metres(ground) ^ exact).area < 0.02 * exact.area
    assert not crossings.size


def test_the_size_of_a_circle_and_of_a_rally():
    assert area_of(shapely.Point(0, 0), 1000).area_km2 == pytest.approx(np.pi, rel=0.005)
    rally = hard.standing(3600)
    exact_km2 = rally.convex_hull.buffer(50).area / 1e6
    assert area_of(rally, 50).area_km2 == pytest.approx(exact_km2, rel=0.03)


@pytest.mark.parametrize(
    "corners",
    [
        [*SQUARE, (12, -15)],
        [*SQUARE, (0, -25)],
        [*SQUARE, (0, 10), (20, -8), (20, 20), (-5, 20)],
        [(0, 0), (200, 0), (260, 0), (200, 0), (200, 200), (0, 200)],
        [(0, 0), (210, 0), (200, -10), (200, 200), (0, 200)],
    ],
    ids=["past the first corner", "along its own edge", "curled", "spike", "loop at a corner"],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_a_small_overshoot_is_trimmed(corners, direction):
    area = area_of(shapely.Polygon(corners[::direction]))

    area.check()

    assert area.outline.is_valid
    assert shapely.hausdorff_distance(in_metres(area.outline), shapely.Polygon(SQUARE)) < 22
    assert in_metres(area.outline).bounds[1:3] == pytest.approx((0, 200), abs=9)


def test_a_noisy_walk_round_a_park_is_its_outline():
    area = area_of(hard.disc(5000, noise_m=4))

    area.check()

    assert area.area_km2 == pytest.approx(np.pi * 1.2**2, rel=0.02)


@pytest.mark.parametrize(
    "corners",
    [BOW_TIE, [(-300, -200), (75, 50), (75, -50), (-300, 200)]],
    ids=["equal halves", "a loop of 6%"],
)
def test_a_real_crossing_is_refused_with_its_place(corners):
    with pytest.raises(InputError, match=r"itself at latitude 45\.00000, longitude 9\.00000, so"):
        area_of(shapely.Polygon(corners)).check()


def test_a_real_crossing_is_found_among_thousands_of_small_ones():
    points = shapely.get_coordinates(shapely.segmentize(shapely.LinearRing(BOW_TIE), 0.3))
    noisy = shapely.Polygon(points[:-1] + np.random.default_rng(1).normal(0, 3, points[1:].shape))

    (crossing,) = area_of(noisy).crossings

    assert in_metres(shapely.Point(crossing)).distance(shapely.Point(0, 0)) < 25


def test_polygons_may_overlap_each_other_but_a_hole_may_not_lie_outside():
    first, second = shapely.box(0, 0, 200, 200), shapely.box(100, 0, 300, 200)
    both = area_of(shapely.MultiPolygon([first, second]))
    both.check()
    assert both.area_km2 == pytest.approx(0.06, rel=0.005)

    with pytest.raises(InputError, match="crosses itself"):
        area_of(shapely.Polygon(SQUARE, [shapely.box(300, 0, 400, 100).exterior])).check()


def test_a_shape_that_cannot_be_traced_closely_is_refused_but_has_an_outline():
    area = area_of(hard.scribble(1000, side_m=200_000), 5)

    with pytest.raises(InputError, match="too tangled for its size"):
        area.check()
    assert area.outline.contains(shapely.Point(area.geometry.coords[5]))


def test_a_slow_outline_is_worked_out_once(monkeypatch):
    outline = area_of(hard.march(500), 50).outline
    event._stored_outline.cache_clear()
    monkeypatch.delattr(event, "find_outline")

    assert area_of(hard.march(500), 50).outline == outline


def test_a_route_with_very_many_points_is_simplified_as_a_route():
    area = area_of(hard.march(60_000, noise_m=1), 50)

    simplified = area.simplified

    assert (simplified.geometry.geom_type, simplified.buffer_m) == ("LineString", 50)
    assert len(simplified.geometry.coords) <= MAX_OUTLINE_POINTS
    assert simplified.area_km2 == pytest.approx(area.area_km2, rel=0.01)


@pytest.mark.parametrize(
    "shape",
    [hard.disc(2000), hard.star(1000), shapely.box(-2000, 0, 2000, 0.5).segmentize(5)],
    ids=["disc", "star", "narrow street"],
)
def test_the_share_outside_the_cells_of_an_intricate_outline(shape):
    cells = grid()
    cells = cells[shapely.bounds(cells)[:, 0] < 400]
    exact = (shape & shapely.box(413, -3000, 3000, 3000)).area / shape.area

    assert share_outside(shape, cells) == pytest.approx(exact, abs=0.01)
