"""Areas that are slow to work out exactly, in metres east and north of a place."""

import json

import numpy as np
import shapely
from shapely.geometry import mapping

from model.geometry.paths import metres_per_degree


def _random():
    return np.random.default_rng(7)


def march(count, noise_m=4.0):
    """A walk of 2 km in half of the fixes, then a rally in the other half."""
    along = np.minimum(np.linspace(0, 2, count), 1)
    path = np.column_stack([2000 * along - 1000, 300 * np.sin(5 * along)])
    return shapely.LineString(path + _random().normal(0, noise_m, (count, 2)))


def standing(count, noise_m=8.0):
    return shapely.LineString(_random().normal(0, noise_m, (count, 2)))


def stray_fix(count):
    """A march with one fix 3,000 km away."""
    points = shapely.get_coordinates(march(count))
    points[count // 3] = (-500_000, -3_000_000)
    return shapely.LineString(points)


def zigzag(count, height_m=1000.0):
    along = np.linspace(-1500, 1500, count)
    return shapely.LineString(
        np.column_stack([along, 0.3 * along + np.arange(count) % 2 * height_m])
    )


def scribble(count, side_m=3000.0):
    return shapely.LineString(_random().uniform(-side_m / 2, side_m / 2, (count, 2)))


def wander(count, step_m=5.0):
    return shapely.LineString(_random().normal(0, step_m, (count, 2)).cumsum(axis=0))


def spiral(count, turns=40):
    share = np.linspace(0, 1, count)
    return shapely.LineString(_polar(1500 * share, 2 * np.pi * turns * share))


def disc(count, noise_m=0.0):
    """With noise, it is a walk round a park, whose edge has a great many small loops."""
    ring = _polar(1200, np.linspace(0, 2 * np.pi, count, endpoint=False))
    return shapely.Polygon(ring + _random().normal(0, noise_m, (count, 2)))


def star(count):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return shapely.Polygon(_polar(_random().uniform(300, 1500, count), angles))


def saw(count):
    """A strip whose one straight side crosses every tooth of the other."""
    teeth = np.column_stack([np.linspace(-1500, 1500, count), np.arange(count) % 2 * 10.0 - 5])
    return shapely.Polygon([(-1501, 0), *teeth, (1501, 0)])


def dots(count, side_m=6000.0):
    return shapely.multipoints(_random().uniform(-side_m / 2, side_m / 2, (count, 2)))


def islands(count, radius_m=20.0, quad_segs=2):
    centres = shapely.get_parts(dots(count))
    return shapely.multipolygons(shapely.buffer(centres, radius_m, quad_segs=quad_segs))


def sticks(count):
    return shapely.multilinestrings(_random().uniform(-1500, 1500, (count, 2, 2)))


def placed(shape, lon, lat):
    """The shape in longitude and latitude, with seven decimals as files have them."""
    return shapely.transform(shape, lambda at: (at / metres_per_degree(lat) + (lon, lat)).round(7))


def geojson(shape, size_m=None):
    """A file's text. The size is a route's width or a circle's radius."""
    properties = {"width_m": size_m, "radius_m": size_m} if size_m else {}
    feature = {"type": "Feature", "properties": properties, "geometry": mapping(shape)}
    return json.dumps(feature, separators=(",", ":"))


def gpx(line):
    """Each fix has its time, as from a phone. 250,000 of them come to nearly 20 MB."""
    time = "<time>2015-04-25T14:00:00Z</time>"
    points = "".join(f'<trkpt lat="{lat}" lon="{lon}">{time}</trkpt>' for lon, lat in line.coords)
    namespace = "http://www.topografix.com/GPX/1/1"
    return f'<gpx xmlns="{namespace}"><trk><trkseg>{points}</trkseg></trk></gpx>'


def _polar(radii, angles):
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
