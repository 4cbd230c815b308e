import numpy as np
import pandas as pd
import pytest

from model.errors import InputError
from model.records import duckdb_engine, queries
from model.records.options import CountingRules, RecordFormat, parse_minutes
from model.records.presence import count_presence
from tests.records import COLUMNS, counted_by, records_frame

WITHHOLD_NOTHING = CountingRules(min_count=0)


def presence_of(rows, folder, rules=WITHHOLD_NOTHING):
    records_frame(rows).to_parquet(path := folder / "records.parquet")
    table = counted_by("duckdb", [path], rules=rules)
    return table.groupby("cell")["presence"].agg(list).to_dict()


def write_times(folder, times):
    rows = [(f"s{n}", time, "A", "sms_in") for n, time in enumerate(times)]
    pd.DataFrame(rows, columns=COLUMNS).to_csv(path := folder / "records.csv", index=False)
    return [path]


def test_a_phone_stays_where_it_was_last_seen_until_it_acts_elsewhere(tmp_path):
    rows = [("p", 0, "A", "sms_in"), ("p", 1800, "B", "sms_in"), ("p", 3599, "C", "sms_in")]
    assert presence_of(rows, tmp_path) == {"A": [1, 1, 0, 0], "B": [0, 0, 1, 0], "C": [0, 0, 0, 1]}


@pytest.mark.parametrize("cells", ["AB", "BA"])
def test_a_tie_goes_to_the_cell_that_sorts_last_whatever_the_order_of_rows(cells, tmp_path):
    assert presence_of([("p", 5, c, "sms_in") for c in cells], tmp_path) == {"A": [0], "B": [1]}


def test_a_silent_phone_expires_and_comes_back(tmp_path):
    rows = [("p", 0, "A", "sms_in"), ("p", 3600, "A", "sms_in")]
    rules = CountingRules(min_count=0, expiry_minutes=30)
    assert presence_of(rows, tmp_path, rules) == {"A": [1, 1, 0, 0, 1]}


def test_counts_under_fifteen_are_withheld_by_default(tmp_path):
    rows = [(f"p{n}", 900 * (n == 14), "A", "sms_in") for n in range(15)]
    records_frame([*rows, ("loner", 0, "B", "sms_in")]).to_parquet(tmp_path / "r.parquet")
    table = counted_by("duckdb", [tmp_path / "r.parquet"])
    assert table["cell"].tolist() == ["A", "A"]
    assert table["presence"].tolist() == [pd.NA, 15]
    assert table["sms_in"].isna().all()


def test_slots_start_on_the_hour_of_a_zone_that_is_offset_by_minutes(tmp_path):
    paths = write_times(tmp_path, ["2015-04-13T04:20:00Z"])
    form, rules = (
        RecordFormat(timezone="asia/kathmandu"),
        CountingRules(slot_minutes=60, min_count=0),
    )
    assert (
        counted_by("duckdb", paths, form, rules)["time"][0].isoformat()
        == "2015-04-13T10:00:00+05:45"
    )


def test_the_hour_that_spring_skips_has_no_slot(tmp_path):
    paths = write_times(tmp_path, ["2015-03-29 01:50:00", "2015-03-29 03:10:00"])
    table = counted_by("duckdb", paths, RecordFormat(timezone="Europe/Rome"), WITHHOLD_NOTHING)
    assert table["time"].dt.strftime("%H:%M%z").tolist() == ["01:45+0100", "03:00+0200"]


def test_the_repeated_autumn_hour_gives_a_warning(tmp_path):
    paths = write_times(tmp_path, ["2015-10-25 02:30:00", "2015-10-25 03:00:00"])
    with count_presence(paths, RecordFormat(timezone="Europe/Rome"), WITHHOLD_NOTHING) as counts:
        assert counts.times[0].isoformat() == "2015-10-25T02:30:00+02:00"
        assert len(counts.times) == 7
        assert "holds 1 record" in counts.warnings[0]


def test_times_without_a_zone_stay_without_one(tmp_path):
    with count_presence(
        write_times(tmp_path, ["2015-04-13 10:05"]), rules=WITHHOLD_NOTHING
    ) as counts:
        assert counts.table()["time"].tolist() == [pd.Timestamp("2015-04-13 10:00")]
        assert "--timezone" in counts.warnings[0]


@pytest.mark.parametrize(
    ("times", "timezone", "message"),
    [
        (["2015-04-13 10:05", "2015-04-13 10:05Z"], None, "1 of the 2 times have no offset"),
        (["2015-03-29 02:30:00"], "Europe/Rome", "line 2: the clocks of Europe/Rome skipped"),
        (["2015-04-13 10:05", "1970-01-01 00:00"], None, "line 3: the time .* before 1980"),
        (["2015-04-13 10:05", "1999-01-01 00:00"], None, "limit of 200,000 slots.*1999-01-01"),
        (["04/05/2015 10:05:00"], None, "day or the month first.*--time-format"),
        (["2015-04-13 10:05"], "Rome", "--timezone: .*Europe/Rome"),
        ([], None, "holds no records"),
    ],
)
def test_times_that_cannot_be_trusted_are_refused(times, timezone, message, tmp_path):
    with pytest.raises(InputError, match=message):
        counted_by("duckdb", write_times(tmp_path, times), RecordFormat(timezone=timezone))


@pytest.mark.parametrize(
    ("text", "minutes"), [("15min", 15), ("10", 10), ("1h", 60), ("1.5 hours", 90), ("2D", 2880)]
)
def test_lengths_of_time(text, minutes):
    assert parse_minutes(text, "--slot") == minutes


@pytest.mark.parametrize("text", ["", "soon", "90s", "-5min", "0.5min", "500ms"])
def test_an_invalid_length_of_time_is_refused(text):
    with pytest.raises(InputError, match="--slot"):
        parse_minutes(text, "--slot")


def test_a_spill_holds_no_subscriber_id_and_is_deleted(tmp_path, monkeypatch):
    count, rng = 2_500_000, np.random.default_rng(0)
    phones = rng.integers(5000, size=count)
    frame = pd.DataFrame(
        {
            "subscriber": pd.Categorical.from_codes(phones, [f"secret{n}" for n in range(5000)]),
            "time": 1_428_883_200 + rng.integers(3600, size=count),
            "cell": pd.Categorical.from_codes(phones % 2, ["a", "b"]),
            "kind": "internet",
        }
    )
    frame.to_parquet(path := tmp_path / "records.parquet")
    spilt, changes = [], queries.changes

    def read_the_spill(*arguments):
        spilt.extend(file.read_bytes() for file in tmp_path.glob(".*/spill/*"))
        return changes(*arguments)

    monkeypatch.setattr(queries, "changes", read_the_spill)
    monkeypatch.setattr(duckdb_engine, "MEMORY_LIMIT", "48MB")
    monkeypatch.setattr(duckdb_engine, "MAX_THREADS", 1)
    with count_presence([path], scratch=tmp_path) as counts:
        assert counts.table()["presence"].tolist()[-2:] == [2500, 2500]
    assert sum(map(len, spilt)) > 1_000_000
    assert not any(b"secret" in content for content in spilt)
    assert list(tmp_path.iterdir()) == [path]
