from dataclasses import asdict

import numpy as np

from dashboard.ui.colours import LAND_USE_SCALE, diverging_scale, rising_scale


def test_the_browser_and_the_exports_give_a_value_the_same_colour(dashboard, town):
    dashboard.serve(town).visit("/")
    script = """const scale = new citytide.Scale(arguments[0]);
        return [...arguments[1], NaN].map((value) => scale.step(value))"""

    for scale in (diverging_scale("", "", 3), rising_scale("", "", 4000), LAND_USE_SCALE):
        values = [*scale.breaks, *np.linspace(-2 * scale.high, 2 * scale.high, 999).tolist()]
        in_browser = dashboard.run(script, asdict(scale), values)
        assert in_browser == scale.steps([*values, np.nan]).tolist()
