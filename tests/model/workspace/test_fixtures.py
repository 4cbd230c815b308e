"""A fixture list is saved whole, once, and can be taken back."""

import dataclasses
import datetime as dt

import pytest
import shapely

from model.errors import InputError
from model.event import Area
from model.workspace import events as store
from model.workspace.fixtures import Destination, import_fixtures, read_fixture_list
from model.workspace.venues import venues_of
from tests.crowds import event_at, make_town, town_presence

LIST = "name,day,start,end,official\nDerby,2015-04-07,18:00,20:00,\nFinal,2016-05-01,18:00,,900\n"
HOURS = dt.timedelta(hours=3)


@pytest.fixture
def city():
    return make_town(town_presence(weeks=1))


def place(city, name="Arena", cell=24, **options):
    return Destination(name, event_at(city, "2015-04-07", cell).area, **options)


def load(city, text, length=HOURS, venue=None, **named):
    fixtures = read_fixture_list(city, text.encode(), "list.csv").fixtures
    return import_fixtures(city, fixtures, {"": venue or place(city)} | named, length)


def summary(city):
    return [
        (e.name, e.venue, f"{e.start:%R}-{e.end:%R}", e.official) for e in store.known_events(city)
    ]


def test_a_second_import_adds_nothing_and_a_corrected_list_updates(city):
    assert len(load(city, LIST)) == 2
    first = store.saved_events(city)
    assert load(city, LIST, length=None) == ()

    corrected = LIST.replace("20:00,", "20:00,4000").replace("18:00,,900", "19:00,,")
    changes = load(city, corrected, length=None)

    assert summary(city) == [
        ("Derby", "Arena", "18:00-20:00", 4000),
        ("Final", "Arena", "19:00-22:00", 900),
    ]
    assert [event.id for event in store.saved_events(city)] == [event.id for event in first]
    assert store.undo_changes(city, changes) == 0
    assert store.saved_events(city) == first


def test_a_listed_event_is_updated_by_a_copy_that_an_undo_removes(city):
    left_out = (dt.date(2015, 4, 8),)
    listed = event_at(city, "2015-04-07T18:00", venue="ARENA", days_left_out=left_out)
    city = dataclasses.replace(city, events=(listed,))

    changes = load(city, "day,start,official\n2015-04-07,18:00,4000\n", venue=place(city, cell=3))

    assert store.known_events(city) == (dataclasses.replace(listed, official=4000),)
    store.undo_changes(city, changes)
    assert store.saved_events(city) == ()


def test_an_undo_keeps_what_was_edited_since(city):
    changes = load(city, LIST)
    derby = store.saved_events(city)[0]
    edited = dataclasses.replace(derby, name="Edited")
    store.save_event(city, edited, opened_revision=store.revision(derby))

    assert store.undo_changes(city, changes) == 1
    assert store.saved_events(city) == (edited,)


def test_games_at_one_time_at_two_venues_stay_apart_and_a_drawn_shape_replaces_the_old(city):
    text = "venue,day,start\nArena,2015-04-07,18:00\nthe dome,2015-04-07,18:00\n"
    load(city, text, arena=place(city), thedome=place(city, "The Dome", 3))
    redrawn = place(city, cell=25, drawn=True)

    assert len(load(city, text, arena=redrawn, thedome=place(city, "The Dome", 3))) == 1
    venues = venues_of(store.known_events(city))
    assert [(venue.name, len(venue.events)) for venue in venues.values()] == [
        ("Arena", 1),
        ("The Dome", 1),
    ]
    assert venues["arena"].area == redrawn.area


def test_nothing_is_saved_if_a_row_cannot_be(city, monkeypatch):
    far = Destination("Far", Area(shapely.Point(127, 37.5), 100))
    away = "venue,day,start\n,2015-04-07,18:00\nAway,2015-04-08,18:00\n"
    for text, options, cause in [
        (LIST, {"length": None}, "no end for row 3"),
        (LIST, {"venue": far}, "lies outside"),
        (LIST, {"venue": place(city, "")}, "has no name"),
        (away, {}, "no venue for row 3"),
    ]:
        with pytest.raises(InputError, match=cause):
            load(city, text, **options)
    monkeypatch.setattr(store, "MAX_EVENTS", 1)
    with pytest.raises(InputError, match="holds up to 1 saved"):
        load(city, LIST)
    assert store.saved_events(city) == ()
