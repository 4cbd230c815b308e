"""Cities of every shape are estimated, or told why not."""

import numpy as np
import pytest

from model.errors import UnsupportedError
from tests.planted_laws import REFUSED, SHAPES, lawful_city
from tests.stages import estimate_population, fit_method


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("method", ["refined", "paper"])
def test_residents_and_people_are_near_the_truth_and_inside_their_ranges(shape, method):
    population = estimate_population(lawful_city(**SHAPES[shape]), method)

    residents, slots = population.residents(), population.table(slice(None))

    true = lawful_city(cells=len(residents), days=1).census
    given = "model" in SHAPES[shape]
    assert residents["people"].sum() == pytest.approx(true.sum(), rel=0.25 if given else 0.05)
    for table in (residents, slots):
        assert set(table["state"]) == {"estimated"}
        assert np.isfinite(table[["people", "low", "high"]]).all(axis=None)
        assert table.eval("0 <= low <= people <= high").all()
    assert np.isfinite(slots["z"]).all()


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ("all channels", "presence, calls and a census"),
        ("SMS for calls", "presence, SMS and a census"),
        ("presence only", "needs calls or SMS"),
        ("daily slots", "needs enough nights"),
        ("no presence", "rescaled to the census total"),
        ("market share", "a market share of 40%"),
        ("preset", "the paper's Rome"),
    ],
)
def test_the_model_in_use_is_explained(shape, words):
    assert words in fit_method(lawful_city(**SHAPES[shape]), "paper").explanation


@pytest.mark.parametrize("shape", REFUSED)
@pytest.mark.parametrize("method", ["refined", "paper"])
def test_a_city_that_cannot_be_estimated_is_told_why(shape, method):
    arguments, words = REFUSED[shape]

    with pytest.raises(UnsupportedError, match=words):
        fit_method(lawful_city(**arguments), method)


@pytest.mark.parametrize(
    ("shape", "method", "words"),
    [("no presence", "share", "multiplies presence"), ("market share", "xu", "census")],
)
def test_a_baseline_that_the_city_cannot_support_says_why(shape, method, words):
    with pytest.raises(UnsupportedError, match=words):
        fit_method(lawful_city(**SHAPES[shape]), method)


@pytest.mark.parametrize("method", ["refined", "paper", "share"])
def test_a_market_share_divides_presence(method):
    city = lawful_city(["presence"], **SHAPES["market share"])

    people = estimate_population(city, method).people(slice(None))

    np.testing.assert_allclose(people, city.channels["presence"] / 0.4, rtol=1e-5)
