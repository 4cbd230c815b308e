"""The top of the page: the verdict, the model in use, and the figures behind them."""

import math
from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from dashboard import wording
from dashboard.pages.calibration.context import PageContext
from dashboard.ui import widgets
from model.calibration.evaluation.verdict import UNCHECKED, Grade, Verdict, judge
from model.calibration.method import Method
from model.calibration.ranges import WEAK_FIT
from model.calibration.scores import Scores
from model.calibration.units import census_units
from model.city.city import City
from model.terms import MethodName

_HEADLINES: dict[Grade, tuple[str, str]] = {
    "good": ("Good: the estimates follow the census closely", "good"),
    "rough": ("Rough: use the pattern, and be wary of any one cell", "warning"),
    "not to be relied on": ("Not to be relied on: the estimates miss the census", "problem"),
    "unchecked": ("Unchecked: the model is given, not fitted here", "warning"),
}
_UNTESTED = "the census cannot test the estimates"


def verdict_card(
    city: City,
    name: MethodName,
    method: Method,
    verdict: Verdict,
    figures: Sequence[Component] = (),
) -> Component:
    """The verdict on a method, with any `figures` under it."""
    headline, tone = _HEADLINES[verdict.grade]
    if not verdict.basis and verdict.would_help != UNCHECKED.would_help:
        headline = f"{verdict.grade.capitalize()}: {_UNTESTED}"
    notes = [note for note in method.warnings if note not in (WEAK_FIT, *verdict.reasons)]
    explanations = [
        html.Div([html.H3(f"The model in use: {name}"), html.P(method.explanation)]),
        html.Div([html.H3("What the ranges rest on"), html.P(method.range_basis)]),
    ]
    if verdict.would_help:
        advice = html.Ul([html.Li(line) for line in verdict.would_help])
        explanations.append(html.Div([html.H3("What data would help"), advice]))
    return html.Section(
        [
            html.Div(
                [
                    html.Div(f"Calibration of {city.name}", className="muted"),
                    html.H1(headline),
                    html.P(" ".join([*verdict.reasons, verdict.basis]).strip()),
                ],
                className="calibration-headline",
            ),
            html.Div(explanations, className="calibration-columns calibration-words"),
            *figures,
            bool(notes) and widgets.notice("\n".join(notes), "warning"),
        ],
        id="calibration-verdict",
        className=f"card {tone}",
    )


def calibrated_card(context: PageContext) -> Component:
    """The verdict, with the held-out scores of the method in use and the paper's fit below it."""
    calibration, name = context.calibration, context.view.method
    law, tested = calibration.static.fit.law, calibration.comparison.get(name)
    verdict, noun = judge(context.city, calibration, name), census_units(context.fitted_city).noun
    figures = []
    if tested and verdict.basis:
        inside = widgets.stat(
            "Inside the 90% range", wording.percent(tested.coverage), f"of the census {noun}"
        )
        title = f"{name.capitalize()}, tested on {tested.scores.cells:,} held-out {noun}"
        figures.append(_stats_row("tested", title, *_scores(tested.scores), inside))
    figures.append(
        _stats_row(
            "law",
            [
                "The paper's power law ρ = α σ",
                html.Sup("β"),
                f", on {calibration.static.window}, with nothing held out",
            ],
            *(_scores(calibration.scores) if verdict.basis else ()),
            _parameter("α, the scale", law.alpha, calibration.alpha_ci),
            _parameter("β, 1 if proportional", law.beta, calibration.beta_ci),
        )
    )
    return verdict_card(context.city, name, context.method, verdict, figures)


def _stats_row(name: str, title: str | list[str | Component], *stats: Component) -> Component:
    row = html.Div(list(stats), className="calibration-stats")
    return html.Div(
        [html.H3(title), row], id=f"calibration-{name}", className="calibration-figures"
    )


def _scores(scores: Scores) -> list[Component]:
    measures = (
        ("R², 1 if perfect", scores.r2, scores.r2_log, 2),
        ("NRMSE(1), error ÷ range", scores.nrmse1, scores.nrmse1_log, 3),
        ("NRMSE(2), error ÷ mean", scores.nrmse2, scores.nrmse2_log, 3),
    )
    return [
        widgets.stat(
            label,
            wording.number(plain, digits),
            f"on densities; {wording.number(log, digits)} on logs",
        )
        for label, plain, log, digits in measures
    ]


def _parameter(label: str, value: float, interval: tuple[float, float]) -> Component:
    digits = 0 if value >= 100 else 4 if 0 < value < 0.05 else 2
    middle, low, high = (wording.number(number, digits) for number in (value, *interval))
    if math.isnan(interval[0]):
        return widgets.stat(label, middle, "too few zones for an interval")
    return widgets.stat(label, middle, f"95% interval {low} to {high}")
