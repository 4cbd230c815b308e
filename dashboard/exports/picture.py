"""The map as an image, with its legend, time and credit: one picture, or the frames of a film."""

import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from PIL import Image, ImageColor, ImageDraw
from PIL.PngImagePlugin import PngInfo
from shapely.geometry.base import BaseGeometry

from dashboard import wording
from dashboard.exports.map_text import BACKGROUND, TEXT_COLOUR, MapText
from dashboard.maps.badges import Badge, layer_badges, slot_badges
from dashboard.maps.geometry import drawn_shapes, places
from dashboard.maps.layers import Layer, layer_values
from dashboard.maps.marks import city_marks
from dashboard.ui.colours import ACCENT_SHADES, Scale
from model.city.city import City
from model.errors import InputError
from model.estimates.population import Population
from model.terms import Floats, Indices

FULL_SIZE_PX = (1920, 1080)
_EARTH_RADIUS_M = 6_378_137
_MAX_JOINTS = 4_000
"""Pillow is slow to round the corners of a line, and those of an intricate one do not show."""
_SUPERSAMPLING = 2
"""Lines are drawn this many times too large and then shrunk, since Pillow does not smooth them."""


class Bounds(NamedTuple):
    """A view, in degrees."""

    west: float
    south: float
    east: float
    north: float


@dataclass(frozen=True, eq=False)
class Still:
    """One map of a picture: a value for each cell, and what is written over it."""

    values: ArrayLike
    clock: str
    day: str
    """It may have several lines."""
    badges: Sequence[Badge]


class _Stroke(NamedTuple):
    shape: BaseGeometry
    colour: str
    weight: int = 1


def parse_bounds(text: str) -> Bounds:
    """Read `west,south,east,north`."""
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        west = south = east = north = math.nan
    if not (-540 < west < east < 540 and -90 < south < north < 90):
        raise InputError(f"“{text}” is not a view. Write west,south,east,north in degrees.")
    return Bounds(west, south, east, north)


class MapImage:
    """One view of a city. Whatever does not change with time is drawn once, so frames are quick."""

    def __init__(
        self,
        city: City,
        scale: Scale,
        size_px: tuple[int, int],
        bounds: Bounds | None = None,
        outlines: Sequence[BaseGeometry] = (),
        *,
        event_area: BaseGeometry | None = None,
    ) -> None:
        self._city, self._scale, self._size_px = city, scale, size_px
        self._text = MapText(size_px)
        *cells, outline = drawn_shapes(city).geometry
        corners = _mercator(np.reshape(bounds or outline.bounds, (2, 2)))
        margin = 1.0 if bounds else 0.92
        self._zoom = margin * float(np.min(size_px / np.abs(corners[1] - corners[0])))
        self._origin = corners.mean(axis=0) * self._zoom - np.array(size_px) / 2
        colours = [*scale.colours, scale.missing_colour, BACKGROUND]
        self._palette = np.array([ImageColor.getrgb(colour) for colour in colours], dtype=np.uint8)
        self._cell_of_pixel = self._rasterise_cells(cells)
        strokes = [
            _Stroke(outline, "#6b7783"),
            *(_Stroke(other, TEXT_COLOUR) for other in outlines),
        ]
        if event_area is not None:
            # As on the events page, a white border keeps the line visible on any colour of cell.
            strokes += [_Stroke(event_area, "white", 8), _Stroke(event_area, ACCENT_SHADES[7], 4)]
        # A Mercator map's scale is that of its middle row.
        metres_per_px = _EARTH_RADIUS_M / math.cosh(corners[:, 1].mean()) / self._zoom
        self._overlay = self._draw_overlay(strokes, 0 if event_area is None else metres_per_px)

    def frame(
        self, values: ArrayLike, clock: str, day: str, badges: Sequence[Badge], caption: str = ""
    ) -> Image.Image:
        """The map with a value for each cell. A simulated city adds its own badge."""
        colours = self._palette[[*self._scale.steps(values), -1]]
        image = Image.fromarray(colours.take(self._cell_of_pixel, axis=0))
        image.paste(self._overlay, mask=self._overlay)
        simulated = [Badge(wording.SIMULATED)] if self._city.simulated else []
        self._text.time(image, clock, day, self._city.name, [*simulated, *badges])
        if caption:
            self._text.caption(image, caption)
        return image

    def _pixels(self, lon_lat: ArrayLike) -> Floats:
        return np.asarray(_mercator(lon_lat) * self._zoom - self._origin)

    def _polygons(self, shape: BaseGeometry) -> Iterator[list[list[float]]]:
        """Each polygon's rings in pixels, the outer one first."""
        for polygon in shapely.get_parts(shape):
            rings = shapely.get_rings(polygon)
            yield [self._pixels(shapely.get_coordinates(ring)).ravel().tolist() for ring in rings]

    def _rasterise_cells(self, cells: Sequence[BaseGeometry]) -> Indices:
        index = Image.new("I", self._size_px, len(cells))
        draw = ImageDraw.Draw(index)
        # The widest first, so that a cell inside another's hole is drawn after that hole.
        for cell in np.argsort(-shapely.area(shapely.envelope(cells))):
            for rings in self._polygons(cells[cell]):
                for number, ring in enumerate(rings):
                    draw.polygon(ring, fill=len(cells) if number else int(cell))
        return np.asarray(index, dtype=np.intp)

    def _draw_overlay(self, strokes: Sequence[_Stroke], metres_per_px: float) -> Image.Image:
        width, height = self._size_px
        lines = Image.new("RGBA", (width * _SUPERSAMPLING, height * _SUPERSAMPLING))
        draw = ImageDraw.Draw(lines)
        thickness = max(2, round(height / 360))
        for shape, colour, weight in strokes:
            intricate = weight > 1 and shapely.get_num_coordinates(shape) > _MAX_JOINTS
            joint = None if intricate else "curve"
            for rings in self._polygons(shape):
                for ring in rings:
                    points = [at * _SUPERSAMPLING for at in ring]
                    draw.line(points, fill=colour, width=weight * thickness, joint=joint)
        overlay = lines.reduce(_SUPERSAMPLING)
        named = places(self._city)
        points_px = self._pixels(np.reshape([(place.lon, place.lat) for place in named], (-1, 2)))
        self._text.place_names(overlay, named, points_px)
        self._text.legend(overlay, self._scale)
        self._text.credit(overlay, wording.credit(self._city), metres_per_px)
        return overlay


