import datetime as dt

import numpy as np
import pytest

from dashboard.pages.data.entries import change_day, change_entry, list_entries
from dashboard.pages.data.overview import curve, overview
from dashboard.server.guard import Guard
from model.errors import InputError
from model.suspect.evidence import cell_counts
from model.workspace.catalog import open_city
from model.workspace.data_decisions import leave_out
from tests.cities import commuter_city, make_city, write_city
from tests.faulty_town import EMPTY_DAY, HOLIDAY, REPEATED_DAY, write_faulty_town

IN_SETTINGS = {"start": "2015-05-05T00:00", "end": "2015-05-06T00:00"}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_faulty_town(tmp_path_factory.mktemp("faulty"), leave_out=[IN_SETTINGS])


def states(city):
    return {day["date"]: day["states"] for day in overview(city, read_only=False)["days"]}


def test_each_day_has_its_states_and_a_day_left_out_is_no_gap(source):
    leave_out(open_city(source), "2015-04-08T09:00", "2015-04-08T11:00", ["c3"])
    days = states(open_city(source))
    assert {day: found for day, found in days.items() if found not in ([], ["day-off"])} == {
        "2015-04-08": ["part-left-out"],
        REPEATED_DAY: ["suspect"],
        EMPTY_DAY: ["no-data"],
        HOLIDAY: ["holiday"],
        "2015-04-28": ["part-suspect"],
        "2015-05-05": ["left-out"],
    }


def test_putting_back_one_day_of_a_longer_span_leaves_the_others_out(source):
    leave_out(open_city(source), "2015-04-07", "2015-04-10")
    change_day(open_city(source), dt.date(2015, 4, 8), "put back")
    days = states(open_city(source))
    assert [days[f"2015-04-0{day}"] for day in (7, 8, 9)] == [["left-out"], [], ["left-out"]]


def test_what_the_settings_leave_out_cannot_be_put_back_here(source):
    city = open_city(source)
    with pytest.raises(InputError, match=r"city\.toml"):
        change_day(city, dt.date(2015, 5, 5), "put back")
    (entry,) = (each for each in list_entries(city) if each.state == "left-out")
    with pytest.raises(InputError):
        change_entry(city, entry.key, "put back")


def test_a_day_of_23_hours_is_left_out_exactly(tmp_path):
    source = write_city(commuter_city(weeks=1, start="2015-03-26"), tmp_path)
    change_day(open_city(source), dt.date(2015, 3, 29), "leave out")
    assert np.flatnonzero(~open_city(source).reported).tolist() == list(range(72, 95))


@pytest.mark.parametrize(("names", "left_out"), [((), 2), (("maps.example",), 1)])
def test_only_a_writable_server_saves_a_change(client_for, source, names, left_out):
    client = client_for(source, Guard(names=names))
    asked = {"day": "2015-04-08", "key": "", "change": "leave out"}
    outputs = [("data-applying", "children"), ("data-applied", "data")]
    body = {
        "output": ".." + "...".join(map(".".join, outputs)) + "..",
        "outputs": [{"id": name, "property": prop} for name, prop in outputs],
        "inputs": [{"id": "data-change", "property": "data", "value": asked}],
        "state": [{"id": "view", "property": "data", "value": {"city": client.city}}],
        "changedPropIds": ["data-change.data"],
    }
    response = client.post("/_dash-update-component", json=body)
    assert ("read-only" in response.text) == bool(names)
    assert len(open_city(source).left_out) == left_out


@pytest.mark.parametrize(("days", "points"), [(2, 48), (730, 730)])
def test_the_curve_has_a_point_for_each_hour_or_for_each_day(days, points):
    counts = np.random.default_rng(0).normal(1000, 1, (days * 24, 2))
    (line,) = curve(make_city({"presence": counts}, timezone="UTC")).data
    assert line.y == pytest.approx([2000] * points, abs=10)


def test_a_lasting_shift_is_compared_with_the_weeks_outside_it():
    presence = commuter_city(weeks=5).channels["presence"].copy()
    presence[168:, 7] *= 1.5
    change = cell_counts(make_city({"presence": presence}), slice(168, 192), slice(168, 840)).change
    assert change == pytest.approx(0.5 * (np.arange(36) == 7), abs=0.02)


def test_a_part_of_a_day_is_no_point_on_a_curve_of_days():
    counts = np.random.default_rng(0).normal(1000, 1, (40 * 24, 2))
    counts[6:24] = np.nan
    (line,) = curve(make_city({"presence": counts}, timezone="UTC")).data
    assert np.flatnonzero(np.isnan(line.y)).tolist() == [0]


def test_a_lasting_shift_does_not_hide_a_day_that_is_set_aside():
    presence = commuter_city(weeks=8).channels["presence"].copy()
    presence[4 * 168 :] *= 1.5
    presence[45 * 24 : 46 * 24] = presence[44 * 24 : 45 * 24]
    days = states(make_city({"presence": presence}))
    assert [days[f"2015-05-{day}"] for day in ("01", "20", "21")] == [[], ["marked"], ["suspect"]]
