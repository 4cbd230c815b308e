"""Missing data must never make a crowd, and must not hide one that the data still shows."""

from collections import defaultdict
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

from model.errors import InputError
from model.workspace.catalog import open_city
from tests.cities import make_city, write_city
from tests.crowds import (
    MIDDLE,
    PHONES_ARE_PEOPLE,
    event_at,
    hour_of,
    make_town,
    plant,
    town_presence,
)
from tests.removals import REMOVALS, remove
from tests.stages import detect_crowds, estimate_attendance, estimate_population

EVENING = "2015-05-23T18:00"
CHANCE, TRIALS = 0.05, 6
both_procedures = pytest.mark.parametrize("method", ["paper", "refined"])


def ordinary_evening(removal, seed):
    """A town of unequal cells with busy and quiet days that has lost some data, and an evening."""
    random = np.random.default_rng(seed)
    days = np.repeat(random.normal(1, 0.03, 42), 24)[:, None]
    presence = town_presence(6, 30, seed)[:, :16] * days * random.uniform(0.3, 3, 16)
    cell, slot = random.integers(16), 24 * random.integers(22, 41) + random.integers(8, 21)
    city = make_town(remove(presence, removal, random, cell, slot))
    return city, event_at(city, city.timeline.times[slot], cell)


def attendance_or_none(city, event, method):
    try:
        return estimate_attendance(city, event, method=method)
    except InputError:
        return None


def test_removing_data_makes_a_crowd_distinguishable_no_more_often_than_chance():
    alarms = defaultdict(list)
    for removal, seed in product(REMOVALS, range(TRIALS)):
        city, event = ordinary_evening(removal, seed + TRIALS * REMOVALS.index(removal))
        for method in ("paper", "refined"):
            result = attendance_or_none(city, event, method)
            for kind in (removal.__name__, "any removal") if result else ():
                alarms[kind, method].append(result.significant)

    assert len(alarms) == 2 * (len(REMOVALS) + 1), "Refusing everything would pass too."
    for case, significant in alarms.items():
        assert sum(significant) <= binom.ppf(0.99, len(significant), CHANCE), case


@settings(max_examples=10)
@given(st.sampled_from(REMOVALS), st.integers(100, 10_000))
def test_whatever_is_removed_usual_stays_near_what_the_place_holds(removal, seed):
    city, event = ordinary_evening(removal, seed)
    slot, cell = city.timeline.slot_at(event.start), city.cells_touching(event.area.outline)[0]
    present = city.channels["presence"][slot, cell]

    usual = estimate_population(city).usual(slice(slot, slot + 1))[0, cell]
    result = attendance_or_none(city, event, "refined")

    assert np.isnan(usual) or usual == pytest.approx(present, rel=0.3)
    assert result is None or result.attendance < 0.3 * present


@both_procedures
def test_presence_that_starts_weeks_after_the_calls(tmp_path, method):
    presence = plant(town_presence(), "2015-05-27T18:00", 5000)
    calls = np.round(presence / 10)
    presence[: hour_of("2015-05-11")] = np.nan
    channels = {"presence": presence, "calls_out": calls}
    city = open_city(write_city(make_city(channels, model=PHONES_ARE_PEOPLE), tmp_path))

    ordinary = estimate_attendance(city, event_at(city, EVENING), method=method)
    match = estimate_attendance(city, event_at(city, "2015-05-27T18:00"), method=method)

    assert not ordinary.significant
    assert ordinary.attendance < 200
    assert min(ordinary.baseline_days).isoformat() >= "2015-05-11"
    assert match.significant
    assert match.attendance == pytest.approx(5000, rel=0.05)
    assert [crowd.start.day for crowd in detect_crowds(city, method=method).crowds] == [27]
    with pytest.raises(InputError, match="have no presence then"):
        estimate_attendance(city, event_at(city, "2015-04-18T18:00"), method=method)


@pytest.mark.parametrize("channel", ["presence", "internet"])
def test_a_cell_that_starts_late_and_is_nearly_empty_by_night(tmp_path, channel):
    counts = town_presence()
    counts[np.arange(len(counts)) % 24 < 6, MIDDLE] = 20
    counts[: hour_of("2015-05-11"), MIDDLE] = np.nan
    census = np.nanmean(counts, axis=0) * np.linspace(0.9, 1.1, counts.shape[1])
    counts *= np.linspace(0.9, 1.1, counts.shape[1])
    city = open_city(write_city(make_city({channel: counts}, census=census), tmp_path))

    result = estimate_attendance(city, event_at(city, EVENING), method="paper", rings=0)

    assert not result.significant
    assert len(result.baseline_days) == 2
    assert not detect_crowds(city, method="paper").crowds


@both_procedures
def test_a_cell_with_no_usual_is_refused_and_not_counted_by_its_neighbours(method):
    presence = town_presence()
    presence[: hour_of(EVENING), MIDDLE] = presence[hour_of(EVENING) + 2 :, MIDDLE] = np.nan
    city = make_town(presence)

    with pytest.raises(InputError, match="counts are missing or suspect"):
        estimate_attendance(city, event_at(city, EVENING), method=method)


