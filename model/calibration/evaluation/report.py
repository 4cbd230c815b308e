"""A whole calibration: the paper's fit, the evidence for it, and every method's scores."""

from dataclasses import dataclass

import numpy as np

from model import progress
from model.calibration.choices import Choices
from model.calibration.dynamic import Activity, DynamicFit, fit_dynamic
from model.calibration.evaluation.comparison import HeldOut, compare_methods
from model.calibration.evaluation.filters import FilterEvidence, filter_evidence
from model.calibration.evaluation.time_folds import LandUseScores, time_folds
from model.calibration.parameters import Parameters
from model.calibration.power_law import bootstrap_intervals
from model.calibration.scores import Scores, score
from model.calibration.settings import Settings
from model.calibration.static import StaticModel, fit_static
from model.calibration.unit_law import unit_counts
from model.calibration.units import census_units
from model.city.city import City
from model.stats import ratio
from model.storage.cache import cached
from model.suspect.trust import trusted
from model.terms import Floats


@dataclass(frozen=True, repr=False)
class Calibration:
    """A city's counts fitted to its census, and how far to trust the fit."""

    settings: Settings
    static: StaticModel
    alpha_ci: tuple[float, float]
    beta_ci: tuple[float, float]
    """95% intervals, from resampling the census's units; NaN if it has too few zones."""
    inlier_share: float
    """Of the unit-days that were trained on."""
    outlier_share: Floats
    """For each unit, trained on or not, the share of its days outside RANSAC's band."""
    day_count: int
    """The days with counts in the window."""
    scores: Scores
    """Of the static law on all census units, outliers too."""
    dynamic: dict[Activity, DynamicFit]
    """The first is the one that `paper` uses."""
    evidence: FilterEvidence
    time_folds: dict[str, LandUseScores]
    comparison: dict[str, HeldOut]

    def __repr__(self) -> str:
        law = self.static.fit.law
        return f"<Calibration on {self.static.window}: α {law.alpha:.3g}, β {law.beta:.2f}>"


def calibrate(city: City, choices: Choices) -> Calibration:
    """Fit with the chosen filters, and score every method.

    Raises:
        UnsupportedError: The city has no census, or the filters leave too little to fit.
    """
    city, settings, given = trusted(city), choices.settings, choices.given
    key = ("calibration", city.key, settings, given)
    return cached(key, lambda: _calibrate(city, settings, given))


def _calibrate(city: City, settings: Settings, given: Parameters | None) -> Calibration:
    static = fit_static(city, settings)
    units, trained = census_units(city), static.trained_units
    daily, census = (
        unit_counts(units, static.window.daily(city), static.fit.law.beta),
        units.density,
    )
    progress.report("Resampling the cells for intervals")
    alpha_ci = beta_ci = (np.nan, np.nan)
    if not static.proportional:
        alpha_ci, beta_ci = bootstrap_intervals(daily[:, trained], census[trained], static.fit)
    points = ((daily > 0) & (census > 0)).sum(axis=0)
    outliers = (static.fit.outliers(daily, census) & (daily > 0)).sum(axis=0)
    return Calibration(
        settings=settings,
        static=static,
        alpha_ci=alpha_ci,
        beta_ci=beta_ci,
        inlier_share=float(1 - outliers[trained].sum() / points[trained].sum()),
        outlier_share=ratio(outliers, points),
        day_count=int(np.isfinite(daily).any(axis=1).sum()),
        scores=score(units.mean(static.residents(city)), census),
        dynamic=fit_dynamic(city, settings),
        evidence=filter_evidence(city, static.window),
        time_folds=time_folds(city, static, settings),
        comparison=compare_methods(city, settings, given),
    )
