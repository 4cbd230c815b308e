"""Did a change bring more people? On the real Seoul. Each comment counts the actions so far."""

import re
import shutil

import pandas as pd
import pytest

from tests.browser.places_page import find

MAPO, SINCE = 11440, "2024-03-25"


@pytest.fixture
def changed_seoul(real_data, tmp_path):
    """A copy of Seoul's districts in which Mapo has 5% more phones from 25 March."""
    for file in (real_data / "seoul-matches-2024").iterdir():
        shutil.copyfile(file, tmp_path / file.name)
    counts = pd.read_csv(tmp_path / "presence.csv")
    changed = (counts["자치구코드"] == MAPO) & (counts["기준일ID"] >= int(SINCE.replace("-", "")))
    counts.loc[changed, "총생활인구수"] *= 1.05
    counts.to_csv(tmp_path / "presence.csv", index=False)
    return tmp_path


def ask(dashboard, district):
    dashboard.visit("/")
    dashboard.click("nav a", "Places")  # 1
    dashboard.built("#places-map[data-painted]")
    find(dashboard, district)  # 2
    dashboard.click("[data-places-tab=impact]")  # 3
    dashboard.type_into("#impact-since", SINCE)  # 4
    return dashboard.shown("[data-verdict]").text


def test_did_closing_this_street_to_cars_bring_more_people(dashboard, changed_seoul):
    answer = ask(dashboard.serve(changed_seoul), "마포구")

    effect, low, high = map(float, re.findall(r"([\d.]+)%", answer))
    assert "more people than expected since 25 March" in answer
    assert "a change, not its cause" in answer
    assert effect == pytest.approx(5, abs=2)
    assert 0 < low < 5 < high
    controls = dashboard.shown(".impact-controls").text.split()
    assert len(controls) > 15
    assert not {"마포구", "서대문구", "용산구", "은평구"} & set(controls)

    dashboard.type_into("#impact-until", "2024-04-21")
    dashboard.shown(".impact-basis", "25 days after")  # Three of the 28 had a match.
    assert dashboard.driver.current_url.endswith(f"since={SINCE}&until=2024-04-22")
    dashboard.driver.refresh()
    dashboard.shown("#impact-until", "21 Apr 2024")
    dashboard.click(".impact [data-chart-download=table]")
    days = pd.read_csv(dashboard.downloaded("*before-and-after*.csv")).query("state == 'after'")
    assert len(days) == 25
    assert days["people"].sum() / days["expected_people"].sum() == pytest.approx(1.05, abs=0.02)

    dashboard.type_into("#impact-since", "2024-01-15")
    assert "too few weeks" in dashboard.shown("[data-verdict=none]").text
    assert not dashboard.visible(".impact .chart")

    assert "No change that can be told from ordinary variation" in ask(dashboard, "강남구")
