"""What `calibrate` fits and prints."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from dashboard import wording
from dashboard.cli import terminal
from dashboard.exports.tables import require_suffix
from model.calibration.census_checks import why_untestable
from model.calibration.choices import Choices
from model.calibration.dynamic import withheld_warnings
from model.calibration.evaluation.comparison import GIVEN, GIVEN_NOTE
from model.calibration.evaluation.cross_city import Transfer, cross_city
from model.calibration.evaluation.report import Calibration, calibrate
from model.calibration.evaluation.verdict import Verdict, judge, judge_given
from model.calibration.fitting import fit_method
from model.calibration.land_use import detect_land_use
from model.calibration.parameters import Parameters, fitted_parameters
from model.calibration.ranges import WEAK_FIT
from model.calibration.scores import Scores
from model.calibration.settings import Settings
from model.calibration.units import census_units
from model.city.city import City
from model.errors import UnsupportedError
from model.storage.atomic import write_text
from model.suspect.trust import trusted
from model.terms import MethodName
from model.workspace.calibration import chosen_settings
from model.workspace.catalog import open_city
from model.workspace.choices import read_choices
from model.workspace.model_file import parameters_text

_SCORE_HEADINGS = ("R²", "NRMSE(1)", "NRMSE(2)", "R² on logs")


def report_calibration(
    city: str, method: MethodName, against: Sequence[str], out: Path | None, *, as_json: bool
) -> None:
    """Calibrate a city, print the result, and save the fit if `out` is given."""
    if out:
        require_suffix(out, (".json",))
    opened = open_city(city)
    choices = read_choices(opened)
    fitted = fit_method(opened, choices, method)
    warnings = [*opened.warnings, *fitted.warnings]
    calibration, parameters = _fit(opened, choices, warnings)
    verdict = judge(opened, calibration, method) if calibration else judge_given(choices.given)
    others = [open_city(name) for name in against]
    transfers = []
    if calibration:
        with_filters = [(other, chosen_settings(other)) for other in others]
        transfers = cross_city([(opened, choices.settings), *with_filters])
    if verdict.grade != "good" and WEAK_FIT not in warnings:
        warnings = [warning for warning in warnings if warning != verdict.reasons[0]]
        warnings.append(f"The estimates are {verdict.grade}. {verdict.reasons[0]}")
    if out:
        write_text(out, parameters_text(parameters))
    if as_json:
        heading = {"city": opened.name, "simulated": opened.simulated, "method": method}
        heading |= {"model": fitted.explanation, "verdict": verdict}
        result = _fit_keys(parameters, calibration) | _evidence_keys(opened, calibration, transfers)
        terminal.say_json(heading | result, list(dict.fromkeys(warnings)))
        return
    terminal.warn(warnings)
    _say_verdict(opened, f"{method}. {fitted.explanation}", verdict)
    if calibration and why_untestable(trusted(opened)):
        law = calibration.static.fit.law
        terminal.say(
            "",
            f"The paper's power law, on {calibration.static.window}, untested: "
            f"α {wording.number(law.alpha)}, β {wording.number(law.beta)}",
        )
    elif calibration:
        _say_calibration(opened, calibration, transfers if others else [])
    if out:
        terminal.say("", f"Wrote {out}. Another city takes it as [model] parameters.")


def _fit(
    city: City, choices: Choices, warnings: list[str]
) -> tuple[Calibration | None, Parameters]:
    given = choices.given
    try:
        calibration = calibrate(city, choices)
    except UnsupportedError:
        if not given:
            raise
        return None, given
    warnings += [*calibration.static.notes, *withheld_warnings(city, calibration.settings)]
    if given:
        warnings.append("Estimates use [model] in city.toml, not this fit on the census.")
    if calibration.settings != Settings():
        warnings.append("The filters are those chosen on the dashboard's Calibration page.")
    return calibration, fitted_parameters(city, calibration.settings)


def _fit_keys(parameters: Parameters, calibration: Calibration | None) -> dict[str, object]:
    names = ["alpha_ci", "beta_ci", "inlier_share"]
    static = {name: getattr(calibration, name, None) for name in names}
    scores = calibration and calibration.scores
    static |= {
        field.name: getattr(scores, field.name, None) for field in dataclasses.fields(Scores)
    }
    compared = calibration.comparison if calibration else {}
    return {
        "channel": parameters.window.channel,
        "window": parameters.window.clock.replace("–", "-"),
        "days": parameters.window.days,
        "static": dataclasses.asdict(parameters.static) | static,
        "dynamic": parameters.dynamic,
        "comparison": {name: tested.figures() for name, tested in compared.items()},
    }


def _evidence_keys(
    city: City, calibration: Calibration | None, transfers: Sequence[Transfer]
) -> dict[str, object]:
    if not calibration:
        return {}
    uses, counts = np.unique(detect_land_use(city).labels, return_counts=True)
    units = census_units(trusted(city))
    used = np.isfinite(units.density)
    return {
        "scored_on": {
            "cells": int(np.sum(used & ~units.is_zone)),
            "zones": int(np.sum(used & units.is_zone)),
            "zones_left_out": int(np.sum(~used & units.is_zone)),
        },
        "dynamic_by_activity": {kind: fit.law for kind, fit in calibration.dynamic.items()},
        "land_use": dict(zip(uses, counts, strict=True)),
        "trained_on": calibration.static.land_uses,
        "time_folds": calibration.time_folds,
        "cross_city": transfers,
        "correlation": {
            "overall": calibration.evidence.overall,
            "by_hour": calibration.evidence.by_hour,
            "by_day": calibration.evidence.by_day,
        },
        "dates": city.timeline.days,
        "missing_by_day": calibration.evidence.missing_by_day,
    }


def _say_verdict(city: City, model: str, verdict: Verdict) -> None:
    terminal.say(
        " · ".join(filter(None, [city.name, wording.credit(city)])),
        "",
        f"Verdict: {verdict.grade}. {' '.join([*verdict.reasons, verdict.basis]).strip()}",
        f"Method: {model}",
        *(f"Would help: {advice}" for advice in verdict.would_help),
    )


def _say_calibration(city: City, calibration: Calibration, transfers: Sequence[Transfer]) -> None:
    static, scores, noun = calibration.static, calibration.scores, census_units(trusted(city)).noun
    alpha_low, alpha_high = map(wording.number, calibration.alpha_ci)
    beta_low, beta_high = map(wording.number, calibration.beta_ci)
    terminal.say(
        "",
        f"The paper's power law, on {static.window}, trained on {static.trained_units.sum():,} "
        f"{noun} ({wording.percent(calibration.inlier_share)} inliers):",
        f"  α {wording.number(static.fit.law.alpha)} (95%: {alpha_low} to {alpha_high}), "
        f"β {wording.number(static.fit.law.beta)} ({beta_low} to {beta_high})",
        f"  On all {scores.cells:,} census {noun}: "
        + ", ".join(map(" ".join, zip(_SCORE_HEADINGS, _score_texts(scores), strict=True))),
        *(
            f"  From {kind}: ln α = {wording.number(fit.law.a_alpha)} λ {fit.law.b_alpha:+.2f}, "
            f"β = {wording.number(fit.law.a_beta)} λ {fit.law.b_beta:+.2f}"
            for kind, fit in calibration.dynamic.items()
        ),
        "",
        "Residents in five held-out areas:",
    )
    terminal.say_table(
        ["Method", *_SCORE_HEADINGS, "In 90% range"],
        [
            [name, *_score_texts(tested.scores), wording.percent(tested.coverage)]
            for name, tested in calibration.comparison.items()
            if name != GIVEN
        ],
    )
    if GIVEN in calibration.comparison:
        terminal.say(GIVEN_NOTE)
    if transfers:
        terminal.say("", "One city's α and β on another:")
        rows = [[each.trained_on, each.tested_on, *_score_texts(each.scores)] for each in transfers]
        terminal.say_table(["Trained on", "Tested on", *_SCORE_HEADINGS], rows, left=2)


def _score_texts(scores: Scores) -> list[str]:
    return [
        wording.number(scores.r2),
        wording.number(scores.nrmse1, 3),
        wording.number(scores.nrmse2, 3),
        wording.number(scores.r2_log),
    ]
