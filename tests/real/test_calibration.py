import numpy as np
import pytest

from model.calibration.evaluation.verdict import judge
from model.calibration.land_use import detect_land_use
from model.workspace.catalog import open_city
from tests.coarse_census import blocks, merged, off_by
from tests.daytime_census import people_by_day, tokyo
from tests.stages import calibrate, fit_method


def test_seoul_has_the_known_static_fit(real_data):
    city = open_city(real_data / "seoul-2020")

    calibration = calibrate(city)

    assert str(calibration.static.window) == "presence at 04:00–05:00 on working days"
    assert 0.95 <= calibration.static.fit.law.beta <= 1.02
    assert calibration.scores.r2 == pytest.approx(0.75, abs=0.015)
    assert calibration.scores.r2_log == pytest.approx(0.81, abs=0.015)
    assert judge(city, calibration, "refined").grade == "good"


@pytest.mark.parametrize(
    ("name", "target"), [("seoul-2020", 0.87), ("milan-2013", 0.66), ("milan-nights-2013", 0.43)]
)
def test_refined_meets_its_target_beats_the_others_and_has_honest_ranges(real_data, name, target):
    compared = calibrate(open_city(real_data / name)).comparison

    r2 = {method: tested.scores.r2 for method, tested in compared.items()}
    assert r2["refined"] == max(r2.values())
    assert round(r2["refined"], 2) >= target
    assert all(0.85 <= tested.coverage <= 0.95 for tested in compared.values())


@pytest.mark.parametrize("name", ["milan-2013", "milan-nights-2013"])
def test_real_milan_is_called_a_weak_fit_that_needs_presence(real_data, name):
    city = open_city(real_data / name)

    refined, paper = (judge(city, calibrate(city), method) for method in ("refined", "paper"))

    assert (refined.grade, paper.grade) == ("rough", "not to be relied on")
    assert refined.reasons[0].startswith("The fit is weak")
    assert refined.would_help[0].startswith("Presence")


def test_seouls_business_districts_are_not_residential_and_its_dormitories_are(real_data):
    city = open_city(real_data / "seoul-2020")
    labels, names = detect_land_use(city).labels, city.cells["label"]

    business = labels[names.str.contains("명동|소공동|여의동|역삼1동|가산동|삼성1동")]
    dormitory = labels[names.str.contains("상계|중계|신림|화곡|은천|불광")]

    assert len(business) >= 6
    assert "residential" not in business
    assert len(dormitory) > 20
    assert np.mean(dormitory == "residential") > 0.95


def test_real_milan_has_several_land_uses_of_real_size(real_data):
    labels = detect_land_use(open_city(real_data / "milan-2013")).labels

    sizes = np.unique(labels[labels != "unknown"], return_counts=True)[1]

    assert np.sum(sizes >= 15) >= 4
    assert sizes.max() < 300


def test_tokyos_municipalities_place_people_by_day_and_do_not_fill_the_mountains(real_data):
    city, shares, census = tokyo(real_data)

    people, _, _ = people_by_day(city, shares, "refined")

    assert np.mean(np.abs(people / census["daytime_2020"] - 1)) <= 0.28
    residents = np.nan_to_num(fit_method(city, "refined").residents(city).value) * city.area_km2
    assert (residents @ shares / census["residents_2020"]).between(0.6, 1.7).all()
    assert judge(city, calibrate(city), "refined").grade == "rough"


def test_seoul_with_its_census_in_zones_of_16_is_placed_better_than_by_share(real_data):
    fine = open_city(real_data / "seoul-2020")
    city = merged(fine, fine.census, blocks(fine, 16))

    refined, share = (
        off_by(city, fit_method(city, name).residents(city).value, fine.census)
        for name in ("refined", "share")
    )

    assert refined < share < 0.16
