"""A calibration's scores as tables."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from model.calibration.evaluation.cross_city import Transfer
from model.calibration.evaluation.report import Calibration
from model.calibration.folds import spatial_folds
from model.calibration.scores import score
from model.calibration.units import census_units
from model.city.city import City
from model.suspect.trust import trusted


def methods_frame(calibration: Calibration) -> pd.DataFrame:
    """A row for each method: its scores on all the spatial folds together."""
    return pd.DataFrame(
        {"method": name, **asdict(tested.scores), "coverage": tested.coverage}
        for name, tested in calibration.comparison.items()
    )


def spatial_folds_frame(city: City, calibration: Calibration) -> pd.DataFrame:
    """A row for each method and spatial fold."""
    folds, census = spatial_folds(trusted(city)), census_units(trusted(city)).density
    return pd.DataFrame(
        {"method": name, "fold": fold + 1}
        | asdict(score(tested.density[folds == fold], census[folds == fold]))
        for name, tested in calibration.comparison.items()
        for fold in np.unique(folds[folds >= 0])
    )


def time_folds_frame(calibration: Calibration) -> pd.DataFrame:
    """Three rows for each land use: its own law's `train` and `test`, and the `transfer`."""
    return pd.DataFrame(
        {"land_use": name, "set": kind, **scores}
        for name, folds in calibration.time_folds.items()
        for kind, scores in asdict(folds).items()
    )


def transfers_frame(transfers: Sequence[Transfer]) -> pd.DataFrame:
    """A row for each pair of cities."""
    rows = [asdict(transfer) for transfer in transfers]
    return pd.DataFrame(
        {name: value for name, value in row.items() if name != "scores"} | row["scores"]
        for row in rows
    )
