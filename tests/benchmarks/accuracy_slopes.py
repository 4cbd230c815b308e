"""Why the slopes of the simulated cities' dynamic model are not the paper's."""

import numpy as np

from model.calibration.dynamic import fit_dynamic
from model.calibration.power_law import DEFAULT_THRESHOLD, fit_power_law
from model.calibration.settings import Settings
from model.calibration.static import fit_static
from tests.benchmarks.markdown import table
from tests.benchmarks.scored_cities import simulated_cities, title

HEADINGS = [
    "City",
    "Census on presence, as fitted",
    "Census on true people",
    "True people on presence",
]


def slopes_of(city, truth):
    """a_α and a_β as fitted; with true people for presence; and with true people for the census."""
    fit, cells = fit_dynamic(city, Settings())["calls"], fit_static(city, Settings()).trained
    timeline, laws = city.timeline, []
    for minute in fit.minute_of_day:
        slots = timeline.working & (timeline.minute_of_day == minute)
        people, presence = (
            (grid[slots] / city.area_km2)[:, cells]
            for grid in (truth.people, city.channels["presence"])
        )
        pairs = (people, city.census_density[cells]), (presence, people.mean(axis=0))
        each = [fit_power_law(*pair, DEFAULT_THRESHOLD).law for pair in pairs]
        laws.append([value for law in each for value in (np.log(law.alpha), law.beta)])
    return [(fit.law.a_alpha, fit.law.a_beta), *np.polyfit(fit.levels, laws, 1)[0].reshape(2, 2)]


def slopes():
    def written(a_alpha, a_beta):
        return f"{a_alpha:+.2f}, {a_beta:+.2f}".replace("-", "−")

    rows = []
    for city, truth in simulated_cities():
        pairs = slopes_of(city, truth)
        rows.append([title(city), *(written(*pair) for pair in pairs)])
    return {"slopes": table(HEADINGS, rows)}
