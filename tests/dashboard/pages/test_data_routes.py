import pytest

from dashboard.server.guard import Guard
from model.workspace.folders import cities_folder
from model.workspace.uploads import Draft
from tests.city_files import CityFiles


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
