"""What commands print: results on standard output; progress and warnings on standard error."""

import dataclasses
import datetime as dt
import json
import math
import sys
import warnings as python_warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

from model import progress
from model.errors import SavedWorkWarning

if TYPE_CHECKING:  # Rich is imported on first use, since help does not need it.
    from rich.console import Console
    from rich.progress import Progress


class _ProgressBar:
    """Draws a progress bar on a terminal. In a file or a pipe, prints a line for each new step."""

    def __init__(self) -> None:
        self._progress: Progress | None = None
        self._label = ""

    def __call__(self, label: str, share: float | None) -> None:
        if not sys.stderr.isatty():
            if label != self._label:
                sys.stderr.write(f"{label}…\n")
            self._label = label
            return
        if self._progress is None or label != self._label:
            self.clear()
            self._label = label
            self._progress = _new_progress()
            self._progress.add_task(label, total=None if share is None else 1.0)
            self._progress.start()
        self._progress.update(self._progress.task_ids[0], completed=share)

    def clear(self) -> None:
        if self._progress:
            self._progress.stop()
            self._progress = None


def _new_progress() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
    )


_bar: ContextVar[_ProgressBar | None] = ContextVar("progress_bar", default=None)


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the progress of this thread's work until it ends or something is printed."""
    token = _bar.set(bar := _ProgressBar())
    try:
        with progress.listening(bar):
            yield
    finally:
        bar.clear()
        _bar.reset(token)


_notes: ContextVar[tuple[str, ...]] = ContextVar("saved_work_notes", default=())


@contextmanager
def saved_work_notes() -> Iterator[None]:
    """Print each `SavedWorkWarning` at once, and add it to the warnings of a JSON result."""

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is not SavedWorkWarning:
            return show_other(message, category, *place, **more)
        warn([str(message)])
        _notes.set((*_notes.get(), str(message)))
        return None

    token, show_other = _notes.set(()), python_warnings.showwarning
    python_warnings.simplefilter("always", SavedWorkWarning)
    python_warnings.showwarning = show
    try:
        yield
    finally:
        python_warnings.showwarning = show_other
        _notes.reset(token)


def _console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    if bar := _bar.get():
        bar.clear()
    width = None if sys.stdout.isatty() else 200
    # Markup is off, so that a name such as "[bold]" stays text.
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def say(*lines: str) -> None:
    """Print lines of a result."""
    _console().print(*lines, sep="\n", soft_wrap=True)


def say_at_once(line: str) -> None:
    """Print a line of plain text, without the wait for Rich's import."""
    if bar := _bar.get():
        bar.clear()
    print(line, flush=True)  # noqa: T201


def say_table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Print a table whose first `left` columns hold words and the others numbers."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, heading in enumerate(headings):
        table.add_column(heading, justify="left" if position < left else "right")
    for row in rows:
        table.add_row(*row)
    _console().print(table)


def say_json(result: Mapping[str, object], warnings: Sequence[str]) -> None:
    """Print a result and its warnings as one strict JSON object."""
    warn(warnings)
    notes = [note for note in _notes.get() if note not in warnings]
    document = to_json_types({**result, "warnings": [*warnings, *notes]})
    say(json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False))


def warn(warnings: Iterable[str]) -> None:
    """Print warnings, each once."""
    for warning in dict.fromkeys(w for w in warnings if w not in _notes.get()):
        _console(stderr=True).print(f"Warning: {warning}", soft_wrap=True)


def print_errors(faults: Iterable[str]) -> None:
    """Print what was wrong with the input."""
    for fault in faults:
        _console(stderr=True).print(f"Error: {fault}", soft_wrap=True)


def to_json_types(value: Any) -> Any:
    """A result as JSON's own types, with null for NaN and infinity and ISO 8601 for times."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): to_json_types(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json_types(item) for item in value]
    if isinstance(value, dt.date):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value
