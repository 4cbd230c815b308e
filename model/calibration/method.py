"""What every method provides, so that no other code depends on which one is in use."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

from model.calibration.lag import Lag
from model.calibration.parameters import Parameters
from model.calibration.settings import Settings
from model.city.city import City
from model.terms import Channel, Floats, Grid, Indices

ProcedureName: TypeAlias = Literal["published", "refined"]
"""The ways to find a crowd's excess in the counts; see `model.events.attendance.procedures`."""


@dataclass(frozen=True)
class RangedEstimate:
    """Estimates, with the bounds of their 90% range."""

    value: Floats
    low: Floats
    high: Floats


class Method(Protocol):
    """A fitted method. Each is a frozen dataclass of numbers, so that the cache can hold it."""

    @property
    def channel(self) -> Channel:
        """The count that the method turns into people: presence, if the city has it."""

    @property
    def lag(self) -> Lag:
        """The lag that the method assumes for its channel."""

    @property
    def holds_total(self) -> bool:
        """Whether each slot is scaled to the same total for the city, which then never changes."""

    @property
    def explanation(self) -> str:
        """Which model is in use for this city and why, in a sentence or two for the user."""

    @property
    def range_basis(self) -> str:
        """What the ranges rest on, in a sentence for the user."""

    @property
    def shared_error(self) -> float:
        """How correlated the errors of nearby cells are, from 0 to 1; see `estimates.sums`."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know before relying on the estimates."""

    def residents(self, city: City) -> RangedEstimate:
        """Residents per km² in each cell; NaN where the metadata gives no estimate."""

    def density(self, city: City, slots: slice) -> Grid:
        """People per km² in every cell, as a mean over each slot; NaN where a count is missing."""

    def range_factors(self, city: City) -> tuple[Floats, Floats]:
        """What to multiply each cell's `density` by for the bounds of its 90% range."""

    def crowd(self, city: City, cells: Indices, slot: int, excess: Floats) -> RangedEstimate:
        """The number of people for each `excess`, with the model's own uncertainty.

        An excess is a count above usual, summed over `cells` at `slot`, in the units of the channel
        that the method reads, with any lag already undone. Zero excess gives zero people.
        """


@dataclass(frozen=True)
class MethodDefinition:
    """How to fit a method, how to score it, and how it counts a crowd."""

    fit: Callable[[City, Settings, Parameters | None], Method]
    """Takes the city, the calibration's filters, and the model that `[model]` sets, if any."""
    held_out: Callable[[City, Settings], Floats]
    """Each census unit's residents per km², from a fit that did not see its spatial fold."""
    procedure: ProcedureName = "published"
    follows_given: bool = False
    """Whether `[model]` replaces the fit even where there is a census. The verdict follows it."""
