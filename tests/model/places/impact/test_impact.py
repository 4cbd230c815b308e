"""Planted changes in a generated town, and what must not pass for one."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from model.errors import InputError, UnsupportedError
from model.event import Area, Event
from model.periods.period import parse_period
from model.periods.series import Series
from model.periods.summary import summarise
from model.place import Place
from model.places.impact.estimate import estimate_impact
from model.places.overlay import overlay_places
from tests.changing_town import changing_town, with_change
from tests.cities import make_city
from tests.periods import place_of
from tests.planted_changes import scores, trials
from tests.planted_faults import with_channels
from tests.stages import estimate_population

SINCE = "2015-03-02"
"""A Monday, eight weeks into the town's twelve."""
DATE = 56 * 24
CELL, AROUND = 14, [7, 8, 9, 13, 15, 19, 20, 21]


@pytest.fixture(scope="module")
def town():
    return changing_town(drift=0.001)


@pytest.fixture(scope="module")
def untouched(town):
    return impact(town)


def impact(city, place=(CELL,), since=SINCE, until=None, method="share", **parts):
    place = place if isinstance(place, Place) else place_of(city, place)
    period = parse_period(city.timeline, since, until, **parts)
    return estimate_impact(estimate_population(city, method), place, period)


def edited(city, slots, cells, factor=np.nan):
    counts = city.channels["presence"].copy()
    counts[np.ix_(np.arange(len(counts))[slots], np.arange(counts.shape[1])[cells])] *= factor
    return with_channels(city, presence=counts)


def ratio(result, other):
    return (1 + result.effect) / (1 + other.effect)


def said(result, words):
    return any(words in warning for warning in result.warnings)


def event_in(city, cell, start, hours=3):
    start = city.timeline.localize(start)
    area = Area(city.cells.geometry.iloc[cell].centroid, 20)
    return Event(str(start), "A concert", area, start, start + pd.Timedelta(hours=hours))


def test_an_untouched_place_has_no_change_and_no_warning(untouched, town):
    assert not untouched.significant
    assert untouched.low < 0 < untouched.high < 0.03
    assert (untouched.days_before, untouched.days_after) == (56, 28)
    assert untouched.warnings == estimate_population(town, "share").warnings


@pytest.mark.parametrize("factor", [0.5, 1.05, 2])
def test_a_planted_change_moves_the_effect_and_its_range_and_nothing_else(town, untouched, factor):
    result = impact(with_change(town, [CELL], factor, SINCE))

    assert result.significant
    assert result.low < factor - 1 < result.high
    for name in ("effect", "low", "high"):
        assert 1 + getattr(result, name) == pytest.approx(
            factor * (1 + getattr(untouched, name)), rel=1e-4
        )
    assert result.effect == pytest.approx(result.people / result.expected - 1)
    assert result.controls == untouched.controls
    assert said(result, "new or failed antennas") == (factor != 1.05)


@pytest.mark.parametrize("method", ["refined", "paper", "xu"])
def test_every_method_finds_a_change_in_the_counts(town, method):
    result = impact(with_change(town, [CELL], 1.2, SINCE), method=method)
    assert result.effect == pytest.approx(0.2, abs=0.03)


def test_people_is_the_mean_that_summary_gives(town):
    place, parts = place_of(town, [CELL, 15]), {"days": "working", "hours": "22-6"}
    result = impact(town, place, until="2015-03-23", **parts)
    series = Series(estimate_population(town, "share"), overlay_places(town, [place]))
    summary = summarise(series, parse_period(town.timeline, SINCE, "2015-03-23", **parts))

    assert result.people == pytest.approx(summary.table["people"].item(), rel=1e-5)
    assert result.days_after == summary.days.item() == 15


def test_only_the_chosen_hours_count(town, untouched):
    noon = (np.arange(len(town.timeline)) >= DATE) & town.timeline.in_hours(11, 15)
    city = edited(town, noon, [CELL], 1.1)

    assert impact(city, hours="11-15").effect == pytest.approx(0.1, abs=0.02)
    assert not impact(city, hours="22-6").significant


def test_a_day_that_the_date_cuts_is_on_neither_side(town):
    cut = impact(town, since="2015-03-02T14:00", until="2015-03-16T09:00")
    evenings = impact(town, since="2015-03-02T14:00", hours="18-22")
    mornings = impact(town, since="2015-03-02T14:00", hours="6-10")

    assert (cut.days_before, cut.days_after, cut.since.day, cut.until.day) == (56, 13, 3, 16)
    assert (evenings.days_before, evenings.days_after) == (56, 28)
    assert (mornings.days_before, mornings.days_after) == (57, 27)


def test_people_who_came_from_the_neighbours_do_not_lower_what_is_expected(town, untouched):
    result = impact(with_change(town, AROUND, 0.9, SINCE))

    assert result.effect == pytest.approx(untouched.effect, abs=1e-5)
    assert result.high == pytest.approx(untouched.high, abs=1e-5)
    assert not {f"c{cell}" for cell in [CELL, *AROUND]} & set(result.controls)


