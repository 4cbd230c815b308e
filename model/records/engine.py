"""What an SQL engine must do to count presence."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import pyarrow as pa

from model.files.packing import DataFile
from model.records.options import RecordFormat
from model.records.reading import ReadSummary

BATCH_ROWS = 250_000


class Engine(Protocol):
    """Holds tables for the length of one job."""

    def load(self, files: Sequence[DataFile], form: RecordFormat, salt: str) -> ReadSummary:
        """Fill the tables `records` and `names`. The latter maps each `cell` to its id, `name`.

        A record's `phone` is a hash of `salt` and the subscriber's id. It is computed before
        anything is spilled to disk. The salt is 16 ASCII characters, and must be in no query's text
        or plan, since engines log those and quote them in errors.
        """

    def create_table(self, name: str, query: str) -> None:
        """Run a query, and hold its result as a table."""

    def batches(self, query: str) -> Iterator[pa.RecordBatch]:
        """Run a query, and stream its result in order."""
