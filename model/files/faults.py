"""Gathering faults, so that the user hears of all of them at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from model.errors import InputError

_MOST_TOLD = 20


class Faults:
    """The faults found so far."""

    def __init__(self, found: Iterable[str] = ()) -> None:
        self.found = list(found)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the faults that end the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.found.extend(error.faults)

    def raise_any(self) -> None:
        """Raise all that was kept, if anything was."""
        found = list(dict.fromkeys(self.found))
        if len(found) > _MOST_TOLD + 1:
            found[_MOST_TOLD:] = [f"… and {len(found) - _MOST_TOLD:,} more faults."]
        if found:
            raise InputError(*found)


def quoted(values: Iterable[object], most: int = 3) -> str:
    """A few values for a message: “a”, “b”, “c”, …."""
    first = [f"“{str(value)[:60]}”" for value in islice(values, most + 1)]
    return ", ".join(first[:most] + ["…"] * (len(first) > most))


def counted(count: float, noun: str) -> str:
    """A count with its noun: 1 row, 1,200 rows."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
