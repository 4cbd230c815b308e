"""`citytide presence`: metadata from raw records."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dashboard.cli import terminal
from dashboard.cli.importing import slow_imports
from model.errors import InputError
from model.records.options import (
    DEFAULT_MIN_COUNT,
    CountingRules,
    EngineName,
    RecordFormat,
    parse_minutes,
)

_Column = Annotated[str, Option(metavar="NAME", help="The column's name in the records.")]


def run(
    records: Annotated[list[str], Argument(help="CSV or Parquet files, folders or patterns.")],
    out: Annotated[Path, Option(metavar="FILE", help="A .csv or .parquet file to write.")],
    slot: Annotated[str, Option(metavar="LENGTH", help="The length of a slot.")] = "15min",
    min_count: Annotated[
        int, Option(metavar="N", help="Withhold lower counts.")
    ] = DEFAULT_MIN_COUNT,
    keep_small_activity: Annotated[
        bool, Option("--keep-small-activity", help="Show all activity wherever presence is shown.")
    ] = False,
    expiry: Annotated[
        str | None,
        Option(metavar="LENGTH", help="Stop counting a phone that is silent for longer, as 12h."),
    ] = None,
    timezone: Annotated[
        str | None,
        Option(metavar="ZONE", help="The zone of times without an offset, and of the output."),
    ] = None,
    time_format: Annotated[
        str | None, Option(metavar="FORMAT", help='As "%d/%m/%Y %H:%M:%S".')
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="As cp1252, if the guess is wrong.")
    ] = None,
    subscriber_column: _Column = "subscriber",
    time_column: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Give it twice for a date and a clock time.  [default: time]"),
    ] = None,
    cell_column: _Column = "cell",
    kind_column: _Column = "kind",
    skip_bad_rows: Annotated[
        bool, Option("--skip-bad-rows", help="Leave out rows that cannot be read, and count them.")
    ] = False,
    engine: Annotated[EngineName, Option(help="What does the counting.")] = "duckdb",
    master: Annotated[
        str | None, Option(metavar="URL", help="Spark's master; by default this machine.")
    ] = None,
) -> None:
    """Turn raw records into presence and activity for each cell and slot."""
    with slow_imports():
        import pandas as pd

        from dashboard import wording
        from dashboard.exports.tables import require_suffix, write_table
        from model.files.faults import counted
        from model.records.presence import count_presence
        from model.records.reading import find_records

    require_suffix(out, (".csv", ".parquet"))
    if out.resolve() in {file.path.resolve() for file in find_records(records)}:
        raise InputError(f"{out}: is among the records. Write the output somewhere else.")
    form = RecordFormat(
        subscriber=subscriber_column,
        time=tuple(time_column or ["time"]),
        cell=cell_column,
        kind=kind_column,
        timezone=timezone,
        time_format=time_format,
        encoding=encoding,
        skip_bad_rows=skip_bad_rows,
    )
    rules = CountingRules(
        slot_minutes=parse_minutes(slot, "--slot"),
        expiry_minutes=None if expiry is None else parse_minutes(expiry, "--expiry"),
        min_count=min_count,
        keep_small_activity=keep_small_activity,
    )
    published: list[int] = []

    def count_published(chunks: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        for chunk in chunks:
            published.append(chunk["presence"].count())
            yield chunk

    with count_presence(
        records, form, rules, engine=engine, master=master, scratch=out.parent
    ) as counts:
        write_table(count_published(counts.chunks()), out, None)
    terminal.warn(counts.warnings)
    if not sum(published):
        terminal.warn(
            [f"Every presence is under {min_count}, so all is withheld. See --min-count."]
        )
    withheld = 1 - sum(published) / (counts.cells * len(counts.times))
    terminal.say(
        f"Wrote {out}: {counted(counts.records, 'record')} in {counted(counts.cells, 'cell')} and "
        f"{counted(len(counts.times), 'slot')}, from {wording.moment(counts.times[0])} to "
        f"{wording.moment(counts.times[-1])} ({counts.times.tz or 'no time zone'}).",
        f"Presence is withheld in {wording.percent(withheld, 1)} of cells and slots.",
    )
