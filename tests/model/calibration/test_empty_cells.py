"""A fine grid on which most cells have no residents."""

import numpy as np
from scipy.ndimage import gaussian_filter
from sklearn.ensemble import ExtraTreesRegressor

from model.calibration.features import profile_features
from model.calibration.folds import held_out
from model.calibration.methods.residents import estimate_residents
from model.calibration.scores import score
from model.calibration.settings import Settings
from tests.cities import make_city

SIDE = 30


def scattered_city():
    """Villages and workplaces in open country. Antennas reach into the next cell."""
    random = np.random.default_rng(0)

    def field(blur):
        smooth = gaussian_filter(random.normal(size=(SIDE, SIDE)), blur).ravel()
        return smooth / smooth.std() + 0.6 * random.normal(size=SIDE**2)

    homes = np.where(field(2) > 0.3, np.exp(4.5 + 0.8 * field(3)), 0).round()
    jobs = np.where(field(1.5) > 0.9, random.lognormal(5, 1, SIDE**2), 0)
    hours = np.arange(48)[:, None] % 24
    at_work = (hours >= 9) & (hours < 18)
    people = (homes * (1 - 0.4 * at_work) + jobs * (0.08 + at_work)).reshape(-1, SIDE, SIDE)
    presence = random.poisson(0.35 * gaussian_filter(people, (0, 0.5, 0.5))).reshape(48, -1)
    return make_city({"presence": np.where(presence < 10, np.nan, presence)}, census=homes)


def test_refined_beats_plain_trees_where_most_cells_are_empty():
    city = scattered_city()
    features = profile_features(city)

    def trees(census):
        known = np.isfinite(census)
        forest = ExtraTreesRegressor(40, min_samples_leaf=2, max_features=0.3, random_state=0)
        return forest.fit(features[known], census[known]).predict(features)

    refined = np.nan_to_num(estimate_residents(city, Settings()).held_out)

    by_trees = held_out(city, trees, "trees")
    assert score(refined, city.census).r2 > score(by_trees, city.census).r2
    assert np.abs(refined - city.census).sum() < np.abs(by_trees - city.census).sum()
