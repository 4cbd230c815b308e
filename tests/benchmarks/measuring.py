"""What all benchmarks share: timing, private memory, a clean workspace and the table's rows."""

import multiprocessing
import os
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

from tests.benchmarks.turns import fastest, seconds_of

PEERS = ("Polars", "DuckDB", "pandas")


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


def timed_row(work, seconds, target, gigabytes=None, max_gb=None):
    """A row with no peer, for a `Spread` of seconds, and the highest peak of memory."""
    row = Row(work, _in_seconds(seconds), "", f"{target:g} s", seconds.at_most(target))
    return with_memory(row, gigabytes, max_gb) if max_gb else row


def peer_row(work, runs, peers, target):
    """Citytide's speed, as a multiple of that of the fastest of `peers` in each turn."""
    seconds = {name: seconds_of(runs[name]) for name in ("Citytide", *peers)}
    ours = seconds.pop("Citytide")
    speed = fastest(seconds.values()) / ours
    in_order = sorted(seconds, key=lambda name: seconds[name].median)
    return Row(
        work,
        f"{_in_seconds(ours)}: {speed.text('×', 2 if speed.median < 3 else 1)} the speed",
        "; ".join(f"{name} {_in_seconds(seconds[name])}" for name in in_order),
        f"{target:g} × {peers[0] if len(peers) == 1 else 'the fastest'}",
        speed.at_least(target),
    )


def with_memory(row, gigabytes, max_gb):
    return replace(
        row,
        ours=f"{row.ours}, {gigabytes:.2f} GB",
        target=f"{row.target}, {max_gb:g} GB",
        holds=row.holds and gigabytes <= max_gb,
    )


def _in_seconds(seconds):
    return seconds.text("s", 1 + (seconds.median < 3) + (seconds.median < 0.1))


def measure(work, *arguments, pid=None):
    """Run `work` once in this process. The memory is that of the process `pid`, if one is given."""
    process, peak, finished = psutil.Process(pid), [0], threading.Event()

    def watch():
        while True:
            with suppress(psutil.NoSuchProcess):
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


def measure_command(words, status=0):
    """Time a whole process, from its start to its exit. The result is its output."""
    start = time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(list(map(str, words)), **pipes) as command:
        run = measure(command.communicate, pid=command.pid)
    output, errors = run.result
    assert command.returncode == status, errors
    return Measured(time.perf_counter() - start, run.private_gb, output)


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
