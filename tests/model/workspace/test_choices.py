"""A viewer changes a choice while a result is computed. No result is stored under the wrong key."""

import dataclasses
import json
from contextlib import contextmanager

import numpy as np
import pytest

import model
from model import progress
from model.calibration.settings import Settings
from model.errors import InputError
from model.workspace.calibration import choose_settings
from model.workspace.events import delete_event, save_event
from model.workspace.folders import saved_folder
from tests.cities import commuter_city
from tests.crowds import event_at, make_town, plant, town_presence

NOON, TUESDAY = Settings(hours=(12, 13)), "2015-04-07T12:00"

pytestmark = pytest.mark.usefixtures("empty_workspace")


@contextmanager
def in_the_middle(change):
    """Call `change` once, when the work inside the block first reports its progress."""
    pending = [change]
    with progress.listening(lambda *_: pending and pending.pop()()):
        yield
    assert not pending, "The work reported no progress, so nothing was changed."


@pytest.mark.parametrize("method", ["refined", "paper"])
@pytest.mark.parametrize(("first", "second"), [(Settings(), NOON), (NOON, Settings())])
def test_both_calibrations_give_their_own_results(method, first, second):
    city = commuter_city()
    people_per_phone = {Settings(): 2, NOON: 2 / 0.7}

    def check(table, settings):
        # Homes hold 70% of their people in 45 of the week's 168 hours: z = −√(123 ÷ 45) in those.
        homes, phones = table.iloc[6:], city.channels["presence"][36, 6:]
        np.testing.assert_allclose(homes["z"], -np.sqrt(123 / 45), atol=0.2)
        np.testing.assert_allclose(homes["people"] / phones, people_per_phone[settings], 0.05)

    choose_settings(city, first)
    with in_the_middle(lambda: choose_settings(city, second)):
        check(model.estimate_people(city, TUESDAY, method=method), first)

    for settings in (second, first):
        choose_settings(city, settings)
        check(model.estimate_people(city, TUESDAY, method=method), settings)


def test_one_report_describes_one_calibration():
    city = commuter_city()

    with in_the_middle(lambda: choose_settings(city, NOON)):
        during = model.calibrate(city)
    after = model.calibrate(city)

    assert (during.window, during.alpha) == ("04:00-05:00", pytest.approx(2, rel=0.05))
    assert (after.window, after.alpha) == ("12:00-13:00", pytest.approx(2 / 0.7, rel=0.05))


def test_both_versions_of_a_model_json_give_their_own_results(tmp_path):
    city = commuter_city(model={"parameters": "model.json"})
    city = dataclasses.replace(city, path=tmp_path / "city.toml")

    def write(alpha):
        text = json.dumps({"format": 1, "static": {"alpha": alpha, "beta": 1}})
        (tmp_path / "model.json").write_text(text, encoding="utf-8")

    def check(alpha):
        homes = model.estimate_people(city, TUESDAY, method="paper").iloc[6:]
        np.testing.assert_allclose(homes["people"], alpha * city.channels["presence"][36, 6:], 1e-4)
        np.testing.assert_allclose(homes["z"], -np.sqrt(123 / 45), atol=0.2)

    write(2)
    with in_the_middle(lambda: write(5)):
        check(2)
    check(5)
    write(2)
    check(2)


def test_a_search_for_crowds_keeps_the_events_that_it_started_with():
    city = make_town(plant(town_presence(), "2015-04-18T18:00", 5000))
    derby = event_at(city, "2015-04-18T18:00", name="Derby")

    def listed():
        return model.detect_crowds(city)["listed"].fillna("unlisted").tolist()

    with in_the_middle(lambda: save_event(city, derby)):
        assert listed() == ["unlisted"]
    assert listed() == ["Derby"]
    delete_event(city, derby.id)
    assert listed() == ["unlisted"]


def test_a_backtest_uses_one_calibration_for_all_its_events():
    presence, starts = town_presence(), ["2015-04-18T18:00", "2015-04-29T18:00"]
    for start in starts:
        plant(presence, start, 5000)
    presence *= np.linspace(1, 2, presence.shape[1])
    city = make_town(presence, model=None, census=2 * presence[4])
    for start in starts:
        save_event(city, event_at(city, start, official=15_000))

    with in_the_middle(lambda: choose_settings(city, NOON)):
        during = model.backtest(city)["attendance"]
    after = model.backtest(city)["attendance"]

    # The middle cell's counts were multiplied by 1.5. Phones are 1,670 at 04:00 and 2,364 at noon.
    np.testing.assert_allclose(during, 2 * 1.5 * 5000, rtol=0.03)
    np.testing.assert_allclose(after, during * 1670 / 2364, rtol=0.03)


def test_damaged_events_stop_only_the_work_that_needs_events():
    city = make_town(town_presence())
    saved_folder(city.id).mkdir(parents=True)
    (saved_folder(city.id) / "events.geojson").write_text("{", encoding="utf-8")

    assert len(model.estimate_people(city, TUESDAY)) == len(city.cells)
    for needs_events in (model.backtest, model.detect_crowds):
        with pytest.raises(InputError, match=r"events\.geojson: cannot be read"):
            needs_events(city)
