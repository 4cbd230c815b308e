"""The correction for the lag of presence.

A phone is counted in the cell of its last network event, so presence lags behind the people.
Activity does not lag. `learning` finds the `Response` that brings the two into step, and
`correction` undoes it. The result is the mean number of subscribers in a cell over each slot.
"""

from model.calibration.lag.lag import Lag, learn_lag, learn_lag_minutes
from model.calibration.lag.response import undo_lag

__all__ = ["Lag", "learn_lag", "learn_lag_minutes", "undo_lag"]
