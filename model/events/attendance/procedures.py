"""The procedures that find a crowd's excess in the counts. Each method names the one it uses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from model.calibration.fitting import method_definition
from model.calibration.method import ProcedureName
from model.city.timeline import Timeline
from model.event import Event
from model.events.attendance.comparison import Comparison
from model.events.attendance.excess import Excess
from model.events.attendance.footprint import PUBLISHED_RINGS, Footprint
from model.events.attendance.hours import crowd_slots, published_window, refined_window
from model.events.attendance.published import count_as_published
from model.events.attendance.refined import count_refined
from model.terms import Mask, MethodName
from model.usual.days import Grouping, event_days, group_by_kind_or_all, group_by_weekday


@dataclass(frozen=True)
class Procedure:
    """A way to count a crowd, and the sentences that describe it to the user."""

    grouping: Grouping
    count: Callable[[Comparison, Footprint], Excess]
    explanation: str
    too_few_days_remedy: str
    one_day_in: int
    """A crowd is distinguishable if only one ordinary day in this many shows a larger excess."""
    rings: int | None
    """The rings of neighbours if the user sets none. None lets the cells' size decide."""
    with_event: Callable[[Timeline, Sequence[Event]], Mask]
    """The slots that known events keep out of what is usual."""
    window: Callable[[Timeline, Event, Sequence[Event]], Mask]
    """The slots in which the peak can lie, given the other events at the place."""
    bridges_gaps: bool
    """Whether the slots between irregular readings are filled."""


def _whole_days(timeline: Timeline, events: Sequence[Event]) -> Mask:
    return event_days(timeline, events)[timeline.day_index]


_PROCEDURES: dict[ProcedureName, Procedure] = {
    "published": Procedure(
        group_by_weekday,
        count_as_published,
        "The count in the area's cells and their neighbours at its fullest, less what was "
        "expected: the median of the same weekday and time.",
        "Add more weeks of data, or try the refined method, which can use other weekdays.",
        one_day_in=20,
        rings=PUBLISHED_RINGS,
        with_event=_whole_days,
        window=published_window,
        bridges_gaps=False,
    ),
    "refined": Procedure(
        group_by_kind_or_all,
        count_refined,
        "The count in the area's cells, and in neighbours that filled too, less what was expected "
        "that day. That is learnt from days with no event: the weekday, the season, how busy the "
        "place was hours before and after, and other places at the time.",
        "Add more days of data.",
        # Stricter, because this procedure also detects small unlisted crowds on ordinary days.
        one_day_in=40,
        rings=None,
        with_event=crowd_slots,
        window=refined_window,
        bridges_gaps=True,
    ),
}


def procedure_of(method: MethodName) -> Procedure:
    """The procedure that a method counts crowds with."""
    return _PROCEDURES[method_definition(method).procedure]
