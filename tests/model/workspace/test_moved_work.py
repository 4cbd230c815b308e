import json
import shutil

import pytest
import shapely

import model
from dashboard.maps.moments import all_moments, parse_moment, save_moment
from model.calibration.settings import Settings
from model.errors import SavedWorkWarning
from model.event import Area
from model.place import Place
from model.workspace.calibration import choose_settings, chosen_settings
from model.workspace.catalog import find_city, open_city
from model.workspace.data_decisions import leave_out
from model.workspace.events import save_event, saved_events
from model.workspace.folders import saved_folder
from model.workspace.moved_work import earlier_ids
from model.workspace.places import save_place, saved_places
from model.workspace.served_city import ServedCity
from tests.city_files import CityFiles, hours, long_table
from tests.crowds import event_at

CHOSEN = Settings(hours=(1, 4))


def add_place(folder, name):
    save_place(open_city(folder), Place("", name, Area(shapely.Point(9.195, 45.465), 100)))


def place_names(folder):
    return sorted(place.name for place in saved_places(open_city(folder)).places.values())


def offered(folder):
    return list(model.restore_saved_work(folder))


def stored(workspace):
    return {path: path.read_bytes() for path in workspace.glob("saved/*/*")}


def other_city(folder, *, far):
    files = CityFiles(folder)
    files.write("counts.csv", long_table(hours(6, "2019-01-01")))
    if far:
        moved = files.grid.set_geometry(files.grid.translate(20, 0))
        files.write("grid.geojson", moved.to_json(drop_id=True))
    files.configure(name="Testville" if far else "Another year")
    return folder


@pytest.fixture
def first(tmp_path):
    """A city's folder, with a place saved for it."""
    CityFiles(tmp_path / "first").configure()
    add_place(tmp_path / "first", "Square")
    return tmp_path / "first"


def test_all_saved_work_follows_a_moved_city_that_has_new_data(first, tmp_path):
    city = open_city(first)
    save_event(city, event_at(city, "2015-04-13T02:00", cell=0))
    choose_settings(city, CHOSEN)
    leave_out(city, "2015-04-13T00:00", "2015-04-13T01:00")
    fields = {"time": "2015-04-13T03:00+02:00", "caption": "", "centre": (45.46, 9.2), "zoom": 12}
    save_moment(city, parse_moment(fields))
    CityFiles(first.rename(tmp_path / "밀라노 100%")).write("counts.csv", long_table(hours(9)))

    moved = open_city(tmp_path / "밀라노 100%")

    assert saved_events(moved) == saved_events(city) != ()
    assert all_moments(moved) == all_moments(city)
    assert (chosen_settings(moved), moved.reported.sum()) == (CHOSEN, 8)
    assert place_names(moved.path) == ["Square"]
    assert earlier_ids(moved.id) == [city.id]


def test_the_latest_work_follows_through_many_moves_and_back(first, tmp_path):
    folder, names = first, ["Square"]
    for step, name in enumerate(["second", "third", "first", "fourth"]):
        folder = folder.rename(tmp_path / name)
        add_place(folder, f"Street {step}")
        names.append(f"Street {step}")
        assert place_names(folder) == names


def test_a_copy_is_offered_the_work_only_once_its_original_is_gone(first, tmp_path):
    copy = shutil.copytree(first, tmp_path / "copy")
    assert (place_names(copy), offered(copy)) == ([], [])
    original = find_city(first).id
    renamed = first.rename(tmp_path / "renamed")
    assert offered(copy) == [original]
    assert place_names(renamed) == ["Square"]


def test_an_unplugged_drive_loses_nothing(first, tmp_path):
    copy = shutil.copytree(first, tmp_path / "copy")
    first.rename(tmp_path / "unplugged")
    add_place(copy, "Park")
    (tmp_path / "unplugged").rename(first)
    assert (place_names(first), place_names(copy)) == (["Square"], ["Park", "Square"])


@pytest.mark.parametrize("far", [True, False])
def test_another_city_never_gets_the_work(first, tmp_path, far):
    shutil.rmtree(first)
    other = other_city(tmp_path / "other", far=far)
    assert (place_names(other), offered(other)) == ([], [])


def test_another_city_that_takes_the_folder_does_not_take_the_work(first, tmp_path):
    first.rename(tmp_path / "archive")
    assert place_names(other_city(first, far=True)) == []
    assert place_names(tmp_path / "archive") == ["Square"]


def test_two_candidates_are_offered_in_python_and_in_commands(first, tmp_path, citytide):
    add_place(copy := shutil.copytree(first, tmp_path / "copy"), "Park")
    ids = [find_city(folder).id for folder in (copy, first)]
    shutil.rmtree(copy)
    moved = first.rename(tmp_path / "moved")
    with pytest.warns(SavedWorkWarning, match="not in use: 1 place"):
        assert place_names(moved) == []
    outcome = citytide("check", moved, "--json")
    for id_ in ids:
        assert outcome.err.count(f"citytide restore CITY {id_}") == 1
        assert sum(id_ in note for note in json.loads(outcome.out)["warnings"]) == 1

    assert citytide("restore", moved, "../elsewhere").status == 2
    assert ids[1] in citytide("restore", moved, ids[0]).out
    assert citytide("restore", moved, ids[1]).status == 0
    assert place_names(moved) == ["Park", "Square"]


def test_work_without_a_record_is_offered_to_a_city_that_it_fits(first, tmp_path, citytide):
    original = find_city(first).id
    (saved_folder(original) / "city.json").unlink()
    copy = shutil.copytree(first, tmp_path / "copy")
    assert offered(copy) == []
    moved = first.rename(tmp_path / "moved")
    assert offered(other_city(tmp_path / "other", far=True)) == []
    assert offered(copy) == offered(moved) == [original]
    citytide("restore", copy, original, "--dismiss")
    citytide("restore", moved, original)
    assert (place_names(copy), place_names(moved)) == ([], ["Square"])


def test_work_without_a_record_follows_once_its_city_was_opened(first, tmp_path):
    (saved_folder(find_city(first).id) / "city.json").unlink()
    open_city(first)
    assert place_names(first.rename(tmp_path / "moved")) == ["Square"]


def test_a_read_only_server_changes_nothing(first, tmp_path, workspace):
    before = stored(workspace)
    ServedCity(find_city(first.rename(tmp_path / "moved")), read_only=True).reopen()
    assert stored(workspace) == before
