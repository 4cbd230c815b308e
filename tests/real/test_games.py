import json

import pytest

from model.workspace.catalog import open_city
from tests.stages import run_backtest

WORLD_CUP, MOKDONG = "Seoul World Cup Stadium", "Mokdong Stadium"


@pytest.fixture
def venues(citytide, real_data):
    def backtest(method):
        run = citytide(
            "backtest", real_data / "seoul-matches-2024", "--method", method, "--rings", 0, "--json"
        )
        return json.loads(run.out)["venues"]

    return backtest


def test_the_papers_method_misses_by_about_37_percent_and_cannot_see_small_crowds(venues):
    scores = venues("paper")

    assert scores[WORLD_CUP]["count"] == scores[MOKDONG]["count"] == 8
    assert scores[WORLD_CUP]["mean_error"] == pytest.approx(0.37, abs=0.01)
    assert scores[MOKDONG]["significant"] <= 2


@pytest.mark.parametrize(
    ("data", "scaled", "scored", "error", "in_range", "width"),
    [
        ("seoul-matches-2024", False, 16, 0.38, 0.8, 1.4),
        ("seoul-baseball-2024", False, 40, 0.36, 0.8, 1.4),
        ("seoul-hotspots-2026", False, 26, 0.35, 0.7, 1.4),
        ("seoul-hotspots-2026", True, 26, 0.12, 0.8, 0.7),
        ("san-siro-2013", True, 10, 0.11, 0.8, 0.7),
    ],
)
def test_real_games_at_the_default_settings(
    real_data, data, scaled, scored, error, in_range, width
):
    scores = run_backtest(open_city(real_data / data), venue_scale=scaled).accuracy

    assert scores.count >= scored
    assert scores.mean_error <= error
    assert scores.in_range >= in_range * scores.count
    assert scores.median_range <= width


def test_refined_halves_the_papers_error_with_no_settings(real_data):
    backtest = run_backtest(open_city(real_data / "seoul-matches-2024"))

    assert backtest.venues[WORLD_CUP].mean_error <= 0.18
