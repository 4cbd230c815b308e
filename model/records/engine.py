"""What an SQL engine must do to count presence."""

from collections.abc import Iterator, Sequence
from typing import Literal, Protocol, TypeAlias

import pyarrow as pa

from model.files.packing import DataFile
from model.records.options import RecordFormat
from model.records.reading import Findings

EngineName: TypeAlias = Literal["duckdb", "spark"]

BATCH_ROWS = 250_000


class Engine(Protocol):
    """Holds tables for the length of one job."""

    def load(self, files: Sequence[DataFile], form: RecordFormat, salt: str) -> Findings:
        """Fill the tables `records` and `names`, which gives the id of each `cell` as its `name`.

        A record's `phone` is a hash of `salt` and the subscriber's id, taken before any spill.
        """

    def keep(self, name: str, query: str) -> None:
        """Run a query, and hold its result as a table."""

    def batches(self, query: str) -> Iterator[pa.RecordBatch]:
        """Run a query, and stream its result in order."""
