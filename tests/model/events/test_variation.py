import numpy as np
import pytest

from model.events.attendance.variation import (
    allow_for_undercount,
    combine_lower_bounds,
    combine_upper_bounds,
    ordinary_variation,
    significance_threshold,
)


@pytest.mark.parametrize(("days", "draw"), [(3, "normal"), (12, "normal"), (39, "laplace")])
def test_one_more_ordinary_day_falls_within_the_bounds_nine_times_in_ten(days, draw):
    samples = getattr(np.random.default_rng(0), draw)(size=(2000, days + 1))

    bounds = [ordinary_variation(sample[1:]) for sample in samples]

    inside = np.mean([b.low <= s[0] <= b.high for b, s in zip(bounds, samples, strict=True)])
    assert inside == pytest.approx(0.9, abs=0.025)
    above = np.mean([sample[0] > significance_threshold(sample[1:], 40) for sample in samples])
    assert above == pytest.approx(0.025, abs=0.01)


def test_independent_bounds_add_in_quadrature():
    assert combine_upper_bounds(100, 130, 140) == pytest.approx(150)
    assert combine_lower_bounds(100, *100 * np.exp([-0.3, -0.4])) == pytest.approx(
        100 * np.exp(-0.5)
    )
    assert combine_lower_bounds(100, -5, 90) == 0


def test_the_allowance_for_an_undercount_joins_the_other_errors_at_the_bound():
    alone, joined = (allow_for_undercount(600, high, 1 / 0.6) for high in (600, 900))

    assert alone == pytest.approx(1000)
    assert (joined - 600) ** 2 == pytest.approx(300**2 + (0.4 * joined) ** 2)
