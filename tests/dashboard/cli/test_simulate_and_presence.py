import numpy as np
import pandas as pd
import pytest

from model.errors import InputError
from model.simulation import city_files, subscribers
from model.simulation.build import simulate
from model.simulation.truth import read_truth
from model.workspace.catalog import open_city
from tests.records import records_frame
from tests.stages import estimate_population


@pytest.fixture
def records(tmp_path):
    rows = [(f"secret-{n}", 60 * n, "0042", "calls_out") for n in range(20)]
    records_frame(rows).to_csv(path := tmp_path / "records.csv", index=False)
    return path


def test_simulated_records_become_a_city(citytide, tmp_path):
    city = tmp_path / "small city"
    simulated = citytide("simulate", "Turin", "--records", "--out", city)
    assert simulated.out.startswith("Simulated data")
    assert f'citytide presence "{city / "records"}"' in simulated.out
    counted = citytide("presence", city / "records", "--out", city / "metadata.parquet")
    assert counted.status == 0

    small, truth = open_city(city), read_truth(city)
    assert small.simulated
    assert (small.timeline.times == truth.times).all()
    estimated = estimate_population(small).people(slice(96, None))
    shown = np.isfinite(estimated)
    assert shown.mean() > 0.5
    published = truth.cells["cell"].isin(small.cells["cell"])  # Some never reach the minimum.
    assert np.corrcoef(estimated[shown], truth.people[96:, published][shown])[0, 1] > 0.95
    assert "simulated-0" not in counted.out + counted.err


def test_a_seed_gives_the_same_files_and_another_seed_others(tmp_path, monkeypatch):
    monkeypatch.setattr(subscribers, "SUBSCRIBERS", 100)

    def files(name, seed):
        folder = simulate("turin", tmp_path / name, seed=seed, records=True).parent
        return {path.name: path.read_bytes() for path in folder.rglob("*.*")}

    first = files("first", 1)
    assert files("again", 1) == first
    assert files("other", 2)["2015-04-13.csv.gz"] != first["2015-04-13.csv.gz"]


def test_simulate_replaces_nothing(citytide, tmp_path):
    (tmp_path / "city.toml").write_text("mine")
    outcome = citytide("simulate", "milan", "--out", tmp_path)
    assert outcome.status == 2
    assert "already holds city.toml" in outcome.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_full_disk_leaves_no_part_of_a_city(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(city_files, "write_days", fail)
    monkeypatch.setattr(subscribers, "SUBSCRIBERS", 100)
    with pytest.raises(InputError, match="No space left"):
        simulate("turin", tmp_path, records=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "message"),
    [(["paris"], "Choose from milan, rome, turin"), (["rome", "--seed", "-1"], "is negative")],
)
def test_simulate_refuses(citytide, tmp_path, words, message):
    outcome = citytide("simulate", *words, "--out", tmp_path / "city")
    assert (outcome.status, message in outcome.err) == (2, True)
    assert not list(tmp_path.iterdir())


def test_presence_writes_csv_with_offsets_and_empty_fields(citytide, records):
    out = records.with_name("counts.csv")
    outcome = citytide("presence", records, "--out", out, "--timezone", "Europe/Rome")
    assert out.read_text().splitlines() == [
        "cell,time,presence,calls_in,calls_out,sms_in,sms_out,internet",
        "0042,2015-04-13T02:00:00+02:00,15,,15,,,",
        "0042,2015-04-13T02:15:00+02:00,20,,,,,",
    ]
    assert "20 records in 1 cell and 2 slots" in outcome.out
    assert sorted(records.parent.iterdir()) == [out, records]


def test_presence_says_when_everything_is_withheld(citytide, records):
    out = records.with_name("counts.parquet")
    outcome = citytide("presence", records, "--out", out, "--min-count", 50)
    assert "all is withheld" in outcome.err
    assert pd.read_parquet(out).shape == (0, 8)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--slot", "7min"], "do not divide a day"),
        (["--expiry", "0"], "a minute or more"),
        (["--min-count", "-1"], "cannot be negative"),
        (["--master", "local"], "Add --engine spark"),
        (["--encoding", "klingon"], "--encoding"),
        (["--cell-column", "subscriber"], "two purposes"),
        (["--kind-column", "type"], "has no column “type”"),
        (["missing.csv"], "missing.csv: names no file"),
        (["--out", "counts.xls"], "must end in"),
        (["--out", "records.csv"], "is among the records"),
        (["--out", "records.csv/counts.csv"], "cannot be written"),
    ],
)
def test_presence_refuses_and_leaves_nothing(citytide, records, monkeypatch, words, message):
    monkeypatch.chdir(records.parent)
    before = records.read_bytes()
    outcome = citytide("presence", records, "--out", "counts.csv", *words)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert "secret" not in outcome.err
    assert [path.read_bytes() for path in records.parent.iterdir()] == [before]
