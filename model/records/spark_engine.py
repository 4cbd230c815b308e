"""The engine for a cluster. The workers, not the driver, read the files and write the counts."""

import importlib.util
import os
import shutil
import socket
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pyarrow as pa
import pyarrow.parquet as pq

from model.errors import InputError
from model.files.packing import DataFile
from model.records.engine import BATCH_ROWS, Engine
from model.records.options import RecordFormat
from model.records.reading import ReadSummary, record_blocks

_LOOPBACK = "127.0.0.1"
_SCHEMA = "subscriber STRING, micros BIGINT, cell STRING, kind TINYINT"


@contextmanager
def spark_session(master: str | None, scratch: Path) -> Iterator[Any]:
    """The running Spark session if there is one; else a new one, which is stopped afterwards."""
    if not importlib.util.find_spec("pyspark"):
        raise InputError('--engine spark: needs PySpark. Run: pip install "citytide[spark]"')
    with warnings.catch_warnings():
        # Only Arrow batches pass between Spark and this code, never pandas frames.
        warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
        from pyspark.sql import SparkSession

        if running := SparkSession.getActiveSession():
            yield running
        else:
            with _start(master or "local[*]", scratch) as session:
                yield session


def _start(master: str, scratch: Path) -> Any:
    from pyspark.sql import SparkSession

    if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise InputError("--engine spark: needs Java 17 or later. Install it, or set JAVA_HOME.")
    settings = _settings(master, scratch)
    try:
        return SparkSession.builder.master(master).config(map=settings).getOrCreate()
    except _spark_errors() as error:
        raise InputError(
            f"Spark did not start on {master} ({_first_lines(error)}). Check --master, and that "
            "Java is version 17 or later."
        ) from error


@contextmanager
def open_spark(scratch: Path, master: str | None) -> Iterator[Engine]:
    """Spark, writing its results into `scratch`, which its workers must also see."""
    with spark_session(master, scratch) as session, ExitStack() as cleanup:
        try:
            yield _Spark(session.newSession(), scratch, cleanup)
        except _spark_errors() as error:
            raise InputError(
                f"Spark failed ({_first_lines(error)}). Every worker needs Citytide installed, and "
                "must see the records and the output's folder at the same paths."
            ) from error


def _spark_errors() -> tuple[type[Exception], ...]:
    from pyspark.errors import PySparkException

    return PySparkException, importlib.import_module("py4j.protocol").Py4JError


def _first_lines(error: Exception) -> str:
    return " ".join(str(error).strip().splitlines()[:2])[:300]


def _settings(master: str, scratch: Path) -> dict[str, str]:
    settings = {
        "spark.app.name": "citytide presence",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
        "spark.sql.warehouse.dir": str(scratch / "warehouse"),
    }
    if master.startswith("local") or _master_address(master) == _LOOPBACK:
        # All of Spark is on this machine, so it runs this Python and listens to no other machine.
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
        os.environ.setdefault("SPARK_LOCAL_IP", _LOOPBACK)
        settings |= {
            "spark.driver.host": _LOOPBACK,
            "spark.driver.bindAddress": _LOOPBACK,
            "spark.executorEnv.PYTHONPATH": str(Path(__file__).parents[2]),
        }
    if master.startswith("local"):
        settings |= {
            "spark.local.dir": str(scratch),
            "spark.driver.memory": "2g",
            "spark.sql.shuffle.partitions": str(4 * pa.cpu_count()),
        }
    return settings


def _master_address(master: str) -> str | None:
    """Connect to a standalone master, and return its IP address.

    Spark itself would wait a minute for a master that is not running.
    """
    if not master.startswith("spark://") or "," in master:
        return None
    try:
        url = urlsplit(master)
        with socket.create_connection((url.hostname, url.port or 7077), timeout=10) as connection:
            return str(connection.getpeername()[0])
    except (OSError, ValueError) as error:
        raise InputError(
            f"--master: nothing answers at {master} ({error}). Start it, or check the address."
        ) from error


@dataclass(frozen=True)
class _Spark:
    session: Any
    scratch: Path
    cleanup: ExitStack

    def load(self, files: Sequence[DataFile], form: RecordFormat, salt: str) -> ReadSummary:
        from pyspark.accumulators import AddingAccumulatorParam
        from pyspark.sql import functions

        accumulator = self.session.sparkContext.accumulator(
            ReadSummary(), AddingAccumulatorParam(ReadSummary())
        )
        tasks = self.session.range(0, len(files), 1, len(files))
        records = tasks.mapInArrow(partial(_read_on_worker, files, form, accumulator), _SCHEMA)
        phone = functions.xxhash64(functions.lit(salt), "subscriber").alias("phone")
        self._persist("records", records.select(phone, "micros", "cell", "kind"))
        summary: ReadSummary = accumulator.value
        if summary.faults:
            raise InputError(*sorted(summary.faults))
        self.create_table("names", "SELECT DISTINCT cell, cell AS name FROM records")
        return summary

    def create_table(self, name: str, query: str) -> None:
        self._persist(name, self.session.sql(query))

    def batches(self, query: str) -> Iterator[pa.RecordBatch]:
        with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
            # Workers may run as other users.
            for shared in (self.scratch, Path(folder)):
                shared.chmod(self.scratch.parent.stat().st_mode)
            self.session.sql(query).write.parquet(f"file:///{Path(folder).as_posix()}/parts")
            for part in sorted(Path(folder).glob("parts/part-*.parquet"), key=_part_number):
                with pq.ParquetFile(part) as file:
                    yield from file.iter_batches(BATCH_ROWS)

    def _persist(self, name: str, frame: Any) -> None:
        frame.persist().createOrReplaceTempView(name)
        self.cleanup.callback(frame.unpersist)
        frame.count()


def _part_number(path: Path) -> tuple[int, str]:
    return int(path.name.split("-")[1]), path.name


def _read_on_worker(
    files: Sequence[DataFile], form: RecordFormat, accumulator: Any, tasks: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    """Read some of the files. Faults are sent to the driver as messages, and are not raised."""
    summary = ReadSummary()
    for task in tasks:
        for position in task["id"].to_pylist():
            try:
                for parse in record_blocks(files[position], form, summary):
                    batch, more = parse()
                    summary += more
                    yield batch
            except InputError as error:
                summary.faults += error.faults
    accumulator.add(summary)
