import numpy as np
import pytest

from model.estimates.reliability import reliability_of
from model.workspace.choices import read_choices
from tests.cities import commuter_city, make_city

TOWN = commuter_city(weeks=1)


def reliability(city, method="paper"):
    return reliability_of(city, read_choices(city), method)


def test_a_good_fit_has_nothing_to_say():
    good = reliability(TOWN)
    assert (good.grade, good.summary, good.warnings) == ("good", "", ())


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_a_fit_that_misses_the_census_says_so_first_and_once(method):
    city = make_city(TOWN.channels, census=np.random.default_rng(0).permutation(TOWN.census))
    found = reliability(city, method)
    assert found.summary == "Not to be relied on"
    assert found.warnings[0].startswith("These estimates are not to be relied on. ")
    assert " ".join(found.warnings).count("not to be relied on") == 1


def test_activity_in_place_of_presence_has_a_label_of_its_own():
    found = reliability(make_city({"internet": TOWN.channels["presence"]}, census=TOWN.census))
    assert found.summary == "Rough estimates · From activity, not presence"


def test_a_given_model_without_a_census_is_unchecked():
    found = reliability(make_city(TOWN.channels, model={"market_share": 0.5}))
    assert found.summary == "Unchecked estimates"
    assert found.warnings[0].startswith("These estimates are unchecked. ")


def test_a_good_fit_with_a_warning_of_the_method_still_has_a_label():
    presence = TOWN.channels["presence"].copy()
    presence[4::24] = np.nan
    found = reliability(make_city({"presence": presence}, census=TOWN.census))
    assert (found.grade, found.summary) == ("good", "Calibrated with warnings")
    assert any("missing at 04:00" in warning for warning in found.warnings)
