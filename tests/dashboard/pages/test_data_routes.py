import shutil
import threading

import pytest

from dashboard.pages.data import period
from dashboard.server.guard import Guard
from model.workspace.folders import cities_folder
from model.workspace.uploads import Draft, set_market_share
from tests.city_files import CityFiles
from tests.routing import routing_request


@pytest.fixture
def city(tmp_path):
    return CityFiles(tmp_path).configure()


def put(client, draft_id, **query):
    query = {"name": "a.csv", "offset": 0, "size": 1} | query
    return client.put(f"/_citytide/data/drafts/{draft_id}", query_string=query, data=b"x")


def test_a_piece_is_stored_under_a_plain_name(client_for, city):
    draft = Draft.new()
    assert put(client_for(city), draft.id, name="../../a.csv").status_code == 204
    assert draft.files() == {"a.csv": 1}


@pytest.mark.parametrize("query", [{"size": "many"}, {"offset": -1}, {"size": 0}, {"size": 10**15}])
def test_a_piece_that_does_not_fit_is_refused(client_for, city, query):
    draft = Draft.new()
    assert put(client_for(city), draft.id, **query).json["faults"]
    assert draft.files() == {}


def test_a_read_only_dashboard_takes_no_upload(client_for, city):
    response = put(client_for(city, Guard(names=("maps.example",))), Draft.new().id)
    assert "read-only" in response.json["faults"][0]
    assert not cities_folder().exists()


def test_a_piece_keeps_its_folder_and_edits_are_stored(client_for, city):
    draft, client = Draft.new(), client_for(city)
    put(client, draft.id, folder="days/13")
    url, edit = f"/_citytide/data/drafts/{draft.id}/edits", {"section": "", "key": "name"}
    client.post(url, json=[edit | {"value": "Fir"}, edit | {"value": "First"}])
    assert client.post(url, json=[edit | {"value": {}}]).json["faults"]
    assert draft.files() == {"days/13/a.csv": 1}
    assert draft.corrections().edited("", []) == {"name": "First"}


def page_at(client, url):
    return client.post("/_dash-update-component", json=routing_request(url)).get_data(as_text=True)


def test_the_upload_does_not_wait_for_the_city_in_the_header(client_for, city, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(period, "prepare", lambda *_: released.wait(30))
    try:
        page = page_at(client_for(city), "/data")
    finally:
        released.set()
    assert "data-drop" in page
    assert "job-tick" in page


def test_the_upload_is_offered_when_the_city_is_unknown(client_for, city):
    page = page_at(client_for(city), "/data?city=gone")
    assert "data-drop" in page
    assert "There is no city" in page


def test_a_city_with_only_counts_is_led_to_a_share(client_for, city):
    shutil.copytree(city.parent, cities_folder() / "own")
    client = client_for(city)

    def map_page():
        while "Getting this city ready" in (page := page_at(client, "/?city=own")):
            pass
        return page

    assert "Choose on the Data page" in map_page()
    set_market_share("own", 0.5)
    assert "map-page" in map_page()
