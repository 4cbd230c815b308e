import json

from model.workspace.catalog import open_city
from tests.stages import detect_crowds


def test_readings_at_irregular_times_make_no_crowd_of_a_places_ordinary_people(real_data):
    crowds = detect_crowds(open_city(real_data / "seoul-hotspots-2026")).crowds
    assert [c.place for c in crowds if c.result.usual < 0.1 * c.result.attendance] == []


def test_working_days_that_look_like_sundays_are_listed_and_yield_no_crowd(real_data, citytide):
    folder, days = real_data / "seoul-matches-2024", {"2024-01-25", "2024-01-30"}

    suspect = json.loads(citytide("check", folder, "--json").out)["suspect"]
    crowds = detect_crowds(open_city(folder)).crowds

    assert days <= {entry["start"][:10] for entry in suspect if not entry["cells"]}
    assert crowds
    assert not days & {f"{crowd.start:%Y-%m-%d}" for crowd in crowds}
