import datetime as dt

import pytest

from model.suspect.finding import find_suspects
from model.workspace.catalog import open_city


def test_seouls_odd_days_are_all_in_the_last_week_of_january(real_data):
    entries = find_suspects(open_city(real_data / "seoul-matches-2024"))
    days = [entry.start.date() for entry in entries]
    assert {(entry.kind, entry.cells) for entry in entries} == {("odd day", ())}
    assert days.count(dt.date(2024, 1, 25)) == days.count(dt.date(2024, 1, 30)) == 1
    assert dt.date(2024, 1, 25) <= min(days) <= max(days) <= dt.date(2024, 1, 31)


@pytest.mark.parametrize(
    "name", ["seoul-2020", "seoul-hotspots-2026", "san-siro-2013", "milan-2013", "tokyo-2019"]
)
def test_nothing_is_set_aside_in_the_other_cities(real_data, name):
    assert [entry for entry in find_suspects(open_city(real_data / name)) if entry.set_aside] == []
