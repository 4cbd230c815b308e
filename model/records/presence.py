"""The operator's step: from raw records to presence and activity for each cell and slot."""

import datetime as dt
import secrets
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pydantic import TypeAdapter, ValidationError

from model import progress
from model.errors import InputError, is_utf8
from model.files import limits
from model.files.config import FileOptions, TimeZone
from model.files.faults import counted
from model.records import queries
from model.records.engine import Engine
from model.records.options import CountingRules, EngineName, RecordFormat
from model.records.reading import ReadSummary, find_records
from model.records.work_folder import work_folder
from model.terms import CHANNELS


@dataclass(frozen=True)
class Presence:
    """Counts that an engine holds, ready to be read out."""

    records: int
    cells: int
    times: pd.DatetimeIndex
    """The start of each slot; without a zone if the records had none and none was given."""
    warnings: tuple[str, ...]
    _engine: Engine
    _rules: CountingRules

    def chunks(self) -> Iterator[pd.DataFrame]:
        """`cell`, `time` and the six channels, by time and then by cell. Withheld counts are NA."""
        empty = True
        for batch in self._engine.batches(queries.published(self._rules, len(self.times))):
            empty = False
            yield self._frame(batch)
        if empty:
            types = {"cell": pa.string(), "slot": pa.int64()} | dict.fromkeys(CHANNELS, pa.int32())
            yield self._frame(pa.RecordBatch.from_pylist([], pa.schema(types)))

    def table(self) -> pd.DataFrame:
        """All the chunks as one frame."""
        return pd.concat(self.chunks(), ignore_index=True)

    def _frame(self, batch: pa.RecordBatch) -> pd.DataFrame:
        frame: pd.DataFrame = batch.to_pandas(types_mapper={pa.int32(): pd.Int32Dtype()}.get)
        frame.insert(1, "time", self.times[frame.pop("slot").to_numpy()])
        return frame


@contextmanager
def count_presence(
    records: Sequence[str | Path],
    form: RecordFormat | None = None,
    rules: CountingRules | None = None,
    *,
    engine: EngineName = "duckdb",
    master: str | None = None,
    scratch: Path | None = None,
) -> Iterator[Presence]:
    """Count the records in some files, folders or patterns. The result is valid inside `with`.

    A subscriber is present in the cell of their last record before a slot's end. What does not fit
    in memory goes into a folder in `scratch`, which is deleted afterwards.
    """
    form, rules = _checked(form or RecordFormat()), rules or CountingRules()
    files = find_records(records)
    if engine == "duckdb" and scratch and not is_utf8(scratch.resolve()):
        scratch = None  # DuckDB could not spill to it.
    with work_folder(scratch) as folder, _open_engine(engine, master, folder) as sql:
        progress.report("Reading records")
        # The salt is never stored, so spill files that a crash leaves behind identify nobody.
        summary = sql.load(files, form, salt=secrets.token_urlsafe(12))
        _require_usable(summary, form, files[0].name)
        progress.report("Following each phone from cell to cell")
        sql.create_table("cells", queries.CELLS)
        (extent,) = pa.Table.from_batches(sql.batches(queries.EXTENT)).to_pylist()
        times = _slot_starts(extent, rules.slot_minutes, form.timezone or "UTC", files[0].name)
        origin_micros = times[0].value // 1000
        sql.create_table("changes", queries.changes(rules, origin_micros))
        progress.report("Counting calls, texts and sessions")
        sql.create_table("activity", queries.activity(rules, origin_micros))
        progress.report("Writing the counts")
        if summary.counts["naive"] and not form.timezone:
            times = times.tz_localize(None)
        warnings = tuple(_warnings(summary, form))
        yield Presence(summary.counts["kept"], extent["cells"], times, warnings, sql, rules)


def _checked(form: RecordFormat) -> RecordFormat:
    try:
        FileOptions(encoding=form.encoding or "utf-8")
        zone = TypeAdapter(TimeZone | None).validate_python(form.timezone)
    except ValidationError as error:
        fault = error.errors()[0]
        option = "--encoding" if fault["loc"] == ("encoding",) else "--timezone"
        raise InputError(f"{option}: {fault['ctx']['error']}") from None
    return replace(form, timezone=zone)


def _open_engine(
    name: EngineName, master: str | None, scratch: Path
) -> AbstractContextManager[Engine]:
    if name == "spark":
        from model.records.spark_engine import open_spark

        return open_spark(scratch, master)
    if master:
        raise InputError("--master: is for Spark. Add --engine spark, or leave it out.")
    from model.records.duckdb_engine import open_duckdb

    return open_duckdb(scratch)


def _require_usable(summary: ReadSummary, form: RecordFormat, name: str) -> None:
    kept, naive = summary.counts["kept"], summary.counts["naive"]
    if not kept:
        cause = summary.first_skipped and f"Every row is bad, from {summary.first_skipped}. "
        raise InputError(f"{name}: holds no records. {cause}Check the export.")
    if 0 < naive < kept and not form.timezone:
        raise InputError(
            f"{name}: {naive:,} of the {kept:,} times have no offset, and the others have one. "
            "Give the zone of the former with --timezone, as Europe/Rome."
        )


def _slot_starts(
    extent: dict[str, int], slot_minutes: int, timezone: str, name: str
) -> pd.DatetimeIndex:
    """Slots of equal length, the first of which starts at a round time on the zone's clock."""
    step = dt.timedelta(minutes=slot_minutes)
    earliest, latest = (
        pd.Timestamp(extent[end], unit="us", tz="UTC").tz_convert(timezone)
        for end in ("earliest", "latest")
    )
    clock = earliest.tz_localize(None)
    start = earliest - (clock - clock.floor(step))
    slots = (latest - start) // step + 1
    remedy = (
        f"The records run from {earliest:%Y-%m-%d} to {latest:%Y-%m-%d}, in "
        f"{counted(extent['cells'], 'cell')}. Look for a stray time, check --cell-column, or "
        "choose a longer --slot."
    )
    limits.require_within(slots, limits.SLOTS, "slots", name, remedy)
    limits.require_within(extent["cells"], limits.IDS, "cells", name, remedy)
    limits.require_within(slots * extent["cells"], limits.CELL_SLOTS, "cells × slots", name, remedy)
    return pd.date_range(start, periods=slots, freq=step, unit="us")


def _warnings(summary: ReadSummary, form: RecordFormat) -> Iterator[str]:
    if guesses := summary.guesses:
        more = f" Other files have {counted(len(guesses) - 1, 'such note')}." if guesses[1:] else ""
        yield f"{guesses[0]}{more} To leave no doubt, save each table as CSV in UTF-8."
    if skipped := summary.counts["skipped"]:
        yield f"Left out {counted(skipped, 'bad row')}. The first is {summary.first_skipped}."
    if summary.counts["naive"] and not form.timezone:
        yield (
            "The times have no offset, so the output has none. Give --timezone if the clocks "
            "change during the period."
        )
    if repeated := summary.counts["repeated"]:
        yield (
            f"The hour that the clocks repeat holds {counted(repeated, 'record')} with no offset, "
            "all counted in its first round. Export times with their offset to tell the two apart."
        )
