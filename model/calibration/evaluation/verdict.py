"""Whether to trust a method on a city, in plain words."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from model.calibration.evaluation.comparison import GIVEN, HeldOut
from model.calibration.evaluation.report import Calibration
from model.calibration.fitting import method_definition
from model.calibration.land_use import detect_land_use
from model.calibration.methods.residents import MIN_CELLS_TO_LEARN
from model.calibration.scores import GOOD_R2, ROUGH_R2
from model.city.city import City
from model.terms import MethodName

Grade: TypeAlias = Literal["good", "rough", "not to be relied on", "unchecked"]

_MIN_DAYS = 4


@dataclass(frozen=True)
class Verdict:
    """A grade, the reasons for it, and the data that would improve it."""

    grade: Grade
    reasons: tuple[str, ...]
    would_help: tuple[str, ...]


UNCHECKED = Verdict(
    "unchecked",
    ("Without census enough to test them on, the estimates are as good as the parameters.",),
    ("A census of residents, for even a part of the city.",),
)


def held_out_in_use(calibration: Calibration, method: MethodName) -> HeldOut | None:
    """The held-out estimates of `method`, or of the model that `[model]` sets in its place."""
    compared = calibration.comparison
    given = compared.get(GIVEN) if method_definition(method).follows_given else None
    return given or compared.get(method)


def judge(city: City, calibration: Calibration, method: MethodName) -> Verdict:
    """Grade a method by its R² on held-out areas. With weak data, the best grade is rough."""
    tested = held_out_in_use(calibration, method)
    advice = _would_help(city, calibration)
    if tested is None or not math.isfinite(tested.scores.r2):
        reason = "The census and the counts share too few cells to test this method on."
        return Verdict("not to be relied on", (reason,), advice)
    r2, weaknesses = tested.scores.r2, _weaknesses(calibration, tested)
    grade: Grade = "good" if r2 >= GOOD_R2 and not weaknesses else "rough"
    reasons = [_headline(r2), *weaknesses]
    paper_r2 = calibration.comparison["paper"].scores.r2
    if tested is not calibration.comparison["paper"] and paper_r2 < ROUGH_R2:
        comparison = f"Tested in the same way, the paper's power law has R² {_signed(paper_r2)}"
        reasons.append(f"{comparison}, which is a weak fit.")
    if city.simulated:
        reasons.append(
            "The data is simulated: this tests the code, and says nothing of real cities."
        )
    return Verdict(grade if r2 >= ROUGH_R2 else "not to be relied on", tuple(reasons), advice)


def _headline(r2: float) -> str:
    opening = "In" if r2 >= GOOD_R2 else "The fit is weak: in"
    outcome = (
        f"explains {r2:.0%} of how residents per km² differ between cells"
        if r2 > 0
        else "does worse than giving every cell the average density"
    )
    return f"{opening} areas that it was not trained on, the method {outcome} (R² {_signed(r2)})."


def _signed(r2: float) -> str:
    return f"{r2:z.2f}".replace("-", "−")


def _weaknesses(calibration: Calibration, tested: HeldOut) -> list[str]:
    weaknesses = []
    if calibration.static.window.channel != "presence":
        weaknesses.append(
            "It reads activity, which follows what people do as much as where they are."
        )
    if tested.scores.cells < MIN_CELLS_TO_LEARN / 2:
        weaknesses.append(
            f"Only {tested.scores.cells} cells test it, so the score itself is unsure."
        )
    return weaknesses


def _would_help(city: City, calibration: Calibration) -> tuple[str, ...]:
    census_cells = calibration.scores.cells
    missing_data = {
        "Presence: the subscribers in each cell, above all at night. Ask the operator for it.": (
            "presence" not in city.channels
        ),
        "Calls or SMS beside presence, which show how far presence lags behind the people.": (
            set(city.channels) == {"presence"}
        ),
        "At least a full week of counts, day and night, to tell homes from workplaces.": bool(
            detect_land_use(city).failure_reason or calibration.day_count < _MIN_DAYS
        ),
        f"More or smaller cells with a census value: there are {census_cells:,}.": (
            census_cells < MIN_CELLS_TO_LEARN
        ),
        f"A census of the whole grid: {census_cells:,} of {len(city.cells):,} cells are tested.": (
            census_cells < len(city.cells) / 2
        ),
    }
    return tuple(advice for advice, lacking in missing_data.items() if lacking)
