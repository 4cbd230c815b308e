"""A venue's view agrees with each event's own estimate, and its files can be imported."""

import dataclasses

import pytest

from dashboard.exports.tables import csv_bytes
from dashboard.pages.events.estimate import estimate_event
from dashboard.pages.events.fixture_import import example_csv
from dashboard.pages.events.venue_season import estimate_venue
from model.workspace.choices import read_choices
from model.workspace.fixtures import Destination, import_fixtures, read_fixture_list
from model.workspace.venues import venues_of
from tests.crowds import event_at, make_town, plant, town_presence

STARTS = ("2015-04-07T18:00", "2015-04-15T18:00", "2015-04-23T18:00", "2015-05-01T23:00")


def season_of(figures, *, scaled=False):
    presence = town_presence(weeks=5)
    for start in STARTS:
        plant(presence, start, 4000)
    city = make_town(presence)
    events = [
        event_at(city, start, name="-1 서울, “A”", venue="Arena", official=official)
        for start, official in zip(STARTS, figures, strict=True)
    ]
    city = dataclasses.replace(city, events=tuple(events))
    choices, venue = read_choices(city), venues_of(events)["arena"]
    return city, choices, estimate_venue(city, choices, venue, "refined", None, scaled=scaled)


def test_the_scale_is_offered_with_enough_figures_and_gives_the_open_events_estimate():
    assert not season_of([8000, None, None, None])[2].offers_scale
    assert season_of([8000, 8000, 8000, None])[2].offers_scale

    city, choices, season = season_of([8000, 8000, 8000, None], scaled=True)
    last, result = season.estimated[-1]
    alone = estimate_event(city, choices, last, "refined", {"rings": "auto", "venueScale": True})

    assert result.attendance == pytest.approx(8000, rel=0.03)
    assert result.attendance == pytest.approx(alone.result.attendance)


def test_the_download_imports_as_no_change_and_the_example_as_three_events():
    city, _, season = season_of([8000, None, 7000, None])
    arena = Destination("Arena", season.venue.area)

    def changes(content):
        fixtures = read_fixture_list(city, content, "file.csv").fixtures
        return import_fixtures(city, fixtures, {"": arena, "arena": arena})

    assert changes(csv_bytes(season.table(), city)) == ()
    assert len(changes(example_csv(city).encode())) == 3
