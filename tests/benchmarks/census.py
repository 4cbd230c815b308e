"""The census onto cells, beside tobler: Milan's 6,079 sections and 10,000 squares.

Both get the same shapes, already in metres. tobler runs
`area_interpolate` with `allocate_total=False` and its default of one process; Citytide cuts the
shapes on every core.
"""

from functools import partial

import numpy as np
from tobler.area_weighted import area_interpolate

from model.city.census import by_area
from tests.benchmarks.measuring import measure, peer_row, show
from tests.benchmarks.turns import take_turns
from tests.city_files import read_shapes
from tests.conftest import REAL_DATA

FLOAT32_ERROR = 1e-6
"""tobler keeps areas in 32 bits, which leaves a sum of shares about this far off."""


def with_citytide(zones, cells):
    return by_area(zones, cells, "zones").people


def with_tobler(zones, cells):
    found = area_interpolate(zones, cells, extensive_variables=["people"], allocate_total=False)
    return found["people"].to_numpy()


def on_fresh_shapes(work, *layers):
    """Each run gets fresh shapes, since both sides leave indexes and prepared geometry behind."""
    return measure(work, *(layer.set_geometry(layer.translate()) for layer in layers))


def rows():
    folder = REAL_DATA / "milan-2013"
    if not folder.is_dir():
        print(f"The census row needs the real data at {REAL_DATA}: set CITYTIDE_REAL_DATA.")
        return
    cells = read_shapes(folder / "milano-grid.geojson").to_crs(32632)
    zones = read_shapes(folder / "sections-2011.geojson").to_crs(32632)
    zones["people"] = zones["P1"].astype(float)
    sides = {"Citytide": with_citytide, "tobler": with_tobler}
    runs = take_turns(
        {n: partial(on_fresh_shapes, work, zones, cells) for n, work in sides.items()}
    )
    ours, peer = (runs[name][-1].result for name in sides)
    covered = np.isfinite(ours)
    np.testing.assert_allclose(ours[covered], peer[covered], FLOAT32_ERROR, FLOAT32_ERROR)
    yield peer_row(f"{len(zones):,} zones onto {len(cells):,} cells", runs, ["tobler"], 1)


if __name__ == "__main__":
    show(rows())
