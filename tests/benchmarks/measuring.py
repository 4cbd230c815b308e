"""What all benchmarks share: timing, private memory, a clean workspace and the table's rows."""

import multiprocessing
import os
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Measured:
    seconds: float
    private_gb: float
    """The peak resident memory, without memory-mapped files."""
    result: object


@dataclass(frozen=True)
class Row:
    """One line of the table in docs/speed.md. A benchmark's `rows()` yields them."""

    work: str
    ours: str
    peer: str
    target: str
    holds: bool

    @property
    def cells(self):
        return [self.work, self.ours, self.peer, self.target, "yes" if self.holds else "**no**"]

    def __str__(self):
        return " | ".join(self.cells)


def timed_row(work, seconds, target):
    """A row with no peer, for a `Spread` of seconds."""
    digits = 2 if seconds.median < 3 else 1
    return Row(work, seconds.text("s", digits), "", f"{target:g} s", seconds.at_most(target))


def measure(work, *arguments, pid=None):
    """Run `work` once in this process. The memory is that of the process `pid`, if one is given."""
    process, peak, finished = psutil.Process(pid), [0], threading.Event()

    def watch():
        while True:
            memory = process.memory_info()
            peak[0] = max(peak[0], memory.rss - getattr(memory, "shared", 0))
            if finished.wait(0.02):
                return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    start = time.perf_counter()
    try:
        result = work(*arguments)
        seconds = time.perf_counter() - start
    finally:
        finished.set()
        watcher.join()
    return Measured(seconds, peak[0] / 1e9, result)


def measure_in_subprocess(work, *arguments):
    """Run a module's function in a new process, so that only its own memory is counted."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, work, *arguments).result()


def best_of(times, work, *arguments):
    return min((measure(work, *arguments) for _ in range(times)), key=lambda run: run.seconds)


@contextmanager
def scratch_workspace():
    """A temporary folder that is also `CITYTIDE_HOME`, so that nothing is cached yet."""
    before = os.environ.get("CITYTIDE_HOME")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["CITYTIDE_HOME"] = folder
        try:
            yield Path(folder)
        finally:
            del os.environ["CITYTIDE_HOME"]
            if before:
                os.environ["CITYTIDE_HOME"] = before


def show(rows):
    for row in rows:
        print(row, flush=True)
