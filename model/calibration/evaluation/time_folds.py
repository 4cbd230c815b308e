"""The paper's own test: three folds in time. It is optimistic, as test cells were trained on."""

import dataclasses
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from model import progress
from model.calibration.power_law import fit_power_law
from model.calibration.scores import Scores, score
from model.calibration.settings import Settings
from model.calibration.static import StaticModel
from model.calibration.unit_law import unit_counts, units_by_land_use
from model.calibration.units import census_units
from model.city.city import City
from model.errors import UnsupportedError
from model.stats import nanmean
from model.terms import Floats, Mask

TIME_FOLDS = 3


@dataclass(frozen=True)
class LandUseScores:
    """One land use's scores, each the mean of the three folds."""

    train: Scores
    test: Scores
    """Of a law trained on this land use."""
    transfer: Scores
    """Of the calibration's own law, which is normally trained on residential cells."""


def time_folds(city: City, static: StaticModel, settings: Settings) -> dict[str, LandUseScores]:
    """Scores for each land use with enough units, and for `all`.

    It is empty with under three days, or with too few zones to fit a law.
    """
    units = census_units(city)
    daily, census = (
        unit_counts(units, static.window.daily(city), static.fit.law.beta),
        units.density,
    )
    days = np.flatnonzero(np.isfinite(daily).any(axis=1))
    if len(days) < TIME_FOLDS or static.proportional:
        return {}
    groups: dict[str, Mask] = {str(use): own for use, own in units_by_land_use(city).items()}
    groups["all"] = np.ones(len(census), dtype=bool)
    rows: dict[str, list[list[Scores]]] = {name: [] for name in groups}
    for test_days in progress.track(np.array_split(days, TIME_FOLDS), "Testing on held-out days"):
        train, test = daily[np.setdiff1d(days, test_days)], nanmean(daily[test_days])

        def estimates(cells: Mask, train: Floats = train, test: Floats = test) -> Floats:
            law = fit_power_law(train[:, cells], census[cells], settings.threshold).law
            return law(np.array([nanmean(train), test]))

        with suppress(UnsupportedError):
            transferred = estimates(static.trained_units)[1]
            for name, cells in groups.items():
                with suppress(UnsupportedError):  # Too few cells have this land use.
                    each = (*estimates(cells), transferred)
                    rows[name].append([score(row[cells], census[cells]) for row in each])
    return {
        name: LandUseScores(*map(_mean, zip(*folds, strict=True)))
        for name, folds in rows.items()
        if folds
    }


def _mean(folds: tuple[Scores, ...]) -> Scores:
    cells, *measures = np.mean([dataclasses.astuple(scores) for scores in folds], axis=0).tolist()
    return Scores(round(cells), *measures)
