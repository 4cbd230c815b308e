"""Calls and SMS that were withheld for being under 15."""

import math

import numpy as np
import pytest

from model.calibration.dynamic import activity_level, fit_dynamic
from model.calibration.land_use import detect_land_use
from model.calibration.settings import Settings
from model.calibration.static import fit_static
from model.calibration.withheld import completed_counts
from model.health import _abilities
from tests.cities import make_city
from tests.planted_laws import lawful_counts
from tests.stages import fit_method

ALL = slice(None)


def withheld(counts, limit=15, mark=np.nan):
    return {
        name: grid if name == "presence" else np.where(grid < limit, mark, grid)
        for name, grid in counts.items()
    }


def test_a_withheld_count_by_hand():
    # The large cells make 0.01 calls a subscriber, so 200 subscribers make 2 on average. Under a
    # limit of 3, the chances of 0, 1 and 2 are as 1 : 2 : 2, and their mean is 6 / 5.
    presence = [[1e6, 300, 200, 5000, 0], [1e6, 300, 200, 5000, 0]]
    calls = [[1e4, 3, np.nan, np.nan, np.nan], [np.nan] * 5]

    counts = completed_counts(make_city({"presence": presence, "calls_in": calls}), "calls_in", ALL)

    assert counts[0, :3] == pytest.approx([1e4, 3, 6 / 5], rel=1e-3)
    # Fifty calls were lost and not withheld, an empty cell has no λ, and nor has a lost slot.
    assert np.isnan([*counts[0, 3:], *counts[1]]).all()


def test_zeros_are_real_where_ones_are_given():
    city = make_city({"presence": [[100, 100, 100]], "calls_in": [[0, 1, 5]]}, slot_minutes=15)

    assert activity_level(city, "calls", ALL)[0] == pytest.approx([0, 0.01, 0.05])


@pytest.mark.parametrize(
    ("kind", "channels", "mark"),
    [("calls", ["calls_in", "calls_out"], np.nan), ("sms", ["sms_out"], 0)],
)
def test_the_fit_and_the_estimates_survive_withholding(kind, channels, mark):
    counts, census, _ = lawful_counts(days=5)
    counts = {name: counts[name] for name in ["presence", *channels]}
    whole, cut = (make_city(c, census=census) for c in (counts, withheld(counts, 15, mark)))

    expected, fit = (fit_dynamic(city, Settings())[kind] for city in (whole, cut))
    method = fit_method(cut, "paper")

    assert np.mean(counts[channels[0]][4::24] < 15) > 0.25
    assert fit.levels == pytest.approx(expected.levels, rel=0.04)
    assert fit.law.a_alpha == pytest.approx(expected.law.a_alpha, rel=0.02)
    assert fit.law.a_beta == pytest.approx(expected.law.a_beta, rel=0.02)
    people = fit_method(whole, "paper").density(whole, ALL).mean(axis=0)
    assert method.density(cut, ALL).mean(axis=0) == pytest.approx(people, rel=0.015)
    assert any("are withheld or missing" in warning for warning in method.warnings)
    assert not any("withheld" in warning for warning in fit_method(whole, "paper").warnings)


def test_with_nearly_all_of_the_night_withheld_the_static_law_is_used_with_a_warning():
    counts, census, _ = lawful_counts(days=2, slot_minutes=15)
    city = make_city(withheld(counts), census=census, slot_minutes=15)

    method = fit_method(city, "paper")

    assert fit_dynamic(city, Settings()) == {}
    law = fit_static(city, Settings()).fit.law
    assert method.density(city, ALL) == pytest.approx(law(counts["presence"]), rel=1e-4)
    assert any("calls and SMS are withheld" in w and "static" in w for w in method.warnings)
    multivariate = _abilities(city)[2]
    assert not multivariate.allowed
    assert "withheld at night" in multivariate.reason


def test_sms_stand_in_for_calls_that_are_withheld():
    counts, census, _ = lawful_counts(days=2)
    city = make_city(withheld(counts, 100) | {"sms_out": counts["sms_out"]}, census=census)

    method = fit_method(city, "paper")

    assert method.dynamic.activity == "sms"
    assert any("takes λ from SMS" in warning for warning in method.warnings)


def test_nights_before_the_calls_begin_are_no_withholding():
    counts, census, _ = lawful_counts(days=12)
    calls = np.where(np.arange(12 * 24)[:, None] < 11 * 24, np.nan, counts["calls_in"])

    method = fit_method(
        make_city({"presence": counts["presence"], "calls_in": calls}, census=census), "paper"
    )

    assert method.dynamic
    assert not any("withheld" in warning for warning in method.warnings)


def test_published_constants_use_the_expected_count_and_warn():
    # As in the count by hand, cell 2 has 1.2 calls each way, so λ = 2.4 / 200.
    calls = np.tile([1e4, 3, np.nan], (96, 1))
    counts = {"presence": np.tile([1e6, 300, 200], (96, 1)), "calls_in": calls, "calls_out": calls}
    city = make_city(counts, slot_minutes=15, model={"parameters": "milan"})

    method = fit_method(city, "paper")

    people = math.exp(2.90 * 0.012 + 1.07) * 200 ** (0.98 - 0.30 * 0.012)
    assert method.density(city, ALL)[0, 2] == pytest.approx(people, rel=1e-4)
    assert any("33% of the counts of calls" in warning for warning in method.warnings)


def test_land_use_survives_withholding():
    counts, _, _ = lawful_counts(days=7, slot_minutes=15)

    found = detect_land_use(make_city(withheld(counts, 30), slot_minutes=15))

    assert "calls_in" in found.channels
    assert np.mean(found.labels == ["office"] * 8 + ["residential"] * 56) > 0.95
