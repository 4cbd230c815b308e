"""Colours, and the scales that turn values into them. All are safe for colour-blind readers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from plotly import colors

from model.terms import LAND_USES, Floats, Indices, LandUse

ACCENT_SHADES = [
    "#e6f6f7", "#cdebee", "#a2d9df", "#72c5cf", "#48b2bf",
    "#2aa0b0", "#158e9f", "#0b7a8a", "#086573", "#05505c",
]  # fmt: skip
ACCENT = ACCENT_SHADES[6]
NO_DATA = "#9aa0a6"
CONTRAST = "#e07b00"
"""Sets one thing apart from the accent: outliers, an event's day."""

SERIES = (ACCENT, CONTRAST, "#7e62c4", "#cc79a7", "#56b4e9", "#b8a000")
LAND_USE_COLOURS: dict[LandUse, str] = dict(
    zip(LAND_USES, ("#e8c872", "#0072b2", "#cc79a7", "#009e73", "#d55e00", NO_DATA), strict=True)
)

_STEPS = 255
_BLUE_WHITE_RED = ["#1a5a9e", "#5ba3cf", "#c2ddec", "#ffffff", "#fbcdb5", "#e1755c", "#a81529"]
_LIGHT_TO_DARK = ["#fdf6d8", "#fbd88a", "#f4a259", "#de5f57", "#a3307e", "#4b1a70"]

Spacing = Literal["linear", "root", "classes"]


@dataclass(frozen=True)
class Scale:
    """A fixed map from values to colours, with its legend. `assets/cells/scale.js` mirrors it."""

    title: str
    unit: str
    low: float
    high: float
    spacing: Spacing
    """`root` spreads colours by the square root, so that small values can be told apart."""
    colours: tuple[str, ...]
    ticks: tuple[tuple[float, str], ...]
    """Places along the legend, from 0 to 1, with their labels; for classes, one for each."""
    missing: str = "No data"
    missing_colour: str = NO_DATA

    def steps(self, values: ArrayLike) -> Indices:
        """Each value's place in `colours`; for NaN, one past the end."""
        bend: Callable[[ArrayLike], Floats] = _root if self.spacing == "root" else np.asarray
        share = (bend(values) - bend(self.low)) / (bend(self.high) - bend(self.low))
        steps = np.floor(np.clip(share, 0, 1) * (len(self.colours) - 1) + 0.5)
        return np.asarray(np.nan_to_num(steps, nan=len(self.colours)), dtype=np.intp)


def diverging_scale(title: str, unit: str, reach: float, spacing: Spacing = "linear") -> Scale:
    """Blue at −`reach`, white at zero and red at +`reach`."""
    half = reach / 4 if spacing == "root" else reach / 2
    labels = [f"−{_short(reach)}", f"−{_short(half)}", "0", f"+{_short(half)}", f"+{_short(reach)}"]
    ticks = tuple(zip((0, 0.25, 0.5, 0.75, 1), labels, strict=True))
    return Scale(title, unit, -reach, reach, spacing, _ramp(_BLUE_WHITE_RED), ticks)


def rising_scale(title: str, unit: str, top: float) -> Scale:
    """Pale at zero and dark at `top`."""
    marks = [0, round_up(top / 20), round_up(top / 3.5), top]
    ticks = tuple((math.sqrt(mark / top), _short(mark)) for mark in marks)
    return Scale(title, unit, 0, top, "root", _ramp(_LIGHT_TO_DARK), ticks)


def class_scale(title: str, classes: dict[str, str]) -> Scale:
    """A colour for each named class. A cell's value is its class's position."""
    ticks = tuple((float(position), name) for position, name in enumerate(classes))
    return Scale(title, "", 0, max(len(classes) - 1, 1), "classes", (*classes.values(),), ticks)


LAND_USE_SCALE = class_scale("Land use", {k.capitalize(): v for k, v in LAND_USE_COLOURS.items()})
"""A cell's value is its position in `LAND_USES`."""


def round_up(value: float) -> float:
    """The next round number that suits the end of a scale; 1 if there is nothing to show."""
    if not value > 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 3, 4, 6, 8, 10) if step * power >= value * 0.999)


def _root(values: ArrayLike) -> Floats:
    return np.asarray(np.sign(values) * np.sqrt(np.abs(values)))


def _short(value: float) -> str:
    return f"{value / 1000:g}k" if value >= 1000 else f"{value:g}"


def _ramp(stops: Sequence[str]) -> tuple[str, ...]:
    rgb = np.array([colors.hex_to_rgb(stop) for stop in stops])
    places = np.linspace(0, len(stops) - 1, _STEPS)
    blended = np.column_stack([np.interp(places, range(len(stops)), band) for band in rgb.T])
    return tuple("#{:02x}{:02x}{:02x}".format(*colour) for colour in blended.round().astype(int))
