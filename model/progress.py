"""Progress of long work, reported to a listener if there is one: a terminal's bar or a page."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias, TypeVar

Listener: TypeAlias = Callable[[str, float | None], None]
"""Takes what is being done and the share of it that is finished, if that is known.

It may raise to cancel the work.
"""

_Item = TypeVar("_Item")
_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the progress of this thread's work to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(label: str, share: float | None = None) -> None:
    """Say what is being done, in words for the user, and how much of it (0 to 1) is finished."""
    if listener := _listener.get():
        listener(label, share)


def track(items: Sequence[_Item], label: str) -> Iterator[_Item]:
    """Go through `items`, reporting each step."""
    for done, item in enumerate(items):
        report(label, done / len(items))
        yield item
    report(label, 1.0)
