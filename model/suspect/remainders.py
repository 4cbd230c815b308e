"""What remains of an outage when the user leaves out a part of it."""

from collections.abc import Sequence
from dataclasses import replace

from model.city.spans import Span
from model.suspect.suspect import Suspect


def with_remainders(
    found: Sequence[Suspect], in_all_data: Sequence[Suspect], left_out: Sequence[Span]
) -> list[Suspect]:
    """Add the outages that are partly left out, in place of what was `found` of them.

    Without the cell that failed, nothing shows that its neighbours' gain is no crowd.
    """
    cut = [
        entry
        for entry in in_all_data
        if len(entry.cells) > 1 and any(_overlap(entry, span) for span in left_out)
    ]
    remainders = []
    for entry in cut:
        throughout = [s for s in left_out if s.start <= entry.start and entry.end <= s.end]
        gone = {cell for span in throughout for cell in span.cells or entry.cells}
        if cells := tuple(cell for cell in entry.cells if cell not in gone):
            reason = f"{entry.reason} Only a part of this is left out."
            remainders.append(replace(entry, cells=cells, reason=reason))
    return remainders + [e for e in found if not any(_repeats(e, r) for r in remainders)]


def _overlap(entry: Suspect, other: Span | Suspect) -> bool:
    in_cells = not other.cells or not set(entry.cells).isdisjoint(other.cells)
    return in_cells and entry.start < other.end and other.start < entry.end


def _repeats(entry: Suspect, remainder: Suspect) -> bool:
    in_cells = bool(entry.cells) and set(entry.cells) <= set(remainder.cells)
    return in_cells and entry.kind == remainder.kind and _overlap(entry, remainder)
