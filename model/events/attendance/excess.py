"""The excess that a procedure finds, and the hours around an event that its crowd affects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.terms import Floats, Indices

TRAVEL_TIME = pd.Timedelta(hours=3)
"""A crowd is assumed to be arriving or leaving for this long on each side of its event."""
BEFORE_AFTER_LENGTH = pd.Timedelta(hours=2)
"""The length of the periods just outside `TRAVEL_TIME`, which show how busy the day was."""


@dataclass(frozen=True)
class Excess:
    """The count above usual on the event's day, and at the same times on every other day."""

    values: Floats
    """Day × slot of the window. NaN where there is no data."""
    peaks: Indices
    """Each day's peak, as a position in the window."""
    cells: Indices
    """The cells counted on the event's day."""
    day_effect: Floats
    """For each slot of the window, what was subtracted because the whole day was busy or quiet."""
    systematic_error: tuple[float, float] = (0.0, 0.0)
    """How much lower and higher the event's excess could be, beyond what other days vary by."""

    @property
    def at_peak(self) -> Floats:
        """Each day's excess at its own peak."""
        return self.values[np.arange(len(self.peaks)), self.peaks]


def peak_positions(values: Floats) -> Indices:
    """The position of each row's greatest value, skipping NaN."""
    return np.asarray(np.argmax(np.where(np.isnan(values), -np.inf, values), axis=1))
