import dataclasses

import numpy as np
import pytest

from model.errors import UnsupportedError
from model.workspace.catalog import open_city
from model.workspace.events import save_event
from tests.cities import make_city
from tests.crowds import MIDDLE, SIDE, hour_of, make_town, plant, town_presence
from tests.planted_crowds import matches_found
from tests.stages import detect_crowds, estimate_attendance


def test_crowds_are_found_ranked_and_open_as_events():
    presence = plant(town_presence(), "2015-04-18T20:00", 2000, cell=3)
    plant(plant(presence, "2015-05-09T23:00", 4000), "2015-05-09T23:00", 2000, MIDDLE + 1)
    plant(presence, "2015-05-20T12:00", 200, cell=40)
    city = make_town(presence)

    large, small = detect_crowds(city, method="refined").crowds

    assert (large.place, f"{large.start:%d %H}", f"{large.end:%d %H}") == (
        "Cell 24",
        "09 23",
        "10 01",
    )
    assert [large.result.attendance, small.result.attendance] == pytest.approx(
        [6000, 2000], rel=0.03
    )
    assert estimate_attendance(city, large.event, method="refined") == large.result


def test_a_moving_crowd_is_one_event_and_saving_it_marks_it_as_known():
    presence = town_presence()
    for step in range(3):
        plant(presence, f"2015-05-09T{14 + step}:00", 3000, MIDDLE + step, hours=1)
    city = make_town(presence)

    (march,) = detect_crowds(city).crowds
    save_event(city, dataclasses.replace(march.event, name="March"))

    assert march.listed is None
    assert {"c24", "c25", "c26"} <= set(march.result.cells)
    assert detect_crowds(city).crowds[0].listed == "March"


def test_noise_gaps_and_a_day_when_everyone_stays_home_raise_no_alarm():
    presence = town_presence(noise=150)
    presence[hour_of("2015-05-05T08:00") : hour_of("2015-05-05T16:00"), ::2] += 1500
    presence[hour_of("2015-04-20") : hour_of("2015-04-22")] = np.nan

    assert detect_crowds(make_town(presence)).crowds == ()


def test_two_days_are_too_few():
    with pytest.raises(UnsupportedError, match="too few days"):
        detect_crowds(make_town(town_presence()[:48]))


def test_the_simulated_milans_matches_and_march_are_found_without_its_events_file():
    city = open_city("milan")

    crowds = detect_crowds(dataclasses.replace(city, events=()), method="refined").crowds

    found, others = matches_found(city, crowds)
    assert len(found) == len(city.events) == 9
    assert len(others) <= len(city.timeline.days) / 7
    unlisted = dataclasses.replace(city, events=())
    assert all(estimate_attendance(unlisted, crowd.event) == crowd.result for crowd in crowds)


def test_a_crowd_in_activity_is_found_although_it_is_no_head_count():
    size = np.linspace(0.5, 2, SIDE**2)
    city = make_city(
        {"internet": plant(town_presence() * size, "2015-05-09T18:00", 30_000)}, census=10 * size
    )

    [crowd] = detect_crowds(city).crowds

    assert (crowd.start.day, crowd.result.attendance < 500) == (9, True)


@pytest.mark.parametrize(
    ("hours", "step", "cause"), [(96, 1, "only 4 days"), (400, 3, "irregular")]
)
def test_a_search_that_can_miss_large_crowds_says_so(hours, step, cause):
    presence = town_presence()[:hours]
    presence[np.arange(hours) % step > 0] = np.nan

    assert any(cause in warning for warning in detect_crowds(make_town(presence)).warnings)
