"""The paper's equations, worked by hand on cells of unequal area."""

import math
from dataclasses import replace

import numpy as np
import pytest

from model.calibration.dynamic import fit_dynamic
from model.calibration.settings import Settings
from model.calibration.static import fit_static
from tests.cities import make_city
from tests.crowds import event_at, hour_of
from tests.stages import estimate_attendance, fit_method

ALL = slice(None)
AREAS = np.array([0.1, 2, 0.5, 1.4])
"""Four cells that all touch, of 4 km² together."""


def with_areas(city, areas_km2):
    return replace(city, cells=city.cells.assign(area_km2=areas_km2), key=f"{city.key} unequal")


def match_day(at_eight, at_nine, levels=(0.1, 0.1, 0.1, 0.1), **settings):
    """Five weeks with 100 subscribers in each cell, but for two hours of one Sunday."""
    presence = np.full((5 * 168, 4), 100.0)
    presence[hour_of("2015-04-26T20:00") + np.arange(2)] = at_eight, at_nine
    calls = presence * levels * 4 / 2
    counts = {"presence": presence, "calls_in": calls, "calls_out": calls}
    city = with_areas(make_city(counts, **{"model": {"parameters": "milan"}} | settings), AREAS)
    return city, event_at(city, "2015-04-26T20:00", cell=0)


def test_the_peak_sums_densities_and_the_excess_weighs_them_by_area():
    case = match_day([1100, 100, 100, 100], [300, 3100, 100, 100], (0.05, 0.1, 0.15, 0.3))

    result = estimate_attendance(*case, method="paper")

    # The densities sum to 11,000 + 50 + 200 + 71 at 20:00, and 3,000 + 1,550 + 200 + 71 at 21:00,
    # although the cells then hold 3,600 subscribers and not 1,400.
    assert f"{result.peak_time:%H:%M}" == "20:00"
    # σ_match − σ_norm = (0.1 / 4) × (11,000 − 1,000) = 250, and the plain mean of λ is 0.15.
    alpha, beta = math.exp(2.90 * 0.15 + 1.07), 0.98 - 0.30 * 0.15
    assert round(alpha * 250**beta * 4) == 3146
    assert result.attendance == pytest.approx(alpha * 250**beta * 4, rel=1e-5)
    # The range reaches the 3,200 above usual of the fullest slot.
    assert result.high >= alpha * 800**beta * 4


def test_a_cell_that_is_missing_at_the_peak_leaves_the_area_and_does_not_move_the_peak():
    case = match_day([1100, 100, np.nan, 100], [1090, 100, 100, 100])

    result = estimate_attendance(*case, method="paper")

    # Cell 2 stands at its usual 200 per km², which outweighs the 100 that cell 0 has lost by 21:00.
    assert (f"{result.peak_time:%H:%M}", result.cells) == ("20:00", ("c0", "c1", "c3"))
    assert result.attendance == pytest.approx(math.exp(1.36) * (1000 / 3.5) ** 0.95 * 3.5, rel=1e-5)


def test_fewer_subscribers_than_usual_are_no_crowd():
    case = match_day([150, 20, 100, 100], [100, 100, 100, 100])

    # The densities sum higher than usual at 20:00, but their mean by area is lower.
    assert estimate_attendance(*case, method="paper").attendance == 0


def night_city():
    """Six homes that obey ln α = 2 λ + 1 and β = 1 − 0.5 λ, and two offices that do not.

    In hour h, λ is 0.01 (h + 1) in the homes and five times that in the offices. The mean of all
    eight cells is twice that of the homes, whatever their areas and their subscribers.
    """
    areas = np.array([0.1, 0.2, 0.5, 1, 2, 4, 0.1, 3])
    density = np.array([8000, 1000, 4000, 500, 2000, 250, 100, 100.0])
    in_homes = 0.01 * np.tile(np.r_[1:9, [8] * 16], 5)[:, None]
    level = 2 * in_homes
    presence = (density / np.exp(2 * level + 1)) ** (1 / (1 - 0.5 * level)) * areas
    presence[:, 6:] = 3000
    calls = presence * in_homes * [1, 1, 1, 1, 1, 1, 5, 5] * 4 / 2
    counts = {"presence": presence, "calls_in": calls, "calls_out": calls, "sms_in": calls}
    uses = ["residential"] * 6 + ["office"] * 2
    return with_areas(make_city(counts, census=density * areas, land_use=uses), areas)


HOMES = Settings(land_uses=("residential",))


def test_the_laws_are_fitted_on_homes_and_regressed_on_the_mean_level_of_all_cells():
    fits = fit_dynamic(night_city(), HOMES)

    law = fits["calls"].law
    assert fits["calls"].levels == pytest.approx(0.02 * np.arange(1, 9), rel=1e-4)
    assert (law.a_alpha, law.b_alpha, law.a_beta, law.b_beta) == pytest.approx(
        (2, 1, -0.5, 1), rel=1e-3
    )
    # There are half as many SMS as calls, so their slopes are twice as steep.
    assert fits["sms"].law.a_alpha == pytest.approx(4, rel=1e-3)


def test_the_static_law_relates_densities_and_not_counts():
    law = fit_static(night_city(), HOMES).fit.law

    # At 04:00 the mean λ is 0.1.
    assert (law.alpha, law.beta) == pytest.approx((math.exp(1.2), 0.95), rel=1e-4)


def test_each_cell_is_estimated_with_its_own_level_and_without_one_by_the_static_law():
    calls = np.tile([[10.0, 400, 50, 140]], (96, 1))
    calls[50] = np.nan
    counts = {
        "presence": np.tile(AREAS * 1000, (96, 1)),
        "calls_in": calls / 2,
        "calls_out": calls / 2,
    }
    city = with_areas(make_city(counts, slot_minutes=15, model={"parameters": "milan"}), AREAS)

    density = fit_method(city, "paper").density(city, ALL)

    # Every cell has 1,000 subscribers per km². λ is 0.2 in cell 1, and 0.1 in the others.
    quiet, busy = math.exp(1.36) * 1000**0.95, math.exp(1.65) * 1000**0.92
    assert density[0] == pytest.approx([quiet, busy, quiet, quiet], rel=1e-5)
    assert density[50] == pytest.approx(3.45 * 1000**0.97, rel=1e-5)


def test_the_published_constants_warn_of_calls_in_one_direction():
    def warnings(*channels):
        counts = {name: np.full((24, 2), 400) for name in ("presence", *channels)}
        return " ".join(
            fit_method(make_city(counts, model={"parameters": "rome"}), "paper").warnings
        )

    assert "both in and out" in warnings("calls_out")
    assert "both in and out" not in warnings("calls_in", "calls_out")


def test_xu_rescales_by_people_and_not_by_densities():
    areas = np.array([0.1, 0.2, 0.5, 1, 2, 4])
    night = np.array([8000, 1000, 4000, 500, 2000, 250]) * areas  # 8,500 subscribers
    presence = np.tile(night, (24, 1))
    presence[12, 0] += 8500
    city = with_areas(make_city({"presence": presence}, census=3 * night), areas)

    density = fit_method(city, "xu").density(city, ALL)

    # ρ = 3 σ. At noon the city has twice its subscribers, so R = 1 / 2.
    assert density[12] == pytest.approx(3 * presence[12] / areas / 2, rel=1e-4)
