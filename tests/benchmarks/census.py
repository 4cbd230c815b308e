"""The census onto cells, beside tobler: Milan's 6,079 sections and 10,000 squares.

Both get the same shapes, already in metres, and the quickest of five runs counts. tobler runs
`area_interpolate` with `allocate_total=False` and its default of one process; Citytide cuts the
shapes on every core.
"""

import numpy as np
from tobler.area_weighted import area_interpolate

from model.city.census import by_area
from tests.benchmarks.measuring import Row, measure, show
from tests.city_files import read_shapes
from tests.conftest import REAL_DATA

FLOAT32_ERROR = 1e-6
"""tobler keeps areas in 32 bits, which leaves a sum of shares about this far off."""


def with_citytide(zones, cells):
    return by_area(zones, cells, "zones").people


def with_tobler(zones, cells):
    found = area_interpolate(zones, cells, extensive_variables=["people"], allocate_total=False)
    return found["people"].to_numpy()


def quickest(work, *layers):
    """Each run gets fresh shapes, since both sides leave indexes and prepared geometry behind."""
    fresh = ([layer.set_geometry(layer.translate()) for layer in layers] for _ in range(5))
    return min((measure(work, *copies) for copies in fresh), key=lambda run: run.seconds)


def rows():
    folder = REAL_DATA / "milan-2013"
    if not folder.is_dir():
        print(f"The census row needs the real data at {REAL_DATA}: set CITYTIDE_REAL_DATA.")
        return
    cells = read_shapes(folder / "milano-grid.geojson").to_crs(32632)
    zones = read_shapes(folder / "sections-2011.geojson").to_crs(32632)
    zones["people"] = zones["P1"].astype(float)
    ours, peer = (quickest(work, zones, cells) for work in (with_citytide, with_tobler))
    covered = np.isfinite(ours.result)
    error = np.max(np.abs(ours.result - peer.result)[covered] / np.maximum(peer.result[covered], 1))
    yield Row(
        f"Census onto cells ({len(zones):,} zones, {len(cells):,} cells)",
        f"{ours.seconds:.2f} s; differs by at most {error:.0e} of a cell's people",
        f"tobler: {peer.seconds:.2f} s",
        "no slower, and equal to its float32 precision",
        ours.seconds <= peer.seconds and error < FLOAT32_ERROR,
    )


if __name__ == "__main__":
    show(rows())
