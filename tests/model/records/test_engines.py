"""Both engines against a brute-force count. Spark's tests are all here, to share one session."""

import base64
import os
import select
import signal
import socket
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from model.errors import InputError
from model.records import duckdb_engine, presence
from model.records.options import CountingRules, RecordFormat
from model.records.presence import count_presence
from model.records.spark_sessions import cancelling_when_stopped, spark_failure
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
        (f"{subscriber}x{number}", seconds, f"{cell}x{number}", kind)
        for number, example_rows in enumerate(examples)
        for subscriber, seconds, cell, kind in example_rows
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


SALT = "Zq3xK9vLm2Rt7WbY"


def holds_salt(content):
    """Whether it is there as text, hex, Base64, or a list of bytes as Java prints one."""
    salt = SALT.encode()
    forms = [salt, SALT.encode("utf-16-le"), salt.hex().encode(), salt.hex().upper().encode()]
    forms += [base64.b64encode(salt[start : start + 12]) for start in range(3)]
    forms += [gap.join(map(str, salt)).encode() for gap in (",", ", ", " ")]
    return any(form in content for form in forms)


@pytest.fixture
def salted_records(tmp_path, monkeypatch):
    monkeypatch.setattr(presence.secrets, "token_urlsafe", lambda _: SALT)
    (folder := tmp_path / "Acme, Inc [1] {a} %20 é").mkdir()
    rows = [(f"subscriber-{who}", *rest) for who, *rest in BUSY]
    records_frame(rows).to_csv(folder / "records, all.csv", index=False)
    return folder / "records, all.csv"


@contextmanager
def hadoop_as_on_windows(spark):
    """Hadoop then wants winutils.exe for each file and folder that it creates."""
    find = spark._jvm.java.lang.Class.forName
    holder = find("sun.misc.Unsafe").getDeclaredField("theUnsafe")
    holder.setAccessible(True)
    unsafe = holder.get(None)
    flag = find("org.apache.hadoop.util.Shell").getDeclaredField("WINDOWS")
    address, before = (unsafe.staticFieldBase(flag), unsafe.staticFieldOffset(flag)), flag.get(None)
    unsafe.putBoolean(*address, True)
    try:
        yield
    finally:
        unsafe.putBoolean(*address, before)


def test_spark_keeps_no_salt_and_needs_no_winutils_nor_a_plain_path(spark, salted_records):
    context, folder, rules = spark.sparkContext, salted_records.parent, CountingRules(min_count=0)
    with (
        hadoop_as_on_windows(spark),
        count_presence([salted_records], rules=rules, engine="spark", scratch=folder) as counts,
    ):
        assert as_rows(counts.table()) == brute_force(BUSY, rules)
        context._jsc.sc().listenerBus().waitUntilEmpty()
        # The event log has each plan, error and setting that Spark's own pages show.
        roots = os.environ["SPARK_CONF_DIR"], context.getConf().get("spark.local.dir"), folder
        files = {path for root in roots for path in Path(root).rglob("*") if path.is_file()}
        kept = {path.name: path.read_bytes() for path in files - {salted_records}}
    assert any(b"physicalPlanDescription" in content for content in kept.values())
    assert any(name.startswith("rdd_") for name in kept)
    assert [name for name, content in kept.items() if holds_salt(content)] == []
    assert [name for name, content in kept.items() if b"subscriber-" in content] == []
    assert list(folder.iterdir()) == [salted_records]


@pytest.mark.skipif(sys.platform == "win32", reason="It has no timers that signal")
def test_a_signal_cancels_the_running_job(spark):
    """The session has one core, so a job that went on would hold up the next for hours."""
    before = signal.signal(signal.SIGALRM, lambda *_: sys.exit(143))
    try:
        endless = spark.range(10**13).where("id % 7 = 9")
        with pytest.raises(SystemExit), cancelling_when_stopped(spark.sparkContext):  # noqa: PT012
            signal.setitimer(signal.ITIMER_REAL, 60)
            threading.Thread(target=interrupt_a_job, args=[spark.sparkContext], daemon=True).start()
            endless.count()
        assert spark.range(3).count() == 3
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def interrupt_a_job(context):
    while not context.statusTracker().getActiveStageIds():
        time.sleep(0.02)
    signal.pthread_kill(threading.main_thread().ident, signal.SIGALRM)


def test_a_users_own_spark_settings_are_kept(spark):
    assert 700 < spark._jvm.Runtime.getRuntime().maxMemory() / 2**20 <= 900
    assert spark.conf.get("spark.sql.shuffle.partitions") == "2"


def test_a_setting_that_needs_winutils_is_named_as_the_cause():
    error = RuntimeError("An error occurred\n: HADOOP_HOME and hadoop.home.dir are unset.")
    assert "winutils.exe" in str(spark_failure("Spark failed", error, "Check the workers."))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("--master", "{}"),
        ("SPARK_REMOTE", "{}"),
        ("SPARK_CONNECT_MODE_ENABLED", "1"),
        ("spark-defaults.conf", "spark.remote {}"),
        ("PYSPARK_SUBMIT_ARGS", "--remote {} pyspark-shell"),
    ],
)
def test_spark_connect_is_refused_without_contact(salted_records, monkeypatch, name, value):
    pytest.importorskip("pyspark")
    with socket.create_server(("127.0.0.1", 0)) as server:
        value = value.format(f"sc://127.0.0.1:{server.getsockname()[1]}")
        master = value if name == "--master" else None
        if name.endswith(".conf"):
            salted_records.with_name(name).write_text(value)
            monkeypatch.setenv("SPARK_CONF_DIR", str(salted_records.parent))
        elif not master:
            monkeypatch.setenv(name, value)
        with (
            pytest.raises(InputError, match=f"cannot use Spark Connect.*{name}"),
            count_presence([salted_records], engine="spark", master=master),
        ):
            pass
        assert select.select([server], [], [], 0)[0] == []


def test_duckdbs_errors_quote_no_salt(salted_records, monkeypatch):
    # A table of the wrong form makes the one statement that is given the salt fail.
    wrong = "CREATE TABLE records (phone TINYINT, micros BIGINT, cell INT, kind TINYINT)"
    monkeypatch.setattr(
        duckdb_engine._DuckDb, "_run", lambda self, _: self.connection.execute(wrong)
    )
    with pytest.raises(duckdb.Error, match="out of range") as raised:
        counted_by("duckdb", [salted_records])
    assert not holds_salt(str(raised.value).encode())
