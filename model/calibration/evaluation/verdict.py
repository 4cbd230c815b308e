"""Whether to trust a method on a city, in plain words."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from model.calibration.census_checks import (
    assumed_zones,
    is_blurred,
    lack_of_agreement,
    lack_of_overlap,
    lack_of_variation,
    lack_of_zones,
    score_basis,
)
from model.calibration.choices import Choices
from model.calibration.evaluation.comparison import FITTED, GIVEN, HeldOut, held_out_by
from model.calibration.evaluation.report import Calibration
from model.calibration.fitting import method_definition, method_key
from model.calibration.land_use import detect_land_use
from model.calibration.methods.residents import MIN_CELLS_TO_LEARN
from model.calibration.parameters import Parameters
from model.calibration.power_law import MIN_CELLS
from model.calibration.scores import GOOD_R2, ROUGH_R2
from model.calibration.units import census_units
from model.calibration.window import Window, choose_window
from model.city.city import City
from model.city.raster_census import MODELLED
from model.errors import UnsupportedError
from model.storage.cache import cached
from model.suspect.trust import trusted
from model.terms import MethodName

Grade: TypeAlias = Literal["good", "rough", "not to be relied on", "unchecked"]

_MIN_DAYS = 4


@dataclass(frozen=True)
class Verdict:
    """A grade, the reasons for it, and the data that would improve it."""

    grade: Grade
    reasons: tuple[str, ...]
    would_help: tuple[str, ...]
    basis: str = ""
    """What the score rests on. It is empty if the census could not test the method."""


UNCHECKED = Verdict(
    "unchecked",
    ("Without census enough to test them on, the estimates are as good as the parameters.",),
    ("A census of residents, for even a part of the city.",),
)


def judge_given(given: Parameters | None) -> Verdict:
    """The verdict on a model that `[model]` sets, in a city with no census to test it on."""
    if given and given.source.startswith("a market share"):
        basis = "the counts, taken as people" if given.static.alpha == 1 else "the market share"
        return replace(UNCHECKED, reasons=(UNCHECKED.reasons[0].replace("the parameters", basis),))
    if not (given and given.weak_fit):
        return UNCHECKED
    reason = f"The parameters come from {given.source}, where they fitted the census badly."
    return Verdict("not to be relied on", (reason,), UNCHECKED.would_help)


def judge(city: City, calibration: Calibration, method: MethodName) -> Verdict:
    """Grade a method by its R² on held-out areas. With weak data, the best grade is rough."""
    compared = calibration.comparison
    is_given = GIVEN in compared and method_definition(method).follows_given
    power_law = compared.get(FITTED if GIVEN in compared else "paper")
    tested = compared.get(method)
    remarks = []
    if power_law and power_law is not tested and (r2 := power_law.scores.r2) < ROUGH_R2:
        comparison = f"Tested in the same way, the paper's power law has R² {_signed(r2)}"
        remarks.append(f"{comparison}, which is a weak fit.")
    return _judge(trusted(city), calibration.static.window, tested, remarks, is_given=is_given)


def judge_fitted(city: City, choices: Choices, method: MethodName) -> Verdict:
    """`judge`'s grade for a method that can be fitted. It is quick, as it scores no other."""
    city, settings, given = trusted(city), choices.settings, choices.given

    def build() -> Verdict:
        if given and np.sum(city.census > 0) < MIN_CELLS:
            return judge_given(given)
        tested = None
        with suppress(UnsupportedError):
            tested = held_out_by(city, settings, given, method)
        try:
            window = choose_window(city, settings)
        except UnsupportedError:  # The method does not use the filters that fail.
            return UNCHECKED
        is_given = bool(given) and method_definition(method).follows_given
        return _judge(city, window, tested, [], is_given=is_given)

    return cached(("verdict", method_key(city, choices, method), city.simulated), build)


def _judge(
    city: City, window: Window, tested: HeldOut | None, remarks: list[str], *, is_given: bool
) -> Verdict:
    """The verdict of the scores, with what is known of the census apart from them."""
    verdict = _judge_scores(city, window, tested, remarks, is_given=is_given)
    first, *rest = verdict.reasons
    unrelated = "" if lack_of_variation(city) else lack_of_agreement(city)
    doubts = [unrelated, lack_of_overlap(city), MODELLED * city.census_modelled]
    grade = "rough" if verdict.grade == "good" and any(doubts) else verdict.grade
    advice = verdict.would_help
    if city.census_modelled:
        advice = ("A census of counted residents in small zones, in place of the raster.", *advice)
    reasons = (first, *filter(None, doubts), *rest)
    return replace(verdict, grade=grade, reasons=reasons, would_help=advice)


