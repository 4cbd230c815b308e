import numpy as np
import pytest

from dashboard.ui.colours import LAND_USE_SCALE, diverging_scale, rising_scale


@pytest.mark.parametrize(
    ("scale", "values", "steps"),
    [
        (diverging_scale("", "", 3), [-9, -3, -1, 0, 1, 3, np.inf], [0, 0, 85, 127, 169, 254, 254]),
        (diverging_scale("", "", 900, "root"), [-900, -100, 0, 100, 900], [0, 85, 127, 169, 254]),
        (rising_scale("", "", 400), [-1, 0, 4, 100, 400, 999], [0, 0, 25, 127, 254, 254]),
        (LAND_USE_SCALE, range(6), range(6)),
    ],
)
def test_values_get_their_colours_and_a_missing_one_gets_none(scale, values, steps):
    assert scale.steps([*values, np.nan]).tolist() == [*steps, len(scale.colours)]
