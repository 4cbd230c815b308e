"""The public function that fits and scores the model."""

import dataclasses
from dataclasses import dataclass

import pandas as pd

from model.api.values import labelled
from model.calibration.evaluation import report
from model.calibration.evaluation.verdict import judge
from model.calibration.parameters import fitted_parameters
from model.city.city import City
from model.estimates.population import estimate_population
from model.terms import DEFAULT_METHOD, MethodName
from model.workspace.choices import read_choices


@dataclass(frozen=True, eq=False)
class Fit:
    """The paper's model fitted to a city's census, and how far to trust a method there."""

    verdict: str
    """For the method that was asked about: good, rough, or not to be relied on."""
    reasons: tuple[str, ...]
    channel: str
    window: str
    alpha: float
    beta: float
    alpha_ci: tuple[float, float]
    beta_ci: tuple[float, float]
    inlier_share: float
    r2: float
    r2_log: float
    nrmse1: float
    nrmse2: float
    dynamic: dict[str, float] | None
    """The multivariate model's a_alpha, b_alpha, a_beta and b_beta, if the data allows it."""
    comparison: pd.DataFrame = dataclasses.field(repr=False)
    """A row for each method, scored on spatial folds."""
    warnings: tuple[str, ...]


def calibrate(city: City, *, method: MethodName = DEFAULT_METHOD) -> Fit:
    """Fit the paper's model to the census, and score every method on held-out areas.

    Example:
        >>> import citytide
        >>> city = citytide.open_city("milan")  # Simulated data.
        >>> fit = citytide.calibrate(city)
        >>> fit.verdict, fit.window, round(fit.beta, 1)
        ('good', '04:00-05:00', 1.0)
        >>> list(fit.comparison.index)
        ['refined', 'paper', 'xu', 'share', 'forest']
    """
    choices = read_choices(city)
    warnings = estimate_population(city, choices, method).warnings
    calibration = report.calibrate(city, choices)
    verdict, parameters = (
        judge(city, calibration, method),
        fitted_parameters(city, calibration.settings),
    )
    compared = {name: tested.figures() for name, tested in calibration.comparison.items()}
    law, constants = parameters.dynamic, ("a_alpha", "b_alpha", "a_beta", "b_beta")
    return Fit(
        verdict=verdict.grade,
        reasons=verdict.reasons,
        channel=parameters.window.channel,
        window=parameters.window.clock.replace("–", "-"),
        alpha=parameters.static.alpha,
        beta=parameters.static.beta,
        alpha_ci=calibration.alpha_ci,
        beta_ci=calibration.beta_ci,
        inlier_share=calibration.inlier_share,
        r2=calibration.scores.r2,
        r2_log=calibration.scores.r2_log,
        nrmse1=calibration.scores.nrmse1,
        nrmse2=calibration.scores.nrmse2,
        dynamic={name: getattr(law, name) for name in constants} if law else None,
        comparison=labelled(pd.DataFrame.from_dict(compared, orient="index"), city),
        warnings=tuple(dict.fromkeys([*warnings, *calibration.static.notes])),
    )
