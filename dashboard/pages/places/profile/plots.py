"""What a profile's charts draw. The page, the report and the tables are all made from it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dashboard import wording
from model.terms import Floats, Mask

HEAT_COLOURS = ("#eef8f8", "#b9e2e6", "#6cc1cc", "#2199aa", "#0a6d7c", "#053f4a")
_TICK_STEPS = (1, 2, 5, 10)


@dataclass(frozen=True, eq=False)
class Line:
    """A value for each x of its plot. The line breaks at NaN."""

    name: str
    values: Floats
    colour: str
    dash: tuple[float, ...] = ()
    """The lengths of its dashes and gaps, in pixels."""
    width: float = 2.2
    adjusted: Mask | None = None
    """The values that are adjusted for gaps. Each is drawn as a ring on a faint line."""

    @property
    def joined(self) -> Floats:
        """The values that lie on the line."""
        return (
            self.values if self.adjusted is None else np.where(self.adjusted, np.nan, self.values)
        )

    @property
    def lone(self) -> Mask:
        """The values of the line that have no neighbour, and show only if drawn as dots."""
        known = np.pad(np.isfinite(self.joined), 1)
        return np.asarray(known[1:-1] & ~known[:-2] & ~known[2:])

    @property
    def rings(self) -> Mask:
        """The values that are drawn as rings."""
        return np.asarray(np.isfinite(self.values) & np.isnan(self.joined))


@dataclass(frozen=True)
class Span:
    """A shaded part of the x axis."""

    name: str
    start: float
    end: float
    colour: str


@dataclass(frozen=True, eq=False)
class LinePlot:
    """Lines over one x axis."""

    x: Floats
    labels: list[str]
    """Each x in words."""
    x_range: tuple[float, float]
    ticks: dict[float, str]
    levels: Floats
    """The marks of the y axis, from its lower end to its upper."""
    lines: list[Line]
    share: bool
    """Whether the values are percentages of a place's own mean, and not people."""
    spans: list[Span] = field(default_factory=list)
    events: dict[int, list[str]] = field(default_factory=dict)
    """The names of the events at some positions in `x`."""


@dataclass(frozen=True, eq=False)
class HeatPlot:
    """A week as weekday × hour."""

    values: Floats
    limits: tuple[float, float]
    """The values of the first and the last of `HEAT_COLOURS`."""
    share: bool


@dataclass(frozen=True, eq=False)
class Chart:
    """A plot with all that is said about it."""

    key: str
    """Names the chart in its file names and on the page."""
    title: str
    plot: LinePlot | HeatPlot
    table: pd.DataFrame
    places: str
    basis: str
    """The period and the number of days that it rests on."""
    note: str
    warnings: tuple[str, ...]


def unit(share: bool) -> str:
    """The title of an axis or of a colour scale."""
    return "% of its own mean" if share else "People"


def column(share: bool) -> str:
    """The same as the name of a table's column."""
    return "percent_of_mean" if share else "people"


def value_text(value: float, share: bool) -> str:
    """A value, rounded to what is known."""
    return wording.percent(value / 100) if share else wording.people(value)


def level_text(level: float, share: bool) -> str:
    """A mark of an axis."""
    return f"{level:,.10g}{'%' * share}"


def levels_for(low: float, high: float, count: int = 5) -> Floats:
    """At most about `count` round steps that enclose two values."""
    rough = max(high - low, 1e-3) / count
    power = 10.0 ** np.floor(np.log10(rough))
    step = next(power * each for each in _TICK_STEPS if power * each >= rough * 0.999)
    first = np.floor(low / step)
    return np.asarray(step * np.arange(first, max(np.ceil(high / step), first + 1) + 1))
