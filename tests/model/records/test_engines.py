"""Both engines against a brute-force count. Spark's tests are all here, to share one session."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from model.errors import InputError
from model.records.options import CountingRules, RecordFormat
from model.records.presence import count_presence
from model.terms import ACTIVITY_CHANNELS
from tests.records import as_rows, brute_force, counted_by, records_frame

# Few values, so that ties, returns to a cell and records on a slot's edge are common.
SECONDS = st.builds(
    lambda edge, off: 300 * edge + off, st.integers(1, 24), st.sampled_from([0, 0, -0.5, 0.25, 7])
)
ROWS = st.lists(
    st.tuples(
        st.sampled_from(["ann", "bo", "007", "7", "é"]),
        SECONDS,
        st.sampled_from(["9", "10", "0042", "B", "a", "Città", "x'; --"]),
        st.sampled_from(ACTIVITY_CHANNELS),
    ),
    min_size=1,
    max_size=60,
)
RULES = st.builds(
    CountingRules,
    slot_minutes=st.sampled_from([5, 15, 60]),
    expiry_minutes=st.sampled_from([None, None, 5, 15, 40]),
    min_count=st.integers(0, 3),
    keep_small_activity=st.booleans(),
)
BUSY = [
    (
        f"s{n % 7}",
        150 * (n * 13 % 40),
        ["9", "10", "a", "B"][n * n % 11 % 4],
        ACTIVITY_CHANNELS[n % 5],
    )
    for n in range(400)
]


def check_engine(engine, rows, rules, folder):
    """Split the rows between a CSV and a Parquet file, so that each subscriber spans both."""
    frame = records_frame(rows)
    frame[::2].to_csv(folder / "a.csv", index=False)
    frame[1::2].to_parquet(folder / "b.parquet")
    table = counted_by(engine, [folder / "a.csv", folder / "b.parquet"], rules=rules)
    assert as_rows(table) == brute_force(rows, rules)


@settings(max_examples=40)
@given(rows=ROWS, rules=RULES)
@example(rows=BUSY, rules=CountingRules(min_count=0))
def test_duckdb_matches_brute_force(rows, rules, tmp_path):
    check_engine("duckdb", rows, rules, tmp_path)


@pytest.mark.parametrize(
    "rules",
    [
        CountingRules(min_count=0),
        CountingRules(min_count=2, expiry_minutes=5, keep_small_activity=True),
    ],
)
def test_spark_matches_brute_force(spark, rules, tmp_path):
    """A job takes seconds, so the examples share one, each with its own phones and cells."""
    examples = [BUSY]

    @given(ROWS)
    def draw(rows):
        examples.append(rows)

    draw()
    rows = [
        (f"{subscriber}x{number}", time, f"{cell}x{number}", kind)
        for number, example_rows in enumerate(examples)
        for subscriber, time, cell, kind in example_rows
    ]
    check_engine("spark", rows, rules, tmp_path)


def test_spark_reports_bad_rows_as_duckdb_does(spark, tmp_path):
    path = tmp_path / "records.csv"
    path.write_text("subscriber,time,cell,kind\na,2015-04-13T10:00Z,1,sms_in\nb,never,1,sms_in\n")
    with pytest.raises(InputError, match=r"records\.csv, line 3: the time cannot be read"):
        counted_by("spark", [path])
    form = RecordFormat(skip_bad_rows=True)
    with count_presence([path], form, engine="spark", scratch=tmp_path) as counts:
        assert counts.records == 1
        assert "Left out 1 bad row" in counts.warnings[0]
    assert list(tmp_path.iterdir()) == [path]
