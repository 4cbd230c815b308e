import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.ndimage import gaussian_filter

from model.calibration.folds import spatial_folds
from model.calibration.ranges import coverage, measure_uncertainty
from model.city.neighbours import nearest_cells
from model.estimates.sums import sum_range
from tests.cities import make_city

SIDE = 40


def erring_city(blur_cells, seed=0):
    """A city, and estimates that are 20% off its census, alike over so many cells."""
    random = np.random.default_rng(seed)
    estimates = random.lognormal(7, 0.4, SIDE**2)
    noise = gaussian_filter(random.normal(size=(SIDE, SIDE)), blur_cells, mode="wrap").ravel()
    census = estimates * (1 + 0.2 * (noise - noise.mean()) / noise.std())
    return make_city({"presence": [estimates / 2]}, census=census), estimates


def test_spatial_folds_are_five_equal_blocks_of_the_census_cells():
    census = np.where(np.arange(110) < 100, np.arange(1.0, 111), np.nan)
    city = make_city({"presence": np.ones((1, 110))}, census=census)

    folds = spatial_folds(city)

    assert np.bincount(folds + 1).tolist() == [10, 20, 20, 20, 20, 20]
    assert (folds[100:] == -1).all()
    for fold in range(5):
        assert np.prod(np.ptp(city.centres_km[folds == fold], axis=0) + 1) <= 30


def test_nine_in_ten_held_out_cells_lie_in_their_range():
    city, estimates = erring_city(0)

    uncertainty = measure_uncertainty(city, estimates, estimates)

    assert coverage(city, estimates) == pytest.approx(0.9, abs=0.02)
    for factors, expected in zip(uncertainty.people_factors, (1 - 0.329, 1 + 0.329), strict=True):
        assert factors.mean() == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(("blur_cells", "least", "most"), [(0, 0, 0.15), (2, 0.7, 1)])
def test_sums_in_another_city_of_like_errors_lie_in_their_range(blur_cells, least, most):
    learnt_on, estimates = erring_city(blur_cells)
    shared_error = measure_uncertainty(learnt_on, estimates, estimates).shared_error
    city, people = erring_city(blur_cells, seed=1)
    uncertainty, groups = (
        measure_uncertainty(city, people, people),
        nearest_cells(city.centres_km, 16),
    )

    cells = (people, uncertainty.residents_low, uncertainty.residents_high)
    low, high = sum_range(*(values[groups] for values in cells), shared_error)

    totals = city.census[groups].sum(axis=1)
    assert least <= shared_error <= most
    assert 0.85 <= np.mean((low <= totals) & (totals <= high)) <= 0.96


def test_with_few_census_cells_the_range_is_called_an_assumption():
    people = np.arange(1.0, 10)

    uncertainty = measure_uncertainty(
        make_city({"presence": [people]}, census=people), people, people
    )

    assert "Nothing has checked them" in uncertainty.basis
    assert uncertainty.shared_error == 1


@pytest.mark.parametrize(("shared_error", "below"), [(0, 5), (0.5, 35**0.5), (1, 7)])
def test_the_range_of_a_sum_by_hand(shared_error, below):
    found = sum_range([10, 20, np.nan], [7, 16, np.nan], [16, 28, np.nan], shared_error)

    assert found == pytest.approx((30 - below, 30 + 2 * below))


def test_districts_take_their_shares_of_the_cells():
    shares = sparse.csr_array([[0.5, 0.5], [0, 1]])

    low, high = sum_range([[20, 20]], [[14, 16]], [[20, 20]], 0, shares)

    np.testing.assert_allclose([low[0], high[0]], [[7, 25], [10, 30]])


@given(st.lists(st.tuples(*[st.floats(0, 1e6)] * 3), min_size=1), st.floats(0, 1))
def test_a_sum_lies_in_its_range_which_is_never_wider_than_the_plain_sum(cells, shared_error):
    lows, people, highs = np.sort(cells).T

    low, high = sum_range(people, lows, highs, shared_error)

    ordered = [lows.sum(), low, people.sum(), high, highs.sum()]
    assert np.all(np.diff(ordered) >= -1e-6)
