"""The engine for a cluster. The workers, not the driver, read the files and write the counts.

Both are done in Python. So Java sees no subscriber's id, the salt is in no query plan, and no path
goes through Hadoop, which needs winutils.exe on Windows.
"""

import tempfile
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from model.errors import InputError
from model.files.packing import DataFile
from model.records.engine import BATCH_ROWS, Engine
from model.records.options import RecordFormat
from model.records.reading import ReadSummary, record_blocks
from model.records.spark_sessions import (
    cancelling_when_stopped,
    spark_errors,
    spark_failure,
    spark_session,
)

_SCHEMA = "phone BIGINT, micros BIGINT, cell STRING, kind TINYINT"
_WORKERS_NEED = (
    "Every worker needs Citytide installed, and must see the records and the output's folder at "
    "the same paths."
)


@contextmanager
def open_spark(scratch: Path, master: str | None) -> Iterator[Engine]:
    """Spark, writing its results into `scratch`, which its workers must also see."""
    with spark_session(master, scratch) as session, ExitStack() as cleanup:
        is_local = session.sparkContext.master.startswith("local")
        try:
            with cancelling_when_stopped(session.sparkContext):
                yield _Spark(session.newSession(), scratch, cleanup)
        except spark_errors() as error:
            remedy = "Check your Spark settings, or use --engine duckdb."
            raise spark_failure(
                "Spark failed", error, remedy if is_local else _WORKERS_NEED
            ) from error


@dataclass(frozen=True)
class _Spark:
    session: Any
    scratch: Path
    cleanup: ExitStack

    def load(self, files: Sequence[DataFile], form: RecordFormat, salt: str) -> ReadSummary:
        from pyspark.accumulators import AddingAccumulatorParam

        context = self.session.sparkContext
        accumulator = context.accumulator(ReadSummary(), AddingAccumulatorParam(ReadSummary()))
        # PySpark writes a function of over 1 MB to disk. This one holds the salt, so the list of
        # files is sent apart from it.
        read = partial(_read_on_worker, context.broadcast(files), form, salt, accumulator)
        tasks = self.session.range(0, len(files), 1, len(files))
        self._persist("records", tasks.mapInArrow(read, _SCHEMA))
        summary: ReadSummary = accumulator.value
        if summary.faults:
            raise InputError(*sorted(summary.faults))
        self.create_table("names", "SELECT DISTINCT cell, cell AS name FROM records")
        return summary

    def create_table(self, name: str, query: str) -> None:
        self._persist(name, self.session.sql(query))

    def batches(self, query: str) -> Iterator[pa.RecordBatch]:
        with tempfile.TemporaryDirectory(dir=self.scratch, ignore_cleanup_errors=True) as folder:
            # Workers may run as other users.
            for shared in (self.scratch, Path(folder)):
                shared.chmod(self.scratch.parent.stat().st_mode)
            write = partial(_write_on_worker, folder)
            for (part,) in self.session.sql(query).mapInArrow(write, "part STRING").collect():
                with Path(folder, part).open("rb") as stream, pq.ParquetFile(stream) as file:
                    yield from file.iter_batches(BATCH_ROWS)

    def _persist(self, name: str, frame: Any) -> None:
        from pyspark import StorageLevel

        # Tables in memory would push the tasks' code, which holds the salt, out to disk.
        frame.persist(StorageLevel.DISK_ONLY).createOrReplaceTempView(name)
        self.cleanup.callback(_unpersist, frame)
        frame.count()


def _unpersist(frame: Any) -> None:
    """Java may have ended already, and then the error that says why is the one to report."""
    with suppress(OSError, *spark_errors()):
        frame.unpersist()


def _read_on_worker(
    files: Any, form: RecordFormat, salt: str, accumulator: Any, tasks: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    """Read some of the files. Faults are sent to the driver as messages, and are not raised."""
    summary = ReadSummary()
    for task in tasks:
        for position in task["id"].to_pylist():
            try:
                for parse in record_blocks(files.value[position], form, summary):
                    batch, more = parse()
                    summary += more
                    yield batch.set_column(0, "phone", _hashed(batch["subscriber"], salt))
            except InputError as error:
                summary.faults += error.faults
    accumulator.add(summary)


def _hashed(ids: pa.Array, salt: str) -> pa.Array:
    """SipHash of each id, with the salt as its key."""
    coded = ids.dictionary_encode()
    distinct = coded.dictionary.to_numpy(zero_copy_only=False)
    hashes = pd.util.hash_array(distinct, hash_key=salt, categorize=False)
    return pa.array(hashes.view(np.int64)).take(coded.indices)


def _write_on_worker(folder: str, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Write one partition, and give its file's name. Each attempt at it has a name of its own."""
    rest, name = iter(batches), f"{uuid.uuid4().hex}.parquet"
    if (first := next(rest, None)) is None:
        return
    with Path(folder, name).open("wb") as stream, pq.ParquetWriter(stream, first.schema) as writer:
        for batch in chain([first], rest):
            writer.write_batch(batch)
    yield pa.record_batch({"part": [name]})
