"""The procedures that find a crowd's excess in the counts. Each method names the one it uses."""

from collections.abc import Callable
from dataclasses import dataclass

from model.calibration.fitting import method_definition
from model.calibration.method import ProcedureName
from model.events.attendance.comparison import Comparison
from model.events.attendance.excess import Excess
from model.events.attendance.footprint import Footprint
from model.events.attendance.published import count_as_published
from model.events.attendance.refined import count_refined
from model.terms import MethodName
from model.usual.days import Grouping, group_by_kind, group_by_weekday


@dataclass(frozen=True)
class Procedure:
    """A way to count a crowd, and the sentences that describe it to the user."""

    grouping: Grouping
    count: Callable[[Comparison, Footprint], Excess]
    explanation: str
    too_few_days_remedy: str
    one_day_in: int
    """A crowd is distinguishable if only one ordinary day in this many shows a larger excess."""


_PROCEDURES: dict[ProcedureName, Procedure] = {
    "published": Procedure(
        group_by_weekday,
        count_as_published,
        "The count in the area's cells and their neighbours at its fullest, less the median of the "
        "same weekday and time.",
        "Add more weeks of data, or try the refined method, which can use other weekdays.",
        one_day_in=20,
    ),
    "refined": Procedure(
        group_by_kind,
        count_refined,
        "The greatest excess in the area's cells, and in neighbours that show one too, after "
        "allowing for the kind of day: how busy the place was hours before and after, and places "
        "nearby at the time.",
        "Add more days of data.",
        # Stricter, because this procedure also detects small unlisted crowds on ordinary days.
        one_day_in=40,
    ),
}


def procedure_of(method: MethodName) -> Procedure:
    """The procedure that a method counts crowds with."""
    return _PROCEDURES[method_definition(method).procedure]