def test_inexact_borders_do_not_make_the_neighbours_part_of_the_place(town, untouched):
    outline = town.cells.geometry.iloc[CELL].buffer(2e-5)
    result = impact(town, Place("", "A little more", Area(outline)))

    assert result.placebos == untouched.placebos == 27


def test_small_cells_within_500_m_are_no_controls_and_the_others_are_grouped():
    city = changing_town(side=16, weeks=6, side_km=0.2)
    grid = np.arange(256).reshape(16, 16)
    result = impact(city, grid[7:9, 7:10].ravel(), since="2015-02-09")

    assert not {f"c{cell}" for cell in grid[5:11, 5:12].ravel()} & set(result.controls)
    assert len(result.control_names) == 20
    assert len(result.controls) == pytest.approx(20 * 6, abs=5)
    assert result.control_names[0].split()[1:3] == ["cells", "around"]


def test_a_change_of_the_whole_city_is_none_of_the_place(town, untouched):
    result = impact(with_change(town, slice(None), 0.8, SINCE))
    assert ratio(result, untouched) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("factors", [(0.85,), (1.2, 1.2, 1.2), (2, 0.8)])
def test_controls_with_a_break_are_dropped(town, untouched, factors):
    city, nearest = town, untouched.controls[: len(factors)]
    for cell, factor in zip(nearest, factors, strict=True):
        city = with_change(city, [int(cell[1:])], factor, SINCE)
    result = impact(city)

    assert not set(nearest) & set(result.controls)
    assert not result.significant
    assert result.high - result.low < 1.3 * (untouched.high - untouched.low)


def test_known_events_in_a_control_do_not_count(town, untouched):
    control = int(untouched.controls[0][1:])
    days = [58, 65, 72, 79]
    evenings = [24 * day + hour for day in days for hour in (19, 20, 21)]
    city = edited(town, evenings, [control], 2)
    events = [event_in(town, control, town.timeline.times[24 * day + 19]) for day in days]
    result = impact(replace(city, events=tuple(events)))

    assert result.controls == untouched.controls
    assert ratio(result, untouched) == pytest.approx(1, abs=1e-3)


def test_known_events_in_the_place_are_left_out_and_reported(town, untouched):
    days = [60, 67, 74]
    city = edited(town, [24 * day + hour for day in days for hour in (19, 20)], [CELL], 6)
    events = tuple(event_in(town, CELL, town.timeline.times[24 * day + 19], 2) for day in days)
    unlisted, listed = impact(city), impact(replace(city, events=events))

    assert unlisted.significant
    assert (listed.significant, listed.days_after) == (False, 25)
    assert said(listed, f"3 days. With those days, the change would be {unlisted.effect:+.1%}")
    assert list(np.flatnonzero(listed.daily["state"] == "event")) == days
    assert impact(replace(city, events=events), hours="9-13").days_after == 28


def test_an_event_that_lasts_is_the_change(town):
    festival = event_in(town, CELL, SINCE, hours=24 * 28)
    result = impact(replace(with_change(town, [CELL], 1.1, SINCE), events=(festival,)))

    assert result.effect == pytest.approx(0.1, abs=0.02)
    assert said(result, "their crowds are part of the change")


@pytest.mark.parametrize("cells", [[CELL], slice(None), [0, 5, 30, 33, 35]])
@pytest.mark.parametrize("gap", ["afternoons", "weekends", "scattered", "ten days"])
def test_gaps_after_the_date_do_not_pass_for_a_change(town, untouched, cells, gap):
    timeline, slots = town.timeline, np.arange(len(town.timeline))
    lost = {
        "afternoons": timeline.in_hours(13, 16),
        "weekends": ~timeline.working,
        "scattered": np.random.default_rng(0).random(len(slots)) < 0.08,
        "ten days": (slots >= DATE + 100) & (slots < DATE + 340),
    }[gap]
    result = impact(edited(town, lost & (slots >= DATE), cells))

    assert not result.significant
    assert ratio(result, untouched) == pytest.approx(1, abs=0.004)


def test_an_outage_is_left_out(town, untouched):
    result = impact(edited(town, slice(DATE + 240, DATE + 312), [CELL], 0.02))

    assert result.days_after == 25
    assert ratio(result, untouched) == pytest.approx(1, abs=0.003)
    assert said(result, "(outage)")


def test_a_closure_that_looks_like_an_outage_says_how_to_count_it(town):
    with pytest.raises(UnsupportedError, match=r"(?s)too few days.*mark it as real"):
        impact(edited(town, slice(DATE, DATE + 168), [CELL], 0.02), until="2015-03-09")


