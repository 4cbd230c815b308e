"""The cells under an area, and the rings of cells around them."""

from dataclasses import dataclass

import numpy as np
import shapely

from model.city.city import City
from model.city.neighbours import cells_within_rings
from model.errors import InputError
from model.event import Area
from model.terms import Indices

DEFAULT_RINGS = 1
MAX_RINGS = 5
_WARN_SHARE_OUTSIDE = 0.02


@dataclass(frozen=True)
class Footprint:
    """Positions of the cells that an area touches, and of their neighbours."""

    touched: Indices
    around: Indices
    warnings: tuple[str, ...] = ()

    @property
    def cells(self) -> Indices:
        """The touched cells, then those around them."""
        return np.concatenate([self.touched, self.around])


def check_rings(rings: int | None) -> None:
    """Refuse a number of rings that is out of bounds."""
    if rings is not None and not 0 <= rings <= MAX_RINGS:
        raise InputError(f"Rings of neighbours must be from 0 to {MAX_RINGS}, not {rings}.")


def find_footprint(city: City, area: Area, rings: int | None) -> Footprint:
    """The cells that an area touches, and their neighbours up to `rings` deep."""
    check_rings(rings)
    area.check()
    touched = city.cells_touching(area.outline)
    if not touched.size:
        raise InputError(
            f"The area lies outside the cells of {city.name}, so there are no counts for it. "
            "Move it onto the grid."
        )
    outside = _share_outside(city, area, touched)
    warning = (
        f"About {outside:.0%} of the area lies outside the grid. People there are not counted."
    )
    warnings = (warning,) if outside >= _WARN_SHARE_OUTSIDE else ()
    return Footprint(
        touched,
        cells_within_rings(city, touched, DEFAULT_RINGS if rings is None else rings),
        warnings,
    )


def _share_outside(city: City, area: Area, touched: Indices) -> float:
    shapes = np.asarray(city.cells.geometry.array)[touched]
    inside = shapely.contains(area.outline, shapes)
    cut = shapely.intersection(shapes[~inside], area.outline)
    covered = shapely.area(shapes[inside]).sum() + shapely.area(cut).sum()
    return float(1 - covered / area.outline.area)
