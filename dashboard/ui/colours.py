"""Colours, and the scales that turn values into them. All are safe for colour-blind readers."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from plotly import colors

from model.terms import LAND_USES, Indices, LandUse

ACCENT_SHADES = [
    "#e6f6f7", "#cdebee", "#a2d9df", "#72c5cf", "#48b2bf",
    "#2aa0b0", "#158e9f", "#0b7a8a", "#086573", "#05505c",
]  # fmt: skip
ACCENT = ACCENT_SHADES[6]
NO_DATA = "#9aa0a6"
CONTRAST = "#e07b00"
"""The colour for what must stand out from the accent, such as outliers or an event's day."""
SUSPECT = "#c0569b"
"""Suspect data. It is `--suspect` in the CSS."""

SERIES = (ACCENT, CONTRAST, "#7e62c4", "#cc79a7", "#56b4e9", "#b8a000")
PLACE_COLOURS = (ACCENT, CONTRAST, "#8657e8", "#c9405c")
"""The open places, in order. The lines of the last two are also dashed."""
LAND_USE_COLOURS: dict[LandUse, str] = dict(
    zip(LAND_USES, ("#e8c872", "#0072b2", "#cc79a7", "#009e73", "#d55e00", NO_DATA), strict=True)
)

_STEPS = 255
_BLUE_WHITE_RED = ["#1a5a9e", "#5ba3cf", "#c2ddec", "#ffffff", "#fbcdb5", "#e1755c", "#a81529"]
_LIGHT_TO_DARK = ["#fdf6d8", "#fbd88a", "#f4a259", "#de5f57", "#a3307e", "#4b1a70"]

Spacing = Literal["linear", "root"]
"""`root` spaces the colours by the square root, so that small values get different colours."""


@dataclass(frozen=True)
class Scale:
    """A fixed map from values to colours, with its legend. `assets/cells/scale.js` draws both."""

    title: str
    unit: str
    colours: tuple[str, ...]
    breaks: tuple[float, ...]
    """The value at which each colour after the first begins, in rising order."""
    ticks: tuple[tuple[float, str], ...]
    """Places along the legend, from 0 to 1, with their labels; for classes, one for each."""
    high: float
    """The value at the upper end of the legend."""
    classes: bool = False
    """Whether the values are positions in a list of classes, and not amounts."""
    missing: str = "No data"
    missing_colour: str = NO_DATA

    def steps(self, values: ArrayLike) -> Indices:
        """Each value's place in `colours`; for NaN, one past the end."""
        steps = np.searchsorted(self.breaks, np.asarray(values), side="right")
        return np.where(np.isnan(values), len(self.colours), steps)


def diverging_scale(title: str, unit: str, limit: float, spacing: Spacing = "linear") -> Scale:
    """Blue at −`limit`, white at zero and red at +`limit`."""
    half = limit / 4 if spacing == "root" else limit / 2
    labels = [
        f"−{_short_label(limit)}",
        f"−{_short_label(half)}",
        "0",
        f"+{_short_label(half)}",
        f"+{_short_label(limit)}",
    ]
    ticks = tuple(zip((0, 0.25, 0.5, 0.75, 1), labels, strict=True))
    return Scale(title, unit, ramp(_BLUE_WHITE_RED), _breaks(-limit, limit, spacing), ticks, limit)


def rising_scale(title: str, unit: str, top: float, spacing: Spacing = "root") -> Scale:
    """Pale at zero and dark at `top`."""
    marks = [0, round_up(top / 20), round_up(top / 3.5), top]
    ticks = tuple((math.sqrt(mark / top), _short_label(mark)) for mark in marks)
    if spacing == "linear":
        ticks = tuple((share, _short_label(share * top)) for share in (0, 0.5, 1))
    return Scale(title, unit, ramp(_LIGHT_TO_DARK), _breaks(0, top, spacing), ticks, top)


def class_scale(title: str, classes: dict[str, str]) -> Scale:
    """A colour for each named class. A cell's value is its class's position."""
    ticks = tuple((float(position), name) for position, name in enumerate(classes))
    breaks = tuple(position - 0.5 for position in range(1, len(classes)))
    return Scale(title, "", (*classes.values(),), breaks, ticks, len(classes) - 1, classes=True)


LAND_USE_SCALE = class_scale("Land use", {k.capitalize(): v for k, v in LAND_USE_COLOURS.items()})
"""A cell's value is its position in `LAND_USES`."""


def round_up(value: float) -> float:
    """The next round number that suits the end of a scale; 1 if there is nothing to show."""
    if not value > 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 3, 4, 6, 8, 10) if step * power >= value * 0.999)


def _breaks(low: float, high: float, spacing: Spacing) -> tuple[float, ...]:
    """The first colour stands for `low` and the last for `high`. A break lies halfway between two.

    Breaks have six significant figures, which keeps them short in JSON.
    """
    power = 2 if spacing == "root" else 1
    start, end = (math.copysign(abs(value) ** (1 / power), value) for value in (low, high))
    halfway = start + (end - start) * (np.arange(_STEPS - 1) + 0.5) / (_STEPS - 1)
    return tuple(float(f"{value:.6g}") for value in np.sign(halfway) * np.abs(halfway) ** power)


def _short_label(value: float) -> str:
    if value >= 1e6:
        return f"{value / 1e6:g}M"
    return f"{value / 1000:g}k" if value >= 1000 else f"{value:g}"


def ramp(stops: Sequence[str]) -> tuple[str, ...]:
    """A scale's colours, blended evenly between a few."""
    return _ramp(tuple(stops))


@functools.cache
def _ramp(stops: tuple[str, ...]) -> tuple[str, ...]:
    rgb = np.array([colors.hex_to_rgb(stop) for stop in stops])
    places = np.linspace(0, len(stops) - 1, _STEPS)
    blended = np.column_stack([np.interp(places, range(len(stops)), band) for band in rgb.T])
    return tuple("#{:02x}{:02x}{:02x}".format(*colour) for colour in blended.round().astype(int))
