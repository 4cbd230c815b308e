import json

import pytest

from dashboard.maps.moments import (
    all_moments,
    delete_moment,
    key_moments,
    parse_moment,
    save_moment,
)
from model.errors import InputError
from model.workspace.catalog import open_city
from model.workspace.folders import saved_folder
from tests.cities import commuter_city, write_city

NOON = {"time": "2015-04-07T12:00:00+02:00", "caption": "Noon", "centre": [45, 9], "zoom": 12}


def test_saved_moments_start_from_the_citys_file_and_never_change_it(tmp_path):
    city = open_city(write_city(commuter_city(), tmp_path))
    own = json.dumps({"format": 1, "moments": [NOON]})
    (tmp_path / "moments.json").write_text(own)
    save_moment(city, parse_moment(NOON | {"time": "2015-04-07T03:00Z", "caption": "Dawn"}))
    save_moment(city, parse_moment(NOON | {"caption": "Midday"}))
    assert [moment.caption for moment in key_moments(city)] == ["Dawn", "Midday"]
    for moment in key_moments(city):
        assert delete_moment(city, moment.id) == moment
    assert key_moments(city) == []
    assert (tmp_path / "moments.json").read_text() == own


def test_all_faults_of_a_moment_are_named():
    with pytest.raises(InputError, match=r"(?s)caption.*layer"):
        parse_moment(NOON | {"caption": "x" * 999, "layer": "heat"})


def test_moments_without_a_date_have_their_own_list_and_follow_the_others(tmp_path):
    city = open_city(write_city(commuter_city(), tmp_path))
    view = {"centre": [45, 9], "zoom": 12}
    for caption, period, clock in [
        ("Sunday evening", {"days": "sun"}, "19:00"),
        ("All of it", {"days": "all"}, None),
        ("Sunday morning", {"days": "sun"}, "08:00"),
    ]:
        save_moment(
            city, parse_moment(view | {"caption": caption, "period": period, "clock": clock})
        )
    save_moment(city, parse_moment(NOON))
    captions = [moment.caption for moment in all_moments(city)]
    assert captions == ["Noon", "Sunday morning", "Sunday evening", "All of it"]
    stored = json.loads((saved_folder(city.id) / "moments.json").read_text())
    assert (stored["format"], len(stored["moments"]), len(stored["period_moments"])) == (1, 1, 3)
    with pytest.raises(InputError, match="is not a kind of day"):
        save_moment(city, parse_moment(view | {"period": {"days": "rainy"}}))