def test_a_cell_that_joins_or_leaves_the_feed_is_no_change(town):
    joined = impact(edited(town, slice(0, DATE + 48), [15]), [CELL, 15])

    assert not joined.significant
    assert said(joined, "Cells under 50% of the place have no data before")
    with pytest.raises(UnsupportedError, match="too few days from 2015-03-02 on"):
        impact(edited(town, slice(DATE, None), [15]), [CELL, 15])


def test_activity_gives_the_change_against_the_rest_of_the_city(town):
    large = [0, 1, 2, 6, 7, 8]
    calls = with_channels(town, calls_out=town.channels["presence"])
    result = impact(with_change(calls, large, 1.2, SINCE), large, method="refined")

    assert result.effect == pytest.approx(0.2, abs=0.03)
    assert said(result, "share of the city's activity")


def test_a_place_that_was_already_drifting_is_not_called_changed(town):
    counts = town.channels["presence"].copy()
    counts[:, CELL] *= np.exp(0.002 * np.arange(len(counts)) / 24)
    result = impact(with_channels(town, presence=counts))

    assert said(result, "If that trend went on")
    assert result.effect > 0.03
    assert not result.significant


def test_a_change_that_began_before_the_date_gets_a_warning(town):
    assert said(impact(with_change(town, [CELL], 1.08, "2015-02-20")), "already drifting")


def test_an_uneven_place_gets_a_warning_and_a_wide_range(town):
    counts = town.channels["presence"].copy()
    counts[:, CELL] *= np.random.default_rng(0).lognormal(0, 0.15, 84).repeat(24)
    result = impact(with_channels(town, presence=counts))

    assert said(result, "followed this place poorly")
    assert result.high - result.low > 0.1


def test_a_place_much_smaller_than_its_cell_gets_a_warning(town):
    square = Place("", "The square", Area(town.cells.geometry.iloc[CELL].centroid, 60))
    assert said(impact(town, square), "The square is much smaller than its cells")


def test_a_town_without_noise_has_no_change(town):
    counts = np.tile(town.channels["presence"][168:336], (12, 1))
    result = impact(with_channels(town, presence=counts))

    assert not result.significant
    assert abs(result.effect) < 1e-4


@pytest.mark.parametrize(
    ("question", "error", "words"),
    [
        ({"since": "2015-01-19"}, UnsupportedError, "too few weeks.*14 days.*from 2015-02-02 on"),
        ({"since": "2015-02-01"}, UnsupportedError, "too few weeks"),
        ({"since": "2015-02-09", "days": "sun"}, UnsupportedError, "5 days in 5 weeks"),
        ({"since": "2015-03-28"}, UnsupportedError, "too few days.*2 whole days"),
        ({"since": "2015-03-29T12:00"}, UnsupportedError, "0 whole days"),
        ({"until": "2015-03-02T12:00"}, UnsupportedError, "0 whole days"),
        ({"place": range(24)}, UnsupportedError, "too few controls.*there are 6"),
        ({"place": range(36)}, UnsupportedError, "too few controls.*there are none"),
        ({"since": "2015-03-30"}, InputError, "outside the data.*2015-01-05 to 2015-03-29"),
        ({"since": "2014-03-30"}, InputError, "outside the data"),
        ({"until": "2015-02-20"}, InputError, "is not after the date of the change"),
        ({"until": "2015-03-06", "days": "off"}, InputError, "There are no days off"),
        ({"place": Place("", "Paris", Area(shapely.Point(2, 49), 99))}, InputError, "Paris lies"),
    ],
)
def test_a_question_that_cannot_be_answered_gets_a_sentence(town, question, error, words):
    with pytest.raises(InputError, match=words) as raised:
        impact(town, **question)
    assert raised.type is error


def test_weeks_without_data_do_not_count_as_weeks_before(town):
    with pytest.raises(UnsupportedError, match=r"too few weeks.*15 days in 3 weeks"):
        impact(edited(town, slice(24, 42 * 24), slice(None)))
    with pytest.raises(UnsupportedError, match="no people on record"):
        impact(edited(town, slice(0, DATE), [CELL]))


def test_a_place_that_is_often_empty_gets_no_verdict():
    town = changing_town(weeks=6)
    counts = town.channels["presence"].copy()
    counts[:, CELL] = np.where(town.timeline.day_index % 2, 12, np.nan)
    city = make_city({"presence": counts}, census=town.census, privacy={"min_presence": 10})

    with pytest.raises(UnsupportedError, match="no people on record on many days"):
        impact(city, since="2015-05-11")


def test_ranges_hold_about_nine_changes_in_ten_across_a_holiday_and_a_term():
    city = changing_town(side=5, weeks=16, seed=1)
    places = [place_of(city, [cell]) for cell in range(25)]
    dates = [dt.date(2015, 2, 16), dt.date(2015, 3, 30)]
    scored = scores(trials(estimate_population(city, "share"), places, dates))

    assert 0.85 <= scored["held"] <= 0.98
    assert scored["median"] < scored["plain median"] / 2
