"""What is expected without the event. The figure, the chart and the map all subtract this."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from model.events.attendance.comparison import Comparison
from model.terms import Floats, Grid, Indices


@dataclass(frozen=True, eq=False)
class Baseline(ABC):
    """The expected count of any cell on any day. No day's own counts at the time enter it."""

    comparison: Comparison
    _kept: list[tuple[Indices, Grid, Grid]] = field(default_factory=list, init=False)

    @property
    def extrapolation(self) -> float:
        """How much less certain the event's day is than an ordinary one; at least 1."""
        return 1.0

    @property
    def unusual_lift(self) -> float:
        """How much of the area's baseline may be the event's crowd, there hours early or late."""
        return 0.0

    @abstractmethod
    def split(self, slots: Indices, cells: Indices) -> tuple[Grid, Grid]:
        """The excess and the expected count, as day × slot × cell."""

    def keep(self, cells: Indices) -> None:
        """Remember these cells' `split` in the window, if it is small. It is read several times."""
        window, cells = self.comparison.window, np.sort(cells)
        if len(list(self.comparison.in_batches(cells, len(window)))) == 1:
            self._kept[:] = [(cells, *self.split(window, cells))]

    def batches(self, cells: Indices, slots: Indices) -> Iterator[tuple[Grid, Grid]]:
        """`split`, for one batch of cells at a time."""
        for kept, excess, expected in self._kept:
            rows, columns = _positions(self.comparison.window, slots), _positions(kept, cells)
            if rows is not None and columns is not None:
                return iter([(excess[:, rows][..., columns], expected[:, rows][..., columns])])
        return (self.split(slots, part) for part in self.comparison.in_batches(cells, len(slots)))

    def totals(self, cells: Indices, slots: Indices) -> tuple[Floats, Floats]:
        """The excess and the expected count summed over cells, as day × slot.

        The excess is NaN where no cell has one.
        """
        excess, expected, cells_with_excess = np.zeros((3, len(self.comparison.days), len(slots)))
        for cell_excess, cell_expected in self.batches(cells, slots):
            excess += np.nansum(cell_excess, axis=2, dtype=np.float64)
            expected += np.nansum(cell_expected, axis=2, dtype=np.float64)
            cells_with_excess += np.isfinite(cell_excess).sum(axis=2)
        return np.where(cells_with_excess > 0, excess, np.nan), expected

    def on_event_day(self, cells: Indices, slots: Indices) -> Floats:
        """The excess as slot × cell."""
        day = self.comparison.days.event_day
        return np.hstack([excess[day] for excess, _ in self.batches(cells, slots)], dtype=float)


class MedianBaseline(Baseline):
    """The paper's baseline: the median of the like days."""

    def split(self, slots: Indices, cells: Indices) -> tuple[Grid, Grid]:
        """The excess and the expected count, as day × slot × cell."""
        return self.comparison.days.excess_and_usual(self.comparison.counts_by_day(slots, cells))


def _positions(ordered: Indices, wanted: Indices) -> Indices | None:
    """Where each of one or more values stands in a sorted array; None if any is absent."""
    positions = np.minimum(np.searchsorted(ordered, wanted), len(ordered) - 1)
    return positions if wanted.size and np.array_equal(ordered[positions], wanted) else None
