import dataclasses
import datetime as dt
import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
import shapely

from model.errors import InputError
from model.event import Area
from model.workspace import events as store
from model.workspace.folders import saved_folder
from tests.crowds import event_at, make_town, town_presence

STORED_IN_FORMAT_1 = """{"format": 1, "type": "FeatureCollection", "features": [{
 "type": "Feature",
 "geometry": {"type": "LineString", "coordinates": [[9.2, 45.47], [9.21, 45.48]]},
 "properties": {"width_m": 60.0, "id": "a1", "name": "March", "venue": "Corso", "official": 1200,
  "start": "2015-04-25T14:00:00+02:00", "end": "2015-04-25T18:00:00+02:00",
  "days_left_out": ["2015-04-11"]}}]}"""


def town():
    return make_town(town_presence(weeks=1))


def new_event(city, name="Match", **details):
    return event_at(city, "2015-04-07T18:00", id="", name=name, **details)


def names(city):
    return sorted(event.name for event in store.known_events(city))


def save_several(writer):
    city = town()
    for number in range(5):
        store.save_event(city, new_event(city, f"{writer} {number}"))


def test_a_saved_event_comes_back_whole_after_the_cache_is_deleted(empty_workspace):
    city = town()
    route = Area(shapely.LineString([(9.2, 45.47), (9.21, 45.48)]), 30)
    details = {"venue": "=서울 <b>", "official": 1200, "days_left_out": (dt.date(2015, 4, 8),)}

    saved = store.save_event(city, new_event(city, area=route, **details))
    shutil.rmtree(empty_workspace / "cache", ignore_errors=True)

    assert store.saved_events(town()) == (saved,)
    assert (saved.area, saved.official) == (route, 1200)


def test_format_1_opens():
    city = town()
    saved_folder(city.id).mkdir(parents=True)
    (saved_folder(city.id) / "events.geojson").write_text(STORED_IN_FORMAT_1, encoding="utf-8")

    (event,) = store.saved_events(city)

    assert (event.name, event.area.buffer_m, event.start.hour) == ("March", 30, 14)
    assert event.days_left_out == (dt.date(2015, 4, 11),)


def test_an_edit_replaces_and_a_delete_can_be_undone():
    city = town()
    first = store.save_event(city, new_event(city))
    edited = dataclasses.replace(first, name="Final")

    store.save_event(city, edited, opened_revision=store.revision(first))
    deleted = store.delete_event(city, first.id)
    assert (names(city), store.delete_event(city, first.id)) == ([], None)
    store.save_event(city, deleted)

    assert store.saved_events(city) == (edited,)


def test_two_tabs_that_edit_one_event_both_keep_their_work():
    city = town()
    first = store.save_event(city, new_event(city))

    for name in ("From one tab", "From another"):
        edited = dataclasses.replace(first, name=name)
        store.save_event(city, edited, opened_revision=store.revision(first))

    assert names(city) == ["From another", "From one tab"]


def test_threads_and_processes_saving_at_once_lose_nothing():
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(2, spawn) as processes, ThreadPoolExecutor(3) as threads:
        jobs = [processes.submit(save_several, f"process {n}") for n in range(2)]
        jobs += [threads.submit(save_several, f"thread {n}") for n in range(3)]
        for job in jobs:
            job.result()

    assert len(set(names(town()))) == 25


def test_an_edit_stands_in_for_a_listed_event_until_it_is_deleted():
    listed = event_at(town(), "2015-04-07T18:00", name="Listed")
    city = dataclasses.replace(town(), events=(listed,))

    store.save_event(city, dataclasses.replace(listed, name="Corrected"))
    assert names(city) == ["Corrected"]
    store.delete_event(city, listed.id)

    assert names(city) == ["Listed"]


def test_import_restores_an_export_and_neither_repeats_nor_overwrites():
    city = town()
    kept, lost, edited = (store.save_event(city, new_event(city, name)) for name in "ABC")
    exported = store.export_events(store.known_events(city), city).encode()
    store.delete_event(city, lost.id)
    store.save_event(
        city, dataclasses.replace(edited, name="D"), opened_revision=store.revision(edited)
    )

    added = store.import_events(city, exported, "events.geojson")

    assert [event.name for event in added] == ["B", "C"]
    assert names(city) == ["A", "B", "C", "D"]
    assert {kept, lost} < set(store.saved_events(city))
    assert store.import_events(city, exported, "events.geojson") == ()


def test_an_import_with_one_bad_event_adds_none():
    city = town()
    text = store.export_events([event_at(city, f"2015-04-0{day}T18:00") for day in (7, 8)], city)

    with pytest.raises(InputError, match=r"in\.geojson, feature 2: “soon” is not a time"):
        store.import_events(
            city, text.replace("2015-04-08T20:00:00+02:00", "soon").encode(), "in.geojson"
        )

    assert names(city) == []


def test_a_fault_that_many_features_share_is_told_once():
    city = town()

    with pytest.raises(InputError, match="feature 1 and 48 more: it has no start") as refusal:
        store.import_events(city, city.cells.to_json().encode(), "grid.geojson")

    assert len(refusal.value.faults) == 1


def test_another_citys_events_are_not_imported():
    city = town()
    abroad = dataclasses.replace(new_event(city), area=Area(shapely.Point(126.9, 37.57), 120))

    with pytest.raises(InputError, match="none of its events lies in Testville"):
        store.import_events(city, store.export_events([abroad], city).encode(), "seoul.geojson")

    assert names(city) == []


@pytest.mark.parametrize(("name", "sentence"), [(" ", "has no name"), ("x" * 201, "over 200")])
def test_a_name_is_needed(name, sentence):
    with pytest.raises(InputError, match=sentence):
        store.save_event(town(), new_event(town(), name))


def test_a_damaged_file_is_reported_and_left_as_it_is():
    city, path = town(), saved_folder("testville") / "events.geojson"
    path.parent.mkdir(parents=True)
    path.write_text(STORED_IN_FORMAT_1[:-9], encoding="utf-8")

    with pytest.raises(InputError, match="repair it or move it"):
        store.save_event(city, new_event(city))

    assert path.read_text(encoding="utf-8") == STORED_IN_FORMAT_1[:-9]


def test_saving_changes_keeps_an_area_that_the_page_was_given_simplified():
    city = town()
    track = Area(shapely.LineString([(9.2 + step / 1e7, 45.47) for step in range(50_001)]), 30)
    saved = store.save_event(city, new_event(city, area=track))
    assert track.simplified != track

    edited = dataclasses.replace(saved, name="March", area=track.simplified)
    store.save_event(city, edited, opened_revision=store.revision(saved))

    assert store.saved_events(city) == (dataclasses.replace(saved, name="March"),)
