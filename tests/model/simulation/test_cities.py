"""The three simulated cities, as their files show them."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
import shapely

from model.simulation.plans import NAMES, read_plan
from model.simulation.truth import read_truth
from model.terms import CHANNELS, LAND_USES
from model.workspace.catalog import open_city


@pytest.fixture(scope="module", params=NAMES)
def simulated(request):
    city = open_city(request.param)
    return city, read_truth(city.path), read_plan(request.param)


@pytest.fixture(scope="module")
def milan():
    return open_city("milan")


def cell_named(city, name):
    """The cell at the centre of a place."""
    return [name in label.split(" / ") for label in city.cells["label"]].index(True)


def z_score(city, name, time):
    presence = city.channels["presence"][:, cell_named(city, name)]
    return (presence[city.timeline.slot_at(time)] - np.nanmean(presence)) / np.nanstd(presence)


def misplaced(city, truth, hour):
    """The share of people whom presence, scaled to the true total, puts in the wrong cell."""
    slots = city.timeline.working & (city.timeline.minute_of_day // 60 == hour)
    seen, true = np.nan_to_num(city.channels["presence"][slots]), truth.people[slots]
    gap = seen / seen.sum(axis=1, keepdims=True) - true / true.sum(axis=1, keepdims=True)
    return np.abs(gap).sum(axis=1).mean() / 2


def test_the_grid_and_the_period_match_the_paper(simulated):
    city, truth, plan = simulated
    assert city.simulated
    assert len(city.cells) == {"milan": 1419, "rome": 927, "turin": 571}[plan.name]
    assert city.area_km2.min() == pytest.approx(0.255 * 0.325, rel=0.02)
    assert city.area_km2.max() == pytest.approx(2.04 * 2.6, rel=0.02)
    assert set(city.channels) == set(CHANNELS)
    assert len(city.timeline) == 61 * 96 - 4
    spring = city.timeline.slots_on(dt.date(2015, 3, 29))
    assert spring.stop - spring.start == 92
    assert (truth.times == city.timeline.times).all()
    assert truth.cells["cell"].tolist() == city.cells["cell"].tolist()


def test_every_place_lies_on_the_grid_and_the_stadium_names_its_cell(simulated):
    city, _, plan = simulated
    holders = {p.name: city.cells_touching(shapely.Point(p.centre[::-1])) for p in plan.places}
    assert [name for name, cells in holders.items() if not len(cells)] == []
    assert cell_named(city, plan.stadium.name) in holders[plan.stadium.name]


def test_night_presence_is_the_operators_share_with_small_counts_withheld(simulated):
    city, truth, plan = simulated
    presence, night = city.channels["presence"], city.timeline.minute_of_day == 4 * 60
    share = np.nansum(presence[night]) / truth.people[night].sum()
    assert share == pytest.approx(plan.market_share, abs=0.01)
    assert np.nanmin(presence) == 15
    assert 0 < np.isnan(presence).mean() < 0.03


def test_phones_call_least_at_night_within_the_papers_range(simulated):
    city, _, _ = simulated
    calls = np.nansum(city.channels["calls_in"] + city.channels["calls_out"], axis=1)
    level = pd.Series(calls / np.nansum(city.channels["presence"], axis=1))
    by_hour = level.groupby(city.timeline.minute_of_day // 60).mean()
    assert by_hour.idxmin() in (3, 4)
    assert 0.005 < by_hour.min() < 0.015
    assert 0.15 < by_hour.max() < 0.2


def test_presence_lags_most_at_rush_hour(simulated):
    city, truth, _ = simulated
    assert 1.5 * misplaced(city, truth, 14) < misplaced(city, truth, 8) < 0.1


def test_all_five_land_uses_are_planted_and_some_cells_are_mixed(simulated):
    _, truth, _ = simulated
    assert truth.cells["land_use"].value_counts()[list(LAND_USES[:5])].min() >= 15
    assert 0.05 < (truth.cells["purity"] < 0.6).mean() < 0.3


def test_each_match_draws_its_official_crowd_to_the_stadium(simulated):
    city, truth, plan = simulated
    matches = [event for event in city.events if event.official]
    assert len(matches) == {"milan": 8, "rome": 8, "turin": 7}[plan.name]
    for match in matches:
        cells = city.cells_touching(match.area.geometry.buffer(0.004))
        slot = city.timeline.slot_at(match.start) + 4
        other_weeks = city.timeline.shifted(np.array([slot]), 7 * np.arange(-8, 9))
        usual = np.median(truth.people[other_weeks[other_weeks >= 0]][:, cells].sum(axis=1))
        assert truth.people[slot, cells].sum() - usual == pytest.approx(match.official, rel=0.06)
        assert truth.crowds.set_index("start")["peak"][match.start] == match.official


def test_each_crowd_has_a_market_share_of_its_own(simulated):
    city, _, plan = simulated
    shares = []
    for match in (event for event in city.events if event.official):
        cells = city.cells_touching(match.area.geometry.buffer(0.004))
        slot = city.timeline.slot_at(match.start) + 6
        phones = np.nansum(city.channels["presence"][[slot, slot - 24]][:, cells], axis=1)
        shares.append((phones[0] - phones[1]) / match.official / plan.market_share)
    assert 0.03 < np.std(shares) < 0.15


def test_the_march_moves_from_porta_venezia_to_the_duomo(milan):
    (march,) = [event for event in milan.events if not event.official]
    truth, slots = read_truth(milan.path), milan.timeline.slots_between(march.start, march.end)

    def fullest(point):
        cell = milan.cells_touching(shapely.Point(point))[0]
        before = slice(slots.start - 7 * 96, slots.stop - 7 * 96)
        return (truth.people[slots, cell] - truth.people[before, cell]).argmax()

    route = march.area.geometry.coords
    assert fullest(route[0]) < fullest(route[2]) < fullest(route[-1])
    planted = truth.crowds.set_index("name").loc[march.name]
    assert 0.6 * planted["people"] < planted["peak"] < planted["people"] == 55_000


def test_the_census_misses_new_homes_and_border_cells_see_outsiders(milan):
    truth = read_truth(milan.path)
    residents = truth.cells["residents"].to_numpy()
    assert np.nansum(milan.census) == pytest.approx(0.98 * residents.sum(), rel=0.02)
    new = cell_named(milan, "Santa Giulia")
    assert milan.census[new] < 0.5 * residents[new]
    outline = milan.cells.union_all().exterior
    border = milan.cells_touching(outline.buffer(1e-4))
    night = milan.timeline.slot_at("2015-04-14T04:00")
    assert np.nansum(milan.channels["presence"][night, border]) > 0.38 * residents[border].sum()


@pytest.mark.parametrize(
    ("clock", "fuller", "emptier"),
    [
        ("05:00", ["Ortomercato wholesale market"], ["Duomo", "Milano Centrale"]),
        ("08:00", ["Milano Centrale", "Lambrate station"], ["Duomo", "Cordusio"]),
        ("09:00", ["Milano Centrale", "Porta Garibaldi", "Lambrate station"], ["Navigli"]),
        ("12:00", ["Cordusio", "Città Studi", "Sesto works"], ["Baggio", "Cinisello Balsamo"]),
        ("16:00", ["Cordusio", "Corso Buenos Aires"], ["Baggio"]),
        ("18:30", ["Milano Centrale", "Corso Buenos Aires"], ["Ortomercato wholesale market"]),
        ("23:30", ["Navigli"], ["Duomo", "Cordusio"]),
    ],
)
def test_each_key_moment_shows_what_its_caption_says(milan, clock, fuller, emptier):
    time = f"2015-04-13T{clock}:00+02:00"
    moments = json.loads(milan.path.with_name("moments.json").read_bytes())["moments"]
    assert time in [moment["time"] for moment in moments]
    assert min(z_score(milan, name, time) for name in fuller) > 0.9
    assert max(z_score(milan, name, time) for name in emptier) < -0.3


def test_people_leave_for_easter(milan):
    people = read_truth(milan.path).people.sum(axis=1)
    easter, other = (people[milan.timeline.slot_at(f"2015-04-{d}T04:00")] for d in ("05", "19"))
    assert 0.85 < easter / other < 0.95
