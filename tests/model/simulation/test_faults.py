import numpy as np
import pandas as pd
import pytest

from model.errors import InputError
from model.simulation.build import simulate
from model.simulation.counts import DayCounts
from model.simulation.faults import FAULT_KINDS, Fault, with_faults
from model.simulation.plans import NAMES
from model.suspect.finding import find_suspects
from model.workspace.catalog import open_city
from tests.planted_faults import LISTED_AS


def planted(*faults):
    """Three days of four slots in three cells, before and after the faults."""
    counts = np.arange(100, 3700, 100, dtype=np.int32).reshape(3, 4, 3)
    days = [DayCounts(day, grid, {"presence": grid}) for day, grid in enumerate(counts)]
    changed = [day.channels["presence"] for day in with_faults(days, list(faults))]
    return counts.reshape(12, 3), np.concatenate(changed)


def test_an_outage_moves_phones_to_its_neighbours_across_midnight():
    clean, faulty = planted(Fault("outage", 3, 6, 0, (1,), (0, 2), moved=1))
    assert np.array_equal(np.flatnonzero(faulty[:, 1] == 0), [3, 4, 5])
    assert np.array_equal(faulty.sum(axis=1), clean.sum(axis=1))


def test_copies_and_frozen_counts_come_from_their_sources():
    clean, faulty = planted(
        Fault("frozen feed", 3, 6, sources=(2,)), Fault("repeated day", 8, 10, 2, sources=(0,))
    )
    assert np.array_equal(faulty[:8], clean[[0, 1, 2, 2, 2, 2, 6, 7]])
    assert np.array_equal(faulty[8:10], 2 * clean[:2])


def test_the_listed_faults_are_all_that_changes_and_are_found(tmp_path):
    clean = open_city("turin")
    city = open_city(simulate("turin", tmp_path, faults=True))
    people = "truth/people.parquet"
    assert (tmp_path / people).read_bytes() == (clean.path.parent / people).read_bytes()
    assert not (clean.path.parent / "truth/faults.csv").exists()

    faults = pd.read_csv(tmp_path / "truth/faults.csv", dtype=str, keep_default_na=False)
    assert set(faults["kind"]) == set(FAULT_KINDS)
    unchanged = np.ones(clean.channels["internet"].shape, bool)
    entries = find_suspects(city)
    assert len(entries) == len(faults)
    for fault, entry in zip(faults.itertuples(), entries, strict=True):
        ids = f"{fault.cells} {fault.neighbours}".split()
        block = city.block(pd.Timestamp(fault.start), pd.Timestamp(fault.end), ids)
        unchanged[block.slots, slice(None) if block.cells is None else block.cells] = False
        assert entry.kind == LISTED_AS[fault.kind]
        hours = 1 if entry.set_aside else 24
        assert abs(entry.start - pd.Timestamp(fault.start)) <= pd.Timedelta(hours=hours)
        assert set(fault.cells.split()) <= set(entry.cells)
    before, after = clean.channels["internet"], city.channels["internet"]
    assert np.array_equal(before[unchanged], after[unchanged], equal_nan=True)


@pytest.mark.parametrize("name", NAMES)
def test_a_city_without_faults_has_no_suspect_data(name):
    assert find_suspects(open_city(name)) == ()


def test_faults_need_metadata(tmp_path):
    with pytest.raises(InputError, match="--records"):
        simulate("turin", tmp_path, records=True, faults=True)
