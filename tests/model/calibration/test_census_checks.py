from dataclasses import replace

import numpy as np
import pytest

from model.calibration.census_checks import census_warnings
from model.calibration.evaluation.verdict import judge_fitted
from model.health import check_city
from model.workspace.choices import read_choices
from tests.cities import make_city
from tests.city_files import files

__all__ = ["files"]

RANDOM = np.random.default_rng(0)
AREAS = RANDOM.lognormal(0, 1.5, 100)
PEOPLE = RANDOM.lognormal(6, 0.6, 100).round()


def city_with(census, **facts):
    """Cells of very different areas, which alone make any two densities agree."""
    city = make_city({"presence": np.tile(PEOPLE / 3, (6, 1))}, census=census)
    cells = city.cells.assign(area_km2=AREAS)
    return replace(city, cells=cells, key=f"{city.key} unequal", facts={**city.facts, **facts})


@pytest.mark.parametrize(
    ("census", "cause"),
    [
        (np.full(100, 500), "500 in every cell"),
        (500 + RANDOM.integers(-25, 25, 100), "does not follow the counts"),
        (1000 * AREAS, "same density everywhere"),
        (np.arange(100) + 1, "only numbers the cells"),
        (RANDOM.permutation(PEOPLE), "does not follow the counts"),
    ],
)
def test_a_census_that_is_no_count_of_these_places_is_never_good(census, cause):
    city = city_with(census)
    [warning] = census_warnings(city)
    assert cause in warning
    assert "`population`" in warning
    verdict = judge_fitted(city, read_choices(city), "share")
    assert verdict.grade != "good"
    assert warning in verdict.reasons


def test_a_noisy_census_of_a_whole_country_raises_no_alarm():
    census = PEOPLE * np.random.default_rng(1).lognormal(0, 0.8, 100)
    assert not census_warnings(city_with(census, census_total=4e4, census_outside=6e7))


def test_a_census_that_lies_off_the_cells_is_named():
    census = np.where(np.arange(100) < 2, PEOPLE, np.nan)
    [warning] = census_warnings(city_with(census, census_total=900, census_outside=5e4))
    assert "almost wholly off the cells" in warning
    assert "`id`" in warning


def test_the_health_report_carries_the_warning(files):
    files.write("census.csv", "cell,n\n" + "".join(f"c{at},500\n" for at in range(4)))
    city = files.open(census={"path": "census.csv", "id": "cell", "population": "n"})
    assert "500 in every cell" in " ".join(check_city(city).warnings)