@pytest.mark.parametrize("matches", [1, 7])
def test_the_map_and_the_attendance_agree_on_an_empty_stadium(matches):
    """With a listed match on every other Saturday too, only other days can say what is usual."""
    presence = town_presence()
    presence[:, MIDDLE] = np.nan
    starts = [hour_of("2015-05-23T18:00") - 168 * week for week in range(matches)]
    starts += [starts[0] + 168] * (matches > 1)
    for slot in starts:
        presence[slot - 1 : slot + 3, MIDDLE] = [40, 5000, 5000, 20]
    bare = make_town(presence)
    events = [event_at(bare, bare.timeline.times[slot]) for slot in starts]
    city, peak = make_town(presence, events=events), slice(starts[0], starts[0] + 1)

    population, result = estimate_population(city), estimate_attendance(city, events[0])

    above_usual = (population.people(peak) - population.usual(peak))[0, MIDDLE]
    assert result.significant
    assert [above_usual, result.attendance] == pytest.approx([5000, 5000], rel=0.02)


def test_one_step_of_counts_that_come_in_bands_is_no_crowd():
    level = 15_000 + 2000 * (np.arange(3 * 168) % 24 // 4)
    presence = np.tile(level[:, None], 49).astype(float)
    plant(plant(presence, "2015-04-15T18:00", 2000), "2015-04-16T10:00", 8000)
    city = make_town(presence)

    one_step, four_steps = (
        estimate_attendance(city, event_at(city, start))
        for start in ("2015-04-15T18:00", "2015-04-16T10:00")
    )

    assert (one_step.significant, four_steps.significant) == (False, True)
    assert four_steps.low <= 6000


def open_town(folder, presence, mark=None, census=None, **settings):
    """A town from files. A missing count has no row, or else an empty field or another `mark`."""
    path = write_city(make_town(presence, census=census, **settings), folder)
    if mark is not None:
        counts = pd.read_parquet(folder / "counts.parquet").set_index(["time", "cell"])
        counts.unstack().stack().to_csv(folder / "counts.csv", na_rep=mark)
        path.write_text(path.read_text().replace("counts.parquet", "counts.csv"))
    return open_city(path)


@pytest.mark.parametrize(
    ("reported", "mark", "census"),
    [
        ("the last evening", "", None),
        ("the last evening", "0", None),
        ("two days", "", None),
        ("two days", "0", np.full(49, 2000)),
        ("evenings only at the end", "", np.full(49, 2000)),
        ("evenings only at the end", "0", None),
    ],
)
def test_empty_fields_or_zeros_make_no_crowd_of_a_cells_residents(tmp_path, reported, mark, census):
    presence = town_presence(4)
    day, hour = np.divmod(np.arange(len(presence)), 24)
    kept = {
        "the last evening": (day == 27) & (hour >= 15),
        "two days": np.isin(day, [5, 26]),
        "evenings only at the end": (day >= 26) | (hour < 18),
    }[reported]
    presence[~kept, MIDDLE] = np.nan
    city = open_town(tmp_path, presence, mark, census)
    start = "2015-05-03T19:00" if reported == "the last evening" else "2015-05-02T19:00"

    result = attendance_or_none(city, event_at(city, start), "refined")

    assert result is None or not result.significant


@pytest.mark.parametrize(
    ("use", "mark"),
    [
        ("a fair of six days", "*"),
        ("two cells", None),
        ("a small crowd", None),
        ("a small crowd", "0"),
        ("daily staff", None),
    ],
)
def test_a_ground_that_stands_empty_is_counted(tmp_path, use, mark):
    presence, census = town_presence(5), np.full(49, 2000)
    day, hour = np.divmod(np.arange(len(presence)), 24)
    cells = [MIDDLE, MIDDLE + 1] if use == "two cells" else [MIDDLE]
    days = range(14, 20) if use == "a fair of six days" else [16]
    size = 900 if use == "a small crowd" else 6000
    staff = np.where((use == "daily staff") & (hour >= 9) & (hour < 16), 150, np.nan)
    crowd = np.isin(day, days) & (hour >= 18) & (hour < 22)
    presence[:, cells], census[cells] = np.where(crowd, size, staff)[:, None], 5
    city = open_town(tmp_path, presence, mark, census)

    result = estimate_attendance(city, event_at(city, "2015-04-22T18:00"))

    assert result.significant
    assert result.attendance == pytest.approx(size * len(cells), rel=0.05)


@both_procedures
@pytest.mark.parametrize("since", ["2015-05-04", "2015-05-18"])
def test_a_lasting_shift_is_no_crowd_and_hides_none(method, since):
    presence = plant(town_presence(), "2015-05-27T18:00", 9000)
    presence[hour_of(since) :, MIDDLE] += 2000
    city = make_town(presence)

    ordinary, match = (
        estimate_attendance(city, event_at(city, start), method=method)
        for start in (EVENING, "2015-05-27T18:00")
    )

    assert (ordinary.significant, match.significant) == (False, True)
    assert match.low <= 9000 <= match.high
    assert any("level" in warning for warning in match.warnings)


def test_an_outage_next_door_does_not_hide_a_match():
    presence = plant(town_presence(), EVENING, 20_000)
    down = slice(hour_of(EVENING) - 3, hour_of(EVENING) + 5)
    presence[down, MIDDLE + 1] += presence[down, MIDDLE + 2]
    presence[down, MIDDLE + 2] = 0
    city = make_town(presence)

    match = estimate_attendance(city, event_at(city, EVENING), method="paper")
    gainer = estimate_attendance(city, event_at(city, EVENING, MIDDLE + 1), rings=0)

    assert (match.significant, gainer.significant) == (True, False)
    assert match.low <= 20_000 <= match.high
    assert any("outage" in warning for warning in match.warnings)
