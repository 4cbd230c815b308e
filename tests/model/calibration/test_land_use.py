import numpy as np
import pytest

from model.calibration.land_use import detect_land_use
from model.calibration.settings import Settings
from model.calibration.static import fit_static
from model.calibration.templates import TEMPLATE_USES, weekly_templates
from tests.cities import commuter_city, make_city


def test_cells_that_fill_on_weekdays_are_offices_and_those_that_empty_are_homes():
    found = detect_land_use(commuter_city())

    assert found.labels.tolist() == ["office"] * 6 + ["residential"] * 30
    monday_noon, sunday_noon = 12, 6 * 24 + 12
    assert found.signatures["office"][monday_noon] > 2 * found.signatures["office"][sunday_noon]


def test_flat_and_sparse_cells_are_unknown_and_the_users_labels_win():
    presence = commuter_city().channels["presence"].copy()
    presence[:, 10], presence[np.arange(len(presence)) % 24 != 12, 11] = 500, np.nan
    own = np.where(np.arange(36) == 0, "shopping", "")

    found = detect_land_use(make_city({"presence": presence}, land_use=own))

    assert found.labels[[0, 1, 10, 11]].tolist() == ["shopping", "office", "unknown", "unknown"]
    assert found.given == 1


def test_under_a_week_all_cells_train_and_a_note_says_why():
    town = commuter_city()
    city = make_city({"presence": town.channels["presence"][: 6 * 24]}, census=town.census)

    static = fit_static(city, Settings())

    assert set(detect_land_use(city).labels) == {"unknown"}
    assert static.trained.all()
    assert "full week" in static.notes[0]


def test_presence_serves_where_nearly_all_calls_are_withheld():
    presence = commuter_city().channels["presence"]
    calls = np.where(presence > np.percentile(presence, 90), presence / 100, np.nan)

    found = detect_land_use(make_city({"presence": presence, "calls_in": calls}))

    assert found.channels == ("presence",)
    assert found.labels.tolist() == ["office"] * 6 + ["residential"] * 30


@pytest.mark.parametrize("weekend", [(5, 6), (4, 5), (4, 6), (4,), (6,)])
def test_the_templates_offices_open_on_the_days_outside_the_weekend(weekend):
    noons = weekly_templates(weekend)[TEMPLATE_USES.index("office"), 12::24]

    assert np.flatnonzero(noons < 1).tolist() == list(weekend)
    assert np.flatnonzero(noons == 0).tolist() == [weekend[-1]]
