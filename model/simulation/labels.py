"""Names for cells, from the places in and around them."""

import numpy as np
import shapely

from model.simulation.grid import CellGrid
from model.simulation.plans import HOME_KINDS, Place

_BEARINGS = (
    "east",
    "north-east",
    "north",
    "north-west",
    "west",
    "south-west",
    "south",
    "south-east",
)
_MAX_NAMES_PER_LABEL = 2
_LANDMARK_RADII, _OUTSKIRTS_RADII = 1.4, 1.8


def label_cells(grid: CellGrid, places: list[Place]) -> list[str]:
    """A label for each cell: "Lambrate" at a place's centre, "Lambrate (north)" around it.

    A cell that holds several centres is named after the places that are listed first.
    """
    centres = grid.ground.to_plane([place.centre for place in places])
    column, row = (centres // grid.ground.pixel_m).astype(int).T
    names_in_cell: dict[int, list[str]] = {}
    for place, cell in zip(places, grid.cell_of_pixel[row, column], strict=True):
        names_in_cell.setdefault(cell, []).append(place.name)

    radius_m = np.array([place.radius_m for place in places])
    inhabited = np.array([place.kind in HOME_KINDS[:2] for place in places])

    def by_surroundings(middle: tuple[float, float]) -> str:
        east, north = (middle - centres).T
        radii = np.hypot(east, north) / radius_m
        landmarks = ~inhabited & (radii < _LANDMARK_RADII)
        nearest = np.where(landmarks if landmarks.any() else inhabited, radii, np.inf).argmin()
        bearing = _BEARINGS[round(np.arctan2(north[nearest], east[nearest]) / (np.pi / 4)) % 8]
        outskirts = " outskirts" if radii[nearest] > _OUTSKIRTS_RADII else ""
        return f"{places[nearest].name} ({bearing}{outskirts})"

    return [
        " / ".join(names_in_cell[cell][:_MAX_NAMES_PER_LABEL])
        if cell in names_in_cell
        else by_surroundings(middle)
        for cell, middle in enumerate(shapely.get_coordinates(shapely.centroid(grid.boxes)))
    ]