def picture(
    population: Population,
    layer: Layer,
    slots: Sequence[int],
    bounds: Bounds | None = None,
    outlines: Sequence[BaseGeometry] = (),
) -> Image.Image:
    """The map at each of `slots`, side by side."""
    stills = [still_at(population, layer, slot) for slot in slots]
    return side_by_side(population.city, layer.scale, stills, bounds, outlines)


def still_at(population: Population, layer: Layer, slot: int) -> Still:
    """A layer in one slot."""
    values, badges = (
        layer_values(population, layer, slice(slot, slot + 1))[0],
        layer_badges(population, layer),
    )
    if layer.fixed is not None:
        return Still(values, "", "", badges)
    time = population.city.timeline.times[slot]
    badges += slot_badges(city_marks(population.city), slot)
    return Still(values, f"{time:%H:%M}", wording.day(time), badges)


def side_by_side(
    city: City,
    scale: Scale,
    stills: Sequence[Still],
    bounds: Bounds | None = None,
    outlines: Sequence[BaseGeometry] = (),
) -> Image.Image:
    """One picture of one or more maps of the same view."""
    width, height = FULL_SIZE_PX[0] // len(stills), FULL_SIZE_PX[1]
    map_image = MapImage(city, scale, (width, height), bounds, outlines)
    combined = Image.new("RGB", FULL_SIZE_PX)
    for number, still in enumerate(stills):
        frame = map_image.frame(still.values, still.clock, still.day, still.badges)
        combined.paste(frame, (number * width, 0))
        if number:
            combined.paste("white", (number * width - 2, 0, number * width + 2, height))
    return combined


def png_bytes(image: Image.Image, warnings: Sequence[str]) -> bytes:
    """A PNG file, with any warnings under the format's standard keyword for them."""
    notes = PngInfo()
    if warnings:
        notes.add_text("Warning", "\n".join(warnings))
    image.save(file := io.BytesIO(), "png", pnginfo=notes)
    return file.getvalue()


def _mercator(lon_lat: ArrayLike) -> Floats:
    lon, lat = np.radians(lon_lat).T
    return np.column_stack([lon, -np.arctanh(np.sin(lat))])