def _judge_scores(
    city: City, window: Window, tested: HeldOut | None, remarks: list[str], *, is_given: bool
) -> Verdict:
    advice = _would_help(city, window)
    if flat := lack_of_variation(city):
        advice = ("A census that counts the residents of each place.",)
        return Verdict("unchecked" if is_given else "not to be relied on", (flat,), advice)
    if few := lack_of_zones(city):
        return Verdict("unchecked", tuple(filter(None, [few, assumed_zones(city)])), advice)
    if tested is None or not math.isfinite(r2 := tested.scores.r2):
        reason = "The census and the counts share too few cells to test this method on."
        return Verdict("not to be relied on", (reason,), advice)
    weaknesses = _weaknesses(city, window, tested)
    grade: Grade = "good" if r2 >= GOOD_R2 and not weaknesses else "rough"
    reasons = [_headline(r2, census_units(city).noun), *weaknesses, *remarks]
    if city.simulated:
        reasons.append(
            "The data is simulated: this tests the code, and says nothing of real cities."
        )
    grade = grade if r2 >= ROUGH_R2 else "not to be relied on"
    return Verdict(grade, tuple(reasons), advice, score_basis(city))


def _headline(r2: float, noun: str) -> str:
    opening = "In" if r2 >= GOOD_R2 else "The fit is weak: in"
    outcome = (
        f"explains {r2:.0%} of how residents per km² differ between {noun}"
        if r2 > 0
        else "does worse than giving every cell the average density"
    )
    sentence = (
        f"{opening} areas that it was not trained on, the method {outcome} (R² {_signed(r2)})"
    )
    return (
        f"{sentence}, but no single cell is tested."
        if noun == "zones" and r2 >= GOOD_R2
        else f"{sentence}."
    )


def _signed(r2: float) -> str:
    return f"{r2:z.2f}".replace("-", "−")


def _weaknesses(city: City, window: Window, tested: HeldOut) -> list[str]:
    units = census_units(city)
    weaknesses = {
        "The census is coarser than the cells, so inside a zone only the counts place people.": (
            units.coarse
        ),
        "The census is smoother than the counts. If it was spread over the cells from larger "
        "zones, the estimates copy that blur: give the zones themselves.": (
            window.channel == "presence" and is_blurred(city, window.mean(city))
        ),
        assumed_zones(city): units.assumed_zones > 0,
        "It reads activity, which follows what people do as much as where they are.": (
            window.channel != "presence"
        ),
        f"Only {tested.scores.cells} {units.noun} test it, so the score itself is unsure.": (
            tested.scores.cells < MIN_CELLS_TO_LEARN / 2
        ),
    }
    return [weakness for weakness, applies in weaknesses.items() if applies]


def _would_help(city: City, window: Window) -> tuple[str, ...]:
    units = census_units(city)
    with_census = units.cells_of(np.isfinite(units.density))
    census_cells = int(np.sum(with_census & np.isfinite(window.mean(city))))
    day_count = np.isfinite(window.daily(city)).any(axis=1).sum()
    missing_data = {
        "Presence: the subscribers in each cell, above all at night. Ask the operator for it.": (
            "presence" not in city.channels
        ),
        "Calls or SMS beside presence, which show how far presence lags behind the people.": (
            set(city.channels) == {"presence"}
        ),
        "At least a full week of counts, day and night, to tell homes from workplaces.": bool(
            detect_land_use(city).failure_reason or day_count < _MIN_DAYS
        ),
        "A census in zones as small as the cells, for even a part of the city.": units.coarse,
        f"More or smaller cells with a census value: there are {census_cells:,}.": (
            census_cells < MIN_CELLS_TO_LEARN and not units.coarse
        ),
        f"A census of the whole grid: {census_cells:,} of {len(city.cells):,} cells are tested.": (
            census_cells < len(city.cells) / 2
        ),
    }
    return tuple(advice for advice, lacking in missing_data.items() if lacking)
