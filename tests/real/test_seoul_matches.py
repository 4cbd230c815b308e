import json

import pytest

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


def test_refined_halves_that_error(venues):
    assert venues("refined")[WORLD_CUP]["mean_error"] <= 0.18
