"""Collecting faults, so that all of them are reported to the user together."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from model.errors import InputError

_MAX_REPORTED = 20


class NotCountsError(InputError):
    """A file is not a table, or has none of the columns of its source's counts."""


class NoRowsError(InputError):
    """A file has no row with a value."""


class Faults:
    """The faults found so far."""

    def __init__(self, messages: Iterable[str] = ()) -> None:
        self.messages = list(messages)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Catch an `InputError` in the block, keep its faults, and continue after the block."""
        try:
            yield
        except InputError as error:
            self.messages.extend(error.faults)

    def raise_any(self) -> None:
        """Raise one `InputError` with all the faults, if there are any."""
        messages = list(dict.fromkeys(self.messages))
        if len(messages) > _MAX_REPORTED + 1:
            messages[_MAX_REPORTED:] = [f"… and {len(messages) - _MAX_REPORTED:,} more faults."]
        if messages:
            raise InputError(*messages)


def quoted(values: Iterable[object], limit: int = 3) -> str:
    """A few values for a message: “a”, “b”, “c”, …."""
    first = [f"“{str(value)[:60]}”" for value in islice(values, limit + 1)]
    return ", ".join(first[:limit] + ["…"] * (len(first) > limit))


def counted(count: float, noun: str) -> str:
    """A count with its noun: 1 row, 1,200 rows."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
