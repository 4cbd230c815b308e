"""The paper's dynamic model and its rescaling, under a census that is coarser than the cells."""

import numpy as np
import pytest

from model.calibration.dynamic import fit_dynamic
from model.calibration.settings import Settings
from tests.cities import make_city
from tests.coarse_census import blocks, merged
from tests.planted_laws import LAW, lawful_counts
from tests.stages import fit_method


def coarse(counts, residents, size):
    city = make_city(counts, census=residents)
    return merged(city, residents, blocks(city, size))


def test_the_dynamic_law_of_cells_is_recovered_from_zones():
    counts, residents, people = lawful_counts(cells=256, days=2)
    city = coarse(counts, residents, 4)

    method = fit_method(city, "paper")

    assert method.dynamic.b_beta == pytest.approx(LAW.b_beta, abs=0.03)
    noon = method.density(city, slice(12, 13))[0]
    assert np.abs(noon - people[12]).sum() / people[12].sum() < 0.06


def test_four_zones_give_no_dynamic_law():
    counts, residents, _ = lawful_counts(cells=64, days=1)
    city = coarse(counts, residents, 16)

    assert fit_dynamic(city, Settings()) == {}
    assert "enough zones" in fit_method(city, "paper").explanation


def test_an_empty_cell_that_is_withheld_takes_no_people_from_the_total():
    residents = np.random.default_rng(0).uniform(500, 5000, 64)
    residents[::2] = 10
    calls = np.tile(residents / 10, (24, 1))
    calls[12, ::2] = np.nan
    city = coarse({"calls_in": calls}, residents, 4)

    noon = fit_method(city, "paper").density(city, slice(12, 13))[0]

    assert noon[1::2] == pytest.approx(residents[1::2], rel=0.01)
