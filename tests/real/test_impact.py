"""Before and after in Seoul's districts. docs/accuracy.md has the same for every date."""

import datetime as dt

from model.workspace.catalog import open_city
from tests.periods import place_of
from tests.planted_changes import scores, trials
from tests.stages import estimate_population


def test_a_planted_change_is_found_and_untouched_districts_are_seldom_called_changed(real_data):
    city = open_city(real_data / "seoul-matches-2024")
    districts = [place_of(city, [cell]) for cell in range(25)]
    dates = [dt.date(2024, 2, 26) + dt.timedelta(weeks=weeks) for weeks in (0, 3, 6, 9)]
    untouched = trials(estimate_population(city), districts, dates)
    scored = scores(untouched)

    assert len(untouched) == 100
    assert scored["90th"] < min(0.02, scored["plain 90th"])
    assert 0.85 <= scored["held"] <= 0.97  # With 100 trials, chance adds about 2 points.
    assert scored["false alarms"] <= 0.1
    assert scored["power"] > 0.9
