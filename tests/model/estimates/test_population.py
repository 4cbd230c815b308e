import numpy as np
import pandas as pd
import pytest

from model.errors import InputError
from tests.cities import make_city
from tests.stages import estimate_population

HALF = {"model": {"market_share": 0.5}}


@pytest.fixture(scope="module")
def presence():
    """Enough values to be cut into parts, with gaps, an all but steady cell and a steady one."""
    random = np.random.default_rng(0)
    counts = random.uniform(50, 500, (1500, 400))
    counts[random.random(counts.shape) < 0.05] = counts[700] = counts[:900, 2] = np.nan
    counts[:, 0], counts[:, 1] = 1234.567, random.normal(1e6, 500, 1500)
    counts[:, 3] = np.nan
    return counts.astype(np.float32)


@pytest.fixture(scope="module")
def population(presence):
    return estimate_population(make_city({"presence": presence}, side_km=2, **HALF), "paper")


@pytest.mark.parametrize("slots", [slice(None), slice(690, 1400), slice(5, 6)])
def test_z_scores_are_those_of_pandas_over_the_whole_period(population, presence, slots):
    table = pd.DataFrame(presence, dtype=float)
    expected = ((table - table.mean()) / table.std(ddof=0)).to_numpy()

    density, z = population.density_and_z(slots)

    np.testing.assert_allclose(density, presence[slots] / 2, rtol=1e-6)
    np.testing.assert_allclose(z[:, 1:], expected[slots, 1:], atol=2e-3)
    assert not z[:, 0].any()


def test_a_span_in_parts_is_the_same_table(population):
    span = slice(100, 900)
    parts = list(population.tables(span))

    assert len(parts) > 1
    pd.testing.assert_frame_equal(pd.concat(parts, ignore_index=True), population.table(span))


def test_missing_counts_are_withheld_or_no_data_and_never_zero():
    city = make_city({"presence": [[10, np.nan], [np.nan, np.nan], [0, 30]]}, side_km=2, **HALF)

    table = estimate_population(city).table(slice(None))

    assert table["cell"].tolist() == ["c0", "c1"] * 3
    assert table["state"].tolist()[:4] == ["estimated", "withheld", "no data", "no data"]
    np.testing.assert_array_equal(table["people"], [20, np.nan, np.nan, np.nan, 0, 60])
    np.testing.assert_array_equal(table["density"], table["people"] / 4)
    assert table.loc[1:3, ["z", "low", "high"]].isna().all(axis=None)


def test_an_empty_span_has_no_rows(population):
    assert population.table(slice(9, 3)).empty


def test_an_unknown_method_lists_the_known_ones(population):
    with pytest.raises(InputError, match="refined, paper, xu, share"):
        estimate_population(population.city, "forest")
