"""Before and after in Seoul's districts. docs/accuracy.md has the same for every date."""

from model.workspace.catalog import open_city
from tests.periods import place_of
from tests.planted_changes import scores, trials
from tests.stages import estimate_population


def test_a_planted_change_is_found_and_untouched_districts_are_seldom_called_changed(real_data):
    city = open_city(real_data / "seoul-matches-2024")
    districts = [place_of(city, [cell]) for cell in range(25)]
    # An early, a middle and a late date. Single dates have from 0 to 5 false alarms, so after a
    # change of the method, judge by the benchmark's 74 dates.
    dates = city.timeline.days[56:-27:36]
    untouched = trials(estimate_population(city), districts, dates)
    scored = scores(untouched)

    assert len(untouched) == 75
    assert scored["90th"] < min(0.02, scored["plain 90th"])
    assert 0.85 <= scored["held"] <= 0.95
    assert scored["false alarms"] <= 0.1
    assert scored["power"] > 0.9
