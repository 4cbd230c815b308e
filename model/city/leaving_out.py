"""A city without some of its data."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from model.city.city import City
from model.city.spans import Block, LeaveOut
from model.errors import InputError
from model.files.array_files import map_grid, row_blocks, writing_grid
from model.files.faults import Faults, quoted
from model.storage.cache import cached_folder, fingerprint
from model.terms import Moment


def checked_leave_out(
    city: City, start: Moment, end: Moment, cells: Sequence[str] = (), reason: str = ""
) -> LeaveOut:
    """A span to leave out, on the city's clock. It may lie outside the period."""
    first, last = city.timeline.localize(start), city.timeline.localize(end)
    if last <= first:
        raise InputError(
            f"It ends at {last:%Y-%m-%d %H:%M}, which is not after its start. To leave out one "
            "whole day, end at 00:00 of the next."
        )
    known = set(city.cells["cell"])
    if unknown := [id_ for id_ in cells if id_ not in known]:
        raise InputError(
            f"No cell with counts has the id {quoted(unknown)}. Ids look like "
            f"{quoted(city.cells['cell'])}."
        )
    return LeaveOut(first, last, tuple(dict.fromkeys(cells)), reason)


def with_configured_leave_outs(city: City) -> City:
    """The city without what the `[[leave_out]]` sections of its city.toml name."""
    faults, spans, notes = Faults([]), [], []
    for number, section in enumerate(city.config.leave_out, 1):
        place = f"{city.path.name}, [[leave_out]] {number}"
        try:
            span = checked_leave_out(
                city, section.start, section.end, section.cells, section.reason
            )
        except InputError as error:
            faults.messages.append(f"{place}: {error}")
            continue
        spans.append(span)
        if span.end <= city.timeline.start or span.start >= city.timeline.end:
            notes.append(f"{place}: lies outside the period, so it leaves nothing out.")
    faults.raise_any()
    return with_left_out(replace(city, warnings=(*city.warnings, *notes)), spans)


def with_left_out(city: City, spans: Sequence[LeaveOut]) -> City:
    """The city with no data in these spans."""
    if not spans:
        return city
    blocks = [city.block(span.start, span.end, span.cells) for span in spans]
    whole = city.before_leaving_out or city
    noted = replace(city, left_out=(*city.left_out, *spans), before_leaving_out=whole)
    remaining = with_blanks(noted, blocks)
    if not remaining.reported.any():
        raise InputError(f"That leaves out all the data of {city.name}. Leave out less.")
    return remaining


def with_blanks(city: City, blocks: Sequence[Block]) -> City:
    """The city with NaN in these blocks. Its arrays are copies in the cache."""
    if not blocks:
        return city
    key = fingerprint(
        city.key,
        [(b.slots, None if b.cells is None else b.cells.tolist(), b.channels) for b in blocks],
    )
    blanked = replace(city, key=key, blanks=(*city.blanks, *blocks))
    folder = cached_folder(("blanked city", key), lambda into: _write(city, blocks, into))
    reported = {name: city.reported_in(name).copy() for name in city.channels}
    for block in blocks:
        if block.cells is None or len(block.cells) == len(city.cells):
            for name in filter(block.holds_for, reported):
                reported[name][block.slots] = False
    return replace(
        blanked,
        channels={channel: map_grid(folder / f"{channel}.npy") for channel in city.channels},
        reported=city.reported & np.any(list(reported.values()), axis=0),
        reported_by_channel=reported,
    )


def _write(city: City, blocks: Sequence[Block], folder: Path) -> None:
    shape = len(city.timeline), len(city.cells)
    for channel, grid in city.channels.items():
        with writing_grid(folder / f"{channel}.npy", shape) as file:
            for rows in row_blocks(*shape):
                counts = grid[rows].copy()
                for block in (block for block in blocks if block.holds_for(channel)):
                    first, stop = (
                        max(slot - rows.start, 0) for slot in (block.slots.start, block.slots.stop)
                    )
                    counts[first:stop, slice(None) if block.cells is None else block.cells] = np.nan
                file.write(counts.data)
