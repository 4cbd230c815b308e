"""The text on a picture of the map: names, the clock, a caption, the legend, scale and credit."""

import math
import re
from collections.abc import Sequence
from typing import Any

from PIL import Image, ImageDraw

from dashboard.exports.fonts import font_for
from dashboard.maps.badges import Badge
from dashboard.maps.geometry import Place
from dashboard.ui.colours import Scale
from model.terms import Floats

BACKGROUND = "#e4e8ec"
TEXT_COLOUR = "#16202a"
_MUTED = "#5a6672"
_TONES = {"warning": "#9a5b00", "problem": "#b42330", "suspect": "#a83c84", "left-out": _MUTED}
_MARGIN = 16
_LEGEND_WIDTH = 250
_MAX_SCALE_BAR = 180


class MapText:
    """Draws text. Lengths are in units of 1/720 of the picture's height, at any size in pixels."""

    def __init__(self, size_px: tuple[int, int]) -> None:
        self._px = size_px[1] / 720
        self._width = size_px[0] / self._px

    def place_names(self, image: Image.Image, places: Sequence[Place], points_px: Floats) -> None:
        """Write as many names as there is room for. Earlier places in the list have priority."""
        draw, placed = ImageDraw.Draw(image), list[tuple[float, float, float]]()
        halo: dict[str, Any] = {
            "stroke_width": round(1.4 * self._px),
            "stroke_fill": (255, 255, 255, 200),
        }
        for place, (x, y) in zip(places, points_px / self._px, strict=True):
            near = [(at_x, clearance) for at_x, at_y, clearance in placed if abs(at_y - y) < 46]
            if not (0 < y < 720 and all(abs(at_x - x) > clearance for at_x, clearance in near)):
                continue
            half_width = self._text_width(place.name, 13) / 2
            if half_width < x < self._width - half_width and all(
                abs(a - x) > r + half_width for a, r in near
            ):
                placed.append((x, y, half_width + 40))
                weight, offset_y = (700, 13) if place.venue else (500, 0)
                self._write(draw, (x, y - offset_y), place.name, 13, weight, anchor="mm", **halo)
                if place.venue:
                    draw.circle((x * self._px, y * self._px), 3.5 * self._px, TEXT_COLOUR, "white")

    def time(
        self, image: Image.Image, clock: str, day: str, city: str, badges: Sequence[Badge]
    ) -> None:
        """The clock, the day, the city and a line for each badge, at the top left.

        The day may have several lines. Without a clock, its first line is the title.
        """
        first, *others = day.split("\n")
        lines = [
            (clock, 52, 650, TEXT_COLOUR),
            (first, 18, 500, TEXT_COLOUR) if clock else (first, 24, 650, TEXT_COLOUR),
            *(
                (line, 18, 500, TEXT_COLOUR)
                if line.startswith("against")
                else (line, 15, 400, _MUTED)
                for line in [*others, city[:40]]
            ),
        ]
        lines += [(badge.text, 15, 600, _TONES[badge.tone]) for badge in badges]
        lines = [line for line in lines if line[0]]
        # With zeros for its digits, the clock has the same width in every frame of a film.
        steady = [(re.sub(r"\d", "0", clock), *lines[0][1:]), *lines[1:]] if clock else lines
        width = max(170, *(self._text_width(*line[:3]) for line in steady))
        draw = ImageDraw.Draw(image)
        self._card(draw, _MARGIN, _MARGIN, width + 32, sum(1.3 * line[1] for line in lines) + 22)
        y = _MARGIN + 10.0
        for text, size, weight, colour in lines:
            self._write(draw, (_MARGIN + 16, y + size), text, size, weight, colour, anchor="ls")
            y += 1.3 * size

    def caption(self, image: Image.Image, text: str) -> None:
        """A key moment's caption, at the bottom, where it does not cover the legend."""
        lines = self._wrap(text, 21, self._width - 2 * (_LEGEND_WIDTH + 4 * _MARGIN))
        width, height = max(self._text_width(line, 21) for line in lines) + 44, 29 * len(lines) + 22
        draw, top = ImageDraw.Draw(image), 720 - 36 - height
        self._card(draw, (self._width - width) / 2, top, width, height)
        for number, line in enumerate(lines):
            self._write(draw, (self._width / 2, top + 26 + 29 * number), line, 21, anchor="mm")

    def legend(self, image: Image.Image, scale: Scale) -> None:
        """The legend, at the bottom left."""
        draw, left = ImageDraw.Draw(image), _MARGIN + 12
        classes = scale.classes
        height = 42 + 20 * -(-len(scale.ticks) // 2) if classes else 112
        top = 720 - 36 - height
        self._card(draw, _MARGIN, top, _LEGEND_WIDTH + 24, height)
        self._write(draw, (left, top + 10), scale.title, 14, 600)
        if classes:
            for number, (colour, (_, name)) in enumerate(
                zip(scale.colours, scale.ticks, strict=True)
            ):
                self._legend_entry(
                    draw, left + number % 2 * 125, top + 35 + number // 2 * 20, colour, name
                )
            return
        self._write(draw, (left, top + 29), scale.unit, 12, colour=_MUTED)
        for step, colour in enumerate(scale.colours):
            start = left + _LEGEND_WIDTH * step / len(scale.colours)
            draw.rectangle(self._scaled(start, top + 50, left + _LEGEND_WIDTH, top + 62), colour)
        for place, label in scale.ticks:
            anchor = {0.0: "la", 1.0: "ra"}.get(place, "ma")
            at = (left + place * _LEGEND_WIDTH, top + 65)
            self._write(draw, at, label, 12, colour=_MUTED, anchor=anchor)
        self._legend_entry(draw, left, top + 88, scale.missing_colour, scale.missing)

    def credit(self, image: Image.Image, text: str, metres_per_px: float = 0) -> None:
        """The data's source at the bottom right, under a scale bar if the map's scale is given."""
        lines = self._wrap(" · ".join(filter(None, [text, "Citytide"])), 11, self._width - 40)
        draw = ImageDraw.Draw(image)
        for number, line in enumerate(reversed(lines)):
            right, top, width = self._width - 12, 696 - 17 * number, self._text_width(line, 11)
            draw.rectangle(self._scaled(right - width - 5, top - 2, right + 5, top + 15), "white")
            self._write(draw, (right, top), line, 11, colour=_MUTED, anchor="ra")
        if metres_per_px:
            self._scale_bar(draw, 696 - 17 * len(lines) + 8, metres_per_px * self._px)

    def _scale_bar(self, draw: ImageDraw.ImageDraw, bottom: float, metres_per_unit: float) -> None:
        longest_m = _MAX_SCALE_BAR * metres_per_unit
        power = 10 ** math.floor(math.log10(longest_m))
        metres = max(step * power for step in (1, 2, 5) if step * power <= longest_m)
        right = self._width - 19
        left = right - metres / metres_per_unit
        self._card(draw, left - 12, bottom - 36, right - left + 24, 36)
        bar = (left, bottom - 15, left, bottom - 9, right, bottom - 9, right, bottom - 15)
        draw.line(self._scaled(*bar), TEXT_COLOUR, round(1.5 * self._px))
        label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
        self._write(draw, ((left + right) / 2, bottom - 15), label, 13, 500, anchor="ms")

    def _scaled(self, *lengths: float) -> list[float]:
        return [length * self._px for length in lengths]

    def _text_width(self, text: str, size: float, weight: int = 500) -> float:
        return font_for(text, size * self._px, weight).getlength(text) / self._px

    def _wrap(self, text: str, size: float, width: float) -> list[str]:
        """Break lines at spaces, or at any character in a language that is written without them."""
        lines, rest = [], " ".join(text.split())
        while self._text_width(rest, size) > width and len(rest) > 1:
            max_characters = max(1, int(len(rest) * width / self._text_width(rest, size)) - 1)
            cut = rest.rfind(" ", max_characters // 2, max_characters + 1)
            cut = cut if cut > 0 else max_characters
            lines.append(rest[:cut])
            rest = rest[cut:].lstrip()
        return [*lines, rest]

    def _write(
        self,
        draw: ImageDraw.ImageDraw,
        at: tuple[float, float],
        text: str,
        size: float,
        weight: int = 400,
        colour: str = TEXT_COLOUR,
        **style: Any,
    ) -> None:
        text = " ".join(text.split())
        font = font_for(text, size * self._px, weight)
        draw.text((at[0] * self._px, at[1] * self._px), text, colour, font, **style)

    def _card(
        self, draw: ImageDraw.ImageDraw, x: float, y: float, width: float, height: float
    ) -> None:
        box = self._scaled(x, y, x + width, y + height)
        draw.rounded_rectangle(box, 10 * self._px, "white", "#d3d9df")

    def _legend_entry(
        self, draw: ImageDraw.ImageDraw, x: float, y: float, colour: str, name: str
    ) -> None:
        draw.rectangle(self._scaled(x, y + 1, x + 12, y + 13), colour)
        self._write(draw, (x + 18, y), name, 12, colour=_MUTED)
