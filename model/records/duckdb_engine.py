"""The embedded engine. It runs on one machine, with a memory limit, and spills to disk."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from model.errors import InputError
from model.files.packing import DataFile
from model.records.engine import BATCH_ROWS, Engine
from model.records.options import RecordFormat
from model.records.reading import BlockParser, ReadSummary, record_blocks

MEMORY_LIMIT = "2700MB"
"""With the reader's own buffers, the process then stays under 4 GB."""
MAX_THREADS = 8
"""Each thread needs some memory that cannot be spilled to disk."""


def _threads() -> int:
    return min(int(pa.cpu_count()), MAX_THREADS)


@contextmanager
def open_duckdb(scratch: Path) -> Iterator[Engine]:
    """A database in memory that spills into `scratch`."""
    settings: dict[str, str | bool | int | float | list[str]] = {
        "memory_limit": MEMORY_LIMIT,
        "threads": _threads(),
        "temp_directory": str(scratch / "spill"),
        # A day of 10,000 cells is then counted in a plain array, with no hashing.
        "perfect_ht_threshold": 21,
        "autoinstall_known_extensions": False,
    }
    try:
        with duckdb.connect(config=settings) as connection:
            connection.execute("SET enable_progress_bar = false")
            yield _DuckDb(connection)
    except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
        raise InputError(
            f"{scratch.parent}: has too little room for the work ({str(error).splitlines()[0]}). "
            "Write the output to a larger disk, or use --engine spark."
        ) from error


@dataclass(frozen=True)
class _DuckDb:
    connection: duckdb.DuckDBPyConnection

    def load(self, files: Sequence[DataFile], form: RecordFormat, salt: str) -> ReadSummary:
        summary, names, names_lock = ReadSummary(), pa.array([], pa.string()), threading.Lock()

        def insert(parse: BlockParser) -> ReadSummary:
            nonlocal names
            batch, block_summary = parse()
            # Cells are stored as numbers, which join and group much faster than text.
            coded = batch["cell"].dictionary_encode()
            with names_lock:
                names = pa.concat_arrays([names, coded.dictionary]).unique()
                numbers = pc.index_in(coded.dictionary, names)
            with self.connection.cursor() as cursor:
                cursor.register("batch", batch.append_column("number", numbers.take(coded.indices)))
                cursor.execute(
                    "INSERT INTO records "
                    "SELECT hash(xor(hash(subscriber), hash(?))), micros, number, kind FROM batch",
                    [salt],
                )
            return block_summary

        self._run("CREATE TABLE records (phone UBIGINT, micros BIGINT, cell INT, kind TINYINT)")
        with ThreadPoolExecutor(_threads()) as pool:
            # Results are taken in order, so the bad row that is reported is always the first.
            pending = deque[Future[ReadSummary]]()
            for file in files:
                for parse in record_blocks(file, form, summary):
                    pending.append(pool.submit(insert, parse))
                    if len(pending) > _threads():
                        summary += pending.popleft().result()
            for job in pending:
                summary += job.result()
        self.connection.register(
            "names", pa.table({"cell": np.arange(len(names), dtype=np.int32), "name": names})
        )
        return summary

    def create_table(self, name: str, query: str) -> None:
        self._run(f"CREATE TABLE {name} AS {query}")

    def batches(self, query: str) -> Iterator[pa.RecordBatch]:
        reader: Iterator[pa.RecordBatch] = self.connection.sql(query).to_arrow_reader(BATCH_ROWS)
        yield from reader

    def _run(self, statement: str) -> None:
        self.connection.execute(statement)
