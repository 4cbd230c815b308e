"""What follows from suspect data: a city without it, and warnings for answers that touch it."""

import threading
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from model.city.city import City
from model.city.leaving_out import with_blanks
from model.city.spans import Block, Span
from model.suspect.finding import find_suspects
from model.suspect.suspect import Suspect
from model.terms import Channel, Indices

_MAX_NAMED = 3
_trusted_cities: WeakKeyDictionary[City, City | None] = WeakKeyDictionary()
"""None stands for the city itself, which the dictionary must not keep alive."""
_suspects_of_cities: WeakKeyDictionary[City, tuple[tuple[Suspect, Block], ...]] = (
    WeakKeyDictionary()
)
_lock = threading.Lock()


def suspects(city: City) -> tuple[Suspect, ...]:
    """The suspect data that the user has neither left out nor declared real."""
    return tuple(suspect for suspect, _ in _open_suspects(city))


def _open_suspects(city: City) -> tuple[tuple[Suspect, Block], ...]:
    """`suspects` with their blocks. Each attendance asks several times, so they are kept."""
    with _lock:
        found = _suspects_of_cities.get(city)
    if found is None:
        found = tuple(
            (suspect, _block(city, suspect))
            for suspect in _found(city)
            if not any(is_same(span, suspect) for span in city.accepted)
            and not any(_covers(span, suspect) for span in city.left_out)
        )
        with _lock:
            _suspects_of_cities[city] = found
    return found


def accepted_suspects(city: City) -> tuple[Suspect, ...]:
    """The suspect data that the user has declared real."""
    found = _found(city) if city.accepted else ()
    return tuple(s for s in found if any(is_same(span, s) for span in city.accepted))


def is_same(span: Span, suspect: Suspect) -> bool:
    """Whether a stored span refers to a suspect, whose end and cells can change with new data."""
    share_cells = not set(span.cells).isdisjoint(suspect.cells) or span.cells == suspect.cells
    return share_cells and span.start == suspect.start


def trusted(city: City) -> City:
    """The city without the suspect data that is set aside. Fits and usual read this one."""
    with _lock:
        if city in _trusted_cities:
            return _trusted_cities[city] or city
    blocks = [block for suspect, block in _open_suspects(city) if suspect.set_aside]
    result = replace(with_blanks(city, blocks), screened=True) if blocks else None
    with _lock:
        _trusted_cities[city] = result
    return result or city


def suspects_touching(
    city: City, slots: slice | Indices, cells: Indices | None = None, channel: Channel | None = None
) -> tuple[Suspect, ...]:
    """The suspect data in any of these slots and cells. No `cells` means the whole city.

    With a `channel`, faults of other channels are not meant.
    """
    asked = np.zeros(len(city.timeline), dtype=bool)
    asked[slots] = True

    def touches(block: Block) -> bool:
        in_time = bool(asked[block.slots].any())
        in_channel = channel is None or block.holds_for(channel)
        return (
            in_time
            and in_channel
            and (cells is None or block.cells is None or bool(np.isin(block.cells, cells).any()))
        )

    return tuple(suspect for suspect, block in _open_suspects(city) if touches(block))


def suspect_warnings(
    city: City, slots: slice | Indices, cells: Indices | None = None, channel: Channel | None = None
) -> tuple[str, ...]:
    """Sentences on the suspect data that an answer about these slots and cells rests on."""
    touched = sorted(suspects_touching(city, slots, cells, channel), key=lambda s: not s.set_aside)
    warnings = [describe(suspect) for suspect in touched[:_MAX_NAMED]]
    if (more := len(touched) - _MAX_NAMED) > 0:
        warnings.append(f"There is more suspect data: `citytide check` lists the other {more:,}.")
    return tuple(warnings)


def describe(suspect: Suspect) -> str:
    """One suspect as a warning."""
    return f"Suspect data from {suspect.start:%Y-%m-%d %H:%M} ({suspect.kind}): {suspect.reason}"


def _found(city: City) -> tuple[Suspect, ...]:
    return () if city.screened else find_suspects(city)


def _block(city: City, suspect: Suspect) -> Block:
    return replace(city.block(suspect.start, suspect.end, suspect.cells), channels=suspect.channels)


def _covers(span: Span, suspect: Suspect) -> bool:
    in_cells = not span.cells or (bool(suspect.cells) and set(suspect.cells) <= set(span.cells))
    return in_cells and span.start <= suspect.start and suspect.end <= span.end
