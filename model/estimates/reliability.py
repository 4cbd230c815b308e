"""How far a method's estimates can be trusted, in the words that every page and export carries."""

from dataclasses import dataclass

from model.calibration.choices import Choices
from model.calibration.evaluation.verdict import Grade, judge_fitted
from model.calibration.fitting import fit_method
from model.calibration.ranges import WEAK_FIT
from model.city.city import City
from model.city.raster_census import MODELLED
from model.terms import MethodName

_GRADE_LABELS: dict[Grade, str] = {
    "rough": "Rough estimates",
    "not to be relied on": "Not to be relied on",
    "unchecked": "Unchecked estimates",
}
_ACTIVITY_LABEL = "From activity, not presence"
_OTHER_LABEL = "Calibrated with warnings"


@dataclass(frozen=True)
class Reliability:
    """The verdict on a method in one city, with the method's own warnings."""

    grade: Grade
    labels: tuple[str, ...]
    """A few words for each main warning, for a stage or a picture. Empty if there is no warning."""
    warnings: tuple[str, ...]
    """Whole sentences, the most serious first."""

    @property
    def summary(self) -> str:
        """The labels as one short line."""
        return " · ".join(self.labels)


def reliability_of(city: City, choices: Choices, method: MethodName) -> Reliability:
    """What the user should know before relying on any of a method's estimates."""
    fitted, verdict = fit_method(city, choices, method), judge_fitted(city, choices, method)
    # A rough fit can have a high score, which is its first reason. The second then says why.
    reasons = verdict.reasons[: 2 if verdict.grade == "rough" else 1]
    if MODELLED in verdict.reasons[len(reasons) :]:
        reasons += (MODELLED,)
    said = (WEAK_FIT, *reasons)
    labels, warnings = [], [warning for warning in fitted.warnings if warning not in said]
    if verdict.grade != "good":
        labels.append(_GRADE_LABELS[verdict.grade])
        warnings.insert(0, " ".join([f"These estimates are {verdict.grade}.", *reasons]))
    if fitted.channel != "presence":
        labels.append(_ACTIVITY_LABEL)
    if warnings and not labels:
        labels.append(_OTHER_LABEL)
    return Reliability(verdict.grade, tuple(labels), tuple(warnings))
