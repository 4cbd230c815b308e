"""A city's shapes and names as the dashboard's maps load them: binary, compressed and cached."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dashboard.bundled import dashboard_version
from dashboard.maps import geometry
from dashboard.maps.columns import pack_columns
from dashboard.server.compression import compress
from model.city.city import City
from model.storage.cache import cached_folder, fingerprint
from model.workspace.events import revision

_FILE = "geometry.gz"
_UNITS_PER_DEGREE = 1_000_000
"""A unit is at most 11 cm, which is less than a pixel at the deepest zoom."""
_LABEL_STEPS = 200
"""A label's position is a number of these steps across its cell's box."""


def geometry_version(city: City) -> str:
    """A digest that changes whenever the packed geometry may have changed."""
    return fingerprint(city.key, [revision(event) for event in city.events], dashboard_version())


def compressed_geometry(city: City) -> bytes:
    """`pack_geometry` in gzip, from the cache."""

    def fill(folder: Path) -> None:
        (folder / _FILE).write_bytes(compress(pack_geometry(city), 4))

    return (cached_folder(("packed geometry", geometry_version(city)), fill) / _FILE).read_bytes()


def pack_geometry(city: City) -> bytes:
    """What `Geometry.unpack` in `assets/cells/geometry.js` reads.

    Neighbours share corners, so each distinct corner is sent once, as a step from the one before.
    A ring lists its corners without repeating the first. There, 0 is the next corner not yet used.
    Any other number is a step from the last corner that was used again, plus 1 unless negative.
    """
    shapes = geometry.drawn_shapes(city)
    points, ring_starts, shape_starts = geometry.rings_of(shapes)
    units = np.rint(np.delete(points, ring_starts[1:] - 1, axis=0) * _UNITS_PER_DEGREE)
    x, y = units.astype(np.int64).T
    corner, _ = pd.factorize((x << 32) + y)
    is_new = np.diff(np.maximum.accumulate(corner), prepend=-1) > 0
    codes, steps = np.zeros_like(corner), _steps(corner[~is_new])
    codes[~is_new] = steps + (steps >= 0)

    labels = geometry.labelled_cells(city)
    boxes = shapes.geometry.iloc[labels.index].bounds.to_numpy()
    shares = (labels[["lon", "lat"]].to_numpy() - boxes[:, :2]) / (boxes[:, 2:] - boxes[:, :2])
    across, up = np.rint(_LABEL_STEPS * np.nan_to_num(shares).clip(0, 1)).astype(int).T
    names = geometry.own_names(city)
    pairs = enumerate(zip(names, geometry.place_names(names), strict=True))
    header = {
        "ids": city.cells["cell"].tolist(),
        "ownNames": names if any(names) else [],
        "partOf": {cell: place for cell, (name, place) in pairs if place != name},
        "venues": [vars(place) for place in geometry.venue_places(city)],
        "unitsPerDegree": _UNITS_PER_DEGREE,
        "labelSteps": _LABEL_STEPS,
    }
    columns = {
        "lonSteps": _steps(x[is_new]),
        "latSteps": _steps(y[is_new]),
        "corners": codes,
        "ringSizes": np.diff(ring_starts) - 1,
        "ringCounts": np.diff(shape_starts),
        "labelCells": labels.index.to_numpy(dtype=int),
        "labelsAcross": across,
        "labelsUp": up,
    }
    return pack_columns(header, columns)


def _steps(values: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.diff(values, prepend=0)
