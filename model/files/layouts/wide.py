"""The columns of a wide table that hold counts, and the cell or the time that each stands for."""

import re
from contextlib import suppress

from model.errors import InputError
from model.files.config import MetadataConfig
from model.files.faults import NotCountsError, quoted
from model.files.headers import Header
from model.files.layouts.hours import (
    SLOTS_IN_A_DAY,
    HourColumns,
    evenly_through_day,
    hour_columns,
    picked,
)
from model.files.times import parse_label
from model.files.words import is_total

DATE_REMEDY = (
    "Set date = 2024-03-13, say, in [[metadata]]. If the date is in a column, add that to `time`; "
    "if it is in the file's name, see `from_path`."
)


def is_time_heading(heading: str) -> bool:
    """Whether a column's name is a time or an hour, as in a wide table."""
    with suppress(ValueError):
        return bool(re.fullmatch(r"[hH]?\d[\d\s:./TZ+~–h시-]*", heading) or parse_label((heading,)))
    return False


def wide_columns(
    header: Header, free: list[int], source: MetadataConfig, notes: list[str]
) -> dict[int, str]:
    """The cell id or the time of each column of counts, among the `free` ones."""
    all_names = header.names
    names = {at: all_names[at] for at in free if header.words[at] and not is_total(all_names[at])}
    if source.columns:
        chosen = set(picked(list(names.values()), source.columns))
        if not (names := {at: name for at, name in names.items() if name in chosen}):
            raise NotCountsError(
                f"{header.file_name}: no heading fits columns = “{source.columns}”. Its columns "
                f"are {quoted(all_names, 15)}."
            )
    if source.across == "times":
        if not any(header.words[at] for at in free) and len(free) in SLOTS_IN_A_DAY:
            names = {at: all_names[at] for at in free}
            stems = {"": evenly_through_day(list(names.values()))}
            return _of_one_stem(header, names, stems, source, notes)
        names = _time_columns(header, names, source, notes)
    if not names:
        raise NotCountsError(
            f"{header.file_name}: no column is headed by {source.across}. Check `across`."
        )
    return names


def _time_columns(
    header: Header, names: dict[int, str], source: MetadataConfig, notes: list[str]
) -> dict[int, str]:
    plain = {at: name for at, name in names.items() if is_time_heading(name)}
    stems = hour_columns(list(names.values()))
    # Plain hours beside a column of dates are read as a long table's are.
    if plain and source.time and not (source.columns or source.from_path or source.date):
        for stem, hours in stems.items():
            if hours.remark and stem == "h":
                notes.append(
                    f"{header.file_name}: its headings run to 24, and each was taken as the start "
                    'of its slot. If they number the hours from 1, set columns = "h*".'
                )
        return plain
    if stems and (
        source.time or source.date or len(plain) <= sum(len(s.clocks) for s in stems.values())
    ):
        return _of_one_stem(header, names, stems, source, notes)
    return plain


def _of_one_stem(
    header: Header,
    names: dict[int, str],
    stems: dict[str, HourColumns],
    source: MetadataConfig,
    notes: list[str],
) -> dict[int, str]:
    (stem, hours), *others = stems.items()
    faults = []
    if others:
        faults.append(
            f"{header.file_name}: has several sets of hours: {quoted(stems, 8)}. Pick one, as "
            f'columns = "{stem}*", and give each other set a [[metadata]] of its own.'
        )
    if not (source.time or source.date):
        first, *_, last = hours.clocks
        faults.append(
            f"{header.file_name}: its {len(hours.clocks)} columns “{first}” to “{last}” are hours "
            f"of a day, and the date is missing. {DATE_REMEDY}"
        )
    if faults:
        raise InputError(*faults)
    if hours.remark:
        notes.append(f"{header.file_name}: {hours.remark}.")
    return {at: hours.clocks[name] for at, name in names.items() if name in hours.clocks}
