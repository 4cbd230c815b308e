"""What a calibration leaves on disk: the user's filters, model.json and the cache."""

import dataclasses
import json

import numpy as np
import pytest

from model.calibration.parameters import fitted_parameters
from model.calibration.settings import Settings, settings_from
from model.errors import InputError
from model.terms import METHOD_NAMES
from model.workspace.calibration import choose_settings, chosen_settings
from model.workspace.folders import saved_folder
from model.workspace.model_file import given_parameters, parameters_text
from tests.cities import commuter_city
from tests.planted_laws import lawful_city
from tests.stages import calibrate, estimate_population, fit_method

SOUND = {"format": 1, "static": {"alpha": 2, "beta": 1}}


def taking(text, folder, **shape):
    """A city with no census, whose [model] is a file of this text."""
    (folder / "model.json").write_text(text, encoding="utf-8")
    city = lawful_city(census=None, model={"parameters": "model.json"}, **shape)
    return dataclasses.replace(city, path=folder / "city.toml")


def test_another_city_gets_the_same_people_from_model_json(tmp_path):
    source = lawful_city()
    other = taking(parameters_text(fitted_parameters(source, Settings())), tmp_path)

    theirs, ours = (estimate_population(city, "paper") for city in (other, source))

    assert given_parameters(other).dynamic is not None
    np.testing.assert_array_equal(theirs.people(slice(None)), ours.people(slice(None)))


def test_a_law_on_activity_is_rescaled_to_the_other_citys_slots(tmp_path):
    source = lawful_city(["calls_in"], cells=25, days=2)
    text = parameters_text(fitted_parameters(source, Settings()))
    other = taking(text, tmp_path, channels=["calls_in"], cells=25, days=2, slot_minutes=10)

    residents = fit_method(other, "paper").residents(other).value

    assert residents.sum() == pytest.approx(source.census.sum(), rel=0.15)


def test_an_edited_model_json_takes_effect(tmp_path):
    totals = []
    for alpha in (2, 4):
        city = taking(
            json.dumps(SOUND | {"static": {"alpha": alpha, "beta": 1}}), tmp_path, cells=4
        )
        totals.append(estimate_population(city).residents()["people"].sum())

    assert totals[1] == pytest.approx(2 * totals[0])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "upgrade"),
        ({"static": {"alpha": -1, "beta": 1}}, "static.alpha"),
        ({"static": {"alpha": 2, "beta": float("nan")}}, "static.beta"),
        ({"static": {"alpha": 2, "beta": True}}, "static.beta"),
        ({"dynamic": {"a_alpha": 1}}, "dynamic.b_beta"),
        ({"dynamc": None}, "dynamc"),
        ({"hours": [5, 4]}, "hours"),
        ({"channel": "wifi"}, "channel"),
    ],
)
def test_a_faulty_model_json_is_refused_by_its_key(tmp_path, change, words):
    with pytest.raises(InputError, match=f"model.json: .*{words}"):
        given_parameters(taking(json.dumps(SOUND | change), tmp_path, cells=4))


def test_a_models_source_cannot_steer_the_terminal(tmp_path):
    city = taking(json.dumps(SOUND | {"source": "Città\x1b[2J\n"}), tmp_path, cells=4)

    assert given_parameters(city).source == "Città [2J"


def test_an_unknown_preset_lists_the_known_ones():
    with pytest.raises(InputError, match="milan, rome, turin"):
        given_parameters(lawful_city(cells=4, model={"parameters": "naples"}))


def test_chosen_filters_change_the_estimates_until_they_are_reset():
    city, noon = commuter_city(), Settings(hours=(12, 13), land_uses=("residential",), threshold=3)
    automatic = estimate_population(city)

    choose_settings(city, noon)
    chosen = estimate_population(city)

    assert chosen_settings(city) == noon
    assert chosen.key != automatic.key
    assert chosen.method.people_per_count == pytest.approx(2 / 0.7, rel=0.01)
    choose_settings(city, Settings())
    assert estimate_population(city).key == automatic.key


@pytest.mark.parametrize(
    "fields",
    [{"hours": [5, 4]}, {"days": "odd"}, {"land_uses": []}, {"threshold": "2"}, {"colour": 1}, 7],
)
def test_faulty_filters_are_refused(fields):
    with pytest.raises(InputError):
        settings_from(fields)


def test_damaged_filters_name_their_file():
    city = commuter_city()
    choose_settings(city, Settings())
    (saved_folder(city.id) / "calibration.json").write_text(
        '{"format": 1, "settings": {"days": 3}}'
    )

    with pytest.raises(InputError, match=r"calibration\.json: The days"):
        chosen_settings(city)


def test_the_cache_holds_only_json_and_plain_arrays(empty_workspace):
    city = lawful_city()
    calibrate(city)
    for name in METHOD_NAMES:
        estimate_population(city, name).z(slice(1))

    files = list((empty_workspace / "cache" / "entries").glob("*/*"))

    assert {path.suffix for path in files} == {".json", ".npy"}
    for path in files:
        if path.suffix == ".npy":
            assert not np.load(path, allow_pickle=False).dtype.hasobject
        else:
            assert json.loads(path.read_bytes()) is not None
