"""Before and after in Seoul's districts. docs/accuracy.md has the same for every date."""

import pandas as pd

from model.workspace.catalog import open_city
from tests.periods import place_of
from tests.planted_changes import scores, trials
from tests.stages import estimate_population


def test_a_planted_change_is_found_and_untouched_districts_are_seldom_called_changed(real_data):
    city = open_city(real_data / "seoul-matches-2024")
    population, dates = estimate_population(city), city.timeline.days[56:-27:3]
    untouched = pd.concat(
        trials(population, [place_of(city, [cell])], [date]) for cell, date in enumerate(dates)
    )
    scored = scores(untouched)

    # Each district has its own date. At the benchmark's rates, chance seldom passes these bounds.
    assert len(untouched) == 25
    assert scored["median"] < scored["plain median"] / 2
    assert scored["within 2 points"] >= 0.88
    assert scored["held"] >= 0.8
    assert scored["false alarms"] <= 0.2
    assert scored["power"] > 0.9
