"""Ending a command that the system asks to stop, without leaving its drafts behind."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNAL_NAMES = ("SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def cleaning_up_when_stopped() -> Iterator[None]:
    """On a signal, unwind the block and delete all threads' drafts, then end by that signal.

    A signal that is ignored, as under `nohup`, or that already has a handler, is left alone.
    """
    received: list[int] = []

    def stop(number: int, _frame: object) -> None:
        # A closed terminal sends its signal twice, and the second must not stop the cleaning.
        if not received:
            received.append(number)
            raise SystemExit(128 + number)

    numbers = [getattr(signal, name) for name in _SIGNAL_NAMES if hasattr(signal, name)]
    in_main_thread = threading.current_thread() is threading.main_thread()
    handled = [n for n in numbers if in_main_thread and signal.getsignal(n) == signal.SIG_DFL]
    for number in handled:
        signal.signal(number, stop)
    try:
        yield
    finally:
        if received:
            from model.storage.drafts import remove_drafts  # Not needed for a quick start.

            remove_drafts()
        for number in handled:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
