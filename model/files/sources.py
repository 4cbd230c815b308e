"""All the files of one `[[metadata]]` source."""

import os
from concurrent.futures import ThreadPoolExecutor

from model import progress
from model.errors import InputError
from model.files.config import MetadataConfig
from model.files.faults import Faults, counted
from model.files.packing import DataFile
from model.files.parts import Part, read_part
from model.files.tables import tables_in

_READER_THREADS = min(os.cpu_count() or 1, 4)


def read_source(files: list[DataFile], source: MetadataConfig, zone: str) -> list[Part]:
    """Read each file that is not cached. The order of day and month is inferred from all files."""
    tables = [table for file in files for table in tables_in(file, source)]
    parts = _read_all(tables, source, zone, month_first=False)
    by_order = {part.order: part for part in parts}
    if "day" in by_order and "month" in by_order:
        raise InputError(
            f"{by_order['day'].name} has the day first, and {by_order['month'].name} the month. "
            "Give each kind a [[metadata]] of its own."
        )
    if "either" not in by_order or "day" in by_order:
        return parts
    if "month" not in by_order:
        unclear = by_order["either"]
        raise InputError(
            f"{unclear.name}: “{unclear.first_label}” could have the day or the month first, and "
            'no other date tells which. Set time_format, as "%d/%m/%Y %H:%M" or "%m/%d/%Y %H:%M".'
        )
    to_reread = [table for table, part in zip(tables, parts, strict=True) if part.order == "either"]
    clear = [part for part in parts if part.order != "either"]
    return clear + _read_all(to_reread, source, zone, month_first=True)


def _read_all(
    tables: list[DataFile], source: MetadataConfig, zone: str, *, month_first: bool
) -> list[Part]:
    if len(tables) == 1:
        progress.report(f"Reading {tables[0].name}")
        return [read_part(tables[0], source, zone, month_first=month_first)]
    parts, faults = [], Faults()
    pool = ThreadPoolExecutor(_READER_THREADS)
    try:
        jobs = [pool.submit(read_part, t, source, zone, month_first=month_first) for t in tables]
        for job in progress.track(jobs, f"Reading {counted(len(jobs), 'file')}"):
            with faults.gathering():
                parts.append(job.result())
    finally:
        pool.shutdown(cancel_futures=True)
    faults.raise_any()
    return parts
