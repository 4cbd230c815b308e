"""A six-cell town, to be written as different publishers would write it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from model.workspace.catalog import open_city

TIMES = pd.date_range("2024-05-06", periods=48, freq="h")
IDS = ["ka", "kb", "kc", "kd", "ke", "kf"]
RESIDENTS = np.array([420, 910, 1330, 260, 1780, 640])
PRESENCE = np.random.default_rng(0).poisson(
    RESIDENTS * (0.4 + 0.1 * np.sin(np.arange(len(TIMES)) / 4))[:, None]
)
WEST, SOUTH = 11.30 + 0.01 * (np.arange(6) % 3), 44.48 + 0.01 * (np.arange(6) // 3)


def squares(**fields):
    boxes = shapely.box(WEST, SOUTH, WEST + 0.01, SOUTH + 0.01)
    return gpd.GeoDataFrame(fields, geometry=boxes, crs="EPSG:4326")


def geojson(**fields):
    return squares(**fields).to_json(drop_id=True)


def counts(ids=IDS, column="users"):
    """A row for each time and cell."""
    index = pd.MultiIndex.from_product([TIMES, ids], names=["time", "cell"])
    return pd.DataFrame({column: PRESENCE.ravel()}, index).reset_index()


def by_position(city, values):
    """The values of the town's cells, in the order of `IDS`, whatever the city calls them."""
    centres = shapely.get_coordinates(shapely.centroid(np.asarray(city.cells.geometry)))
    wanted = np.column_stack([WEST, SOUTH]) + 0.005
    order = np.abs(centres[None] - wanted[:, None]).sum(axis=2).argmin(axis=1)
    return np.asarray(values)[..., order]


def assert_is_town(city, *, census=False, channel="presence"):
    assert list(city.timeline.times.tz_localize(None)) == list(TIMES)
    np.testing.assert_array_equal(by_position(city, city.channels[channel]), PRESENCE)
    if census:
        np.testing.assert_allclose(by_position(city, city.census), RESIDENTS, rtol=1e-3)


class Town:
    """A folder that starts with the town's counts and its grid."""

    def __init__(self, files, citytide):
        self.write, self.folder, self._citytide = files.write, files.folder, citytide
        self.write("grid.geojson", geojson(cell=IDS))
        self.write("counts.csv", counts())

    def remove(self, *names):
        for name in names:
            (self.folder / name).unlink()

    def init(self, *options):
        given = [path for path in sorted(self.folder.iterdir()) if path.name != "out"]
        (self.folder / "out" / "city.toml").unlink(missing_ok=True)
        return self._citytide("init", *given, "--out", self.folder / "out", *options)

    def open(self, *options, asks=False):
        """The city that `init` writes. It must raise a question exactly if `asks`."""
        done = self.init(*options)
        assert done.status == 0, done.err
        assert ("--answer" in done.err) == asks, done.err
        self.said = done.out + done.err
        return open_city(self.folder / "out")
