"""The paper's own test: three folds in time. It is optimistic, as test cells were trained on."""

import dataclasses
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from model import progress
from model.calibration.land_use import detect_land_use
from model.calibration.power_law import fit_power_law
from model.calibration.scores import Scores, score
from model.calibration.settings import Settings
from model.calibration.static import StaticModel
from model.city.city import City
from model.errors import UnsupportedError
from model.stats import nanmean
from model.terms import LAND_USES, Floats, Mask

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
    """Scores for each land use with enough cells, and for `all`. Empty with under three days."""
    daily, census = static.window.daily(city), city.census_density
    days = np.flatnonzero(np.isfinite(daily).any(axis=1))
    if len(days) < TIME_FOLDS:
        return {}
    labels = detect_land_use(city).labels
    groups = {use: labels == use for use in LAND_USES} | {"all": np.ones(len(labels), dtype=bool)}
    rows: dict[str, list[list[Scores]]] = {name: [] for name in groups}
    for test_days in progress.track(np.array_split(days, TIME_FOLDS), "Testing on held-out days"):
        train, test = daily[np.setdiff1d(days, test_days)], nanmean(daily[test_days])

        def estimates(cells: Mask, train: Floats = train, test: Floats = test) -> Floats:
            law = fit_power_law(train[:, cells], census[cells], settings.threshold).law
            return law(np.array([nanmean(train), test]))

        with suppress(UnsupportedError):
            transferred = estimates(static.trained)[1]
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
