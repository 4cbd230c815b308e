"""Slow work, run on threads so that the dashboard stays responsive on every platform."""

import logging
import secrets
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from model import progress
from model.errors import InputError, UnsupportedError

_MAX_FINISHED_JOBS = 200
"""Finished jobs are kept, up to this number for each queue, because a page may still read one."""

ABANDONED_AFTER_SECONDS = 90
"""A page asks about its job several times a second, but in a hidden tab only once a minute."""

BUG_NOTICE = "Citytide met an error of its own. The terminal that runs it has the details."
_ABANDONED_NOTICE = (
    "This was stopped, because its page was closed or asleep while others waited. Try again."
)


@dataclass(frozen=True)
class Queue:
    """The limits on one kind of costly work. docs/serving.md states them."""

    name: str
    max_running: int
    max_waiting: int


FILMS = Queue("films", 1, 8)
ANALYSES = Queue("analyses", 2, 16)
PROFILES = Queue("profiles and tables of places", 4, 32)
DOWNLOADS = Queue("downloads", 2, 10)
"""Each download holds one of the server's threads, even while it waits."""


class BusyError(InputError):
    """A queue is full."""


class _CancelledError(Exception):
    pass


class Job:
    """One piece of work. Once it is `done`, it has a `result` or it has `faults`."""

    def __init__(self, key: Hashable, work: Callable[[], object], queue: Queue | None) -> None:
        self.id = secrets.token_hex(12)
        self.key = key
        self.queue = queue
        self.label = "Starting"
        self.share: float | None = None
        self.result: Any = None
        self.faults: tuple[str, ...] = ()
        self.unsupported = False
        """Whether the faults say that the data is sound, but cannot answer the question."""
        self.started = False
        self.followed_at = time.monotonic()
        """When a page last asked about the job."""
        self._work: Callable[[], object] | None = work
        self._stop_reason = ""
        self._finished = threading.Event()
        self._lock = threading.Lock()

    @property
    def done(self) -> bool:
        """Whether the work has ended, in success or in failure."""
        return self._finished.is_set()

    @property
    def waiting(self) -> bool:
        """Whether the job still waits for its turn."""
        return not (self.started or self.done)

    @property
    def cancelled(self) -> bool:
        """Whether the job was told to stop."""
        return bool(self._stop_reason)

    def wait(self, seconds: float) -> bool:
        """Wait up to `seconds` for the work to end, and return whether it has."""
        return self._finished.wait(seconds)

    def cancel(self, reason: str = "Cancelled.") -> None:
        """Stop a waiting job at once, and a running one when it next reports its progress."""
        with self._lock:
            self._stop_reason = self._stop_reason or reason
            if self.waiting:
                self.faults, self._work = (reason,), None
                self._finished.set()

    def begin(self, then: Callable[[], None]) -> None:
        """Do the work on a new thread, unless it was cancelled, and afterwards call `then`."""
        with self._lock:
            work, self._work = self._work, None
            if work:
                self.started, self.label = True, "Starting"
                threading.Thread(target=self._run, args=(work, then), daemon=True).start()

    def _run(self, work: Callable[[], object], then: Callable[[], None]) -> None:
        try:
            with progress.listening(self._on_progress):
                self.result = work()
        except InputError as error:
            self.faults, self.unsupported = error.faults, isinstance(error, UnsupportedError)
        except _CancelledError:
            self.faults = (self._stop_reason,)
        except Exception:
            logging.getLogger(__name__).exception("A background job failed")
            self.faults = (BUG_NOTICE,)
        finally:
            self._finished.set()
            then()

    def _on_progress(self, label: str, share: float | None) -> None:
        if self.cancelled:
            raise _CancelledError
        self.label, self.share = label, share


class Jobs:
    """The waiting and the running jobs, and the latest finished ones."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.RLock()
        self._download_places = threading.Semaphore(DOWNLOADS.max_running + DOWNLOADS.max_waiting)
        self._download_turns = threading.Semaphore(DOWNLOADS.max_running)

    def start(self, key: Hashable, work: Callable[[], object], queue: Queue | None = None) -> Job:
        """Start `work`, or join the unfinished job that has the same `key` and was not cancelled.

        With a `queue`, the job waits for its turn. If the queue is full, the job is done at once,
        and its fault says so.
        """
        with self._lock:
            for job in self._jobs.values():
                if job.key == key and not (job.done or job.cancelled):
                    return self.get(job.id)
            self._advance(queue)
            is_full = queue and sum(j.waiting for j in self._in(queue)) >= queue.max_waiting
            # A refusal is in no queue, so that many of them cannot push out a finished film.
            job = Job(key, work, None if is_full else queue)
            if queue and is_full:
                job.cancel(_full_notice(queue))
            for old in [old for old in self._in(job.queue) if old.done][:-_MAX_FINISHED_JOBS]:
                del self._jobs[old.id]
            self._jobs[job.id] = job
            self._advance(job.queue)
        return job

    def get(self, job_id: str) -> Job:
        """The job with this id. Asking for it shows that a page still follows it."""
        with self._lock:
            if job := self._jobs.get(job_id):
                job.followed_at = time.monotonic()
                self._advance(job.queue)
                return job
        raise InputError("The dashboard was restarted while it did this. Reload the page.")

    @contextmanager
    def download_turn(self) -> Iterator[None]:
        """Wait for a turn to make a file in a request's own thread. Raises if too many wait."""
        if not self._download_places.acquire(blocking=False):
            raise BusyError(_full_notice(DOWNLOADS))
        try:
            with self._download_turns:
                yield
        finally:
            self._download_places.release()

    def stop(self, seconds: float = 5) -> None:
        """Cancel every job, and wait up to `seconds` for the films to end their encoders."""
        with self._lock:
            for job in self._jobs.values():
                job.cancel("The dashboard was stopped.")
            films = self._in(FILMS)
        for film in films:
            film.wait(seconds)

    def _in(self, queue: Queue | None) -> list[Job]:
        return [job for job in self._jobs.values() if job.queue == queue]

    def _advance(self, queue: Queue | None) -> None:
        """Start the jobs whose turn it is, and tell the others how many are ahead of them."""
        with self._lock:
            line = [job for job in self._in(queue) if not job.done]
            if queue and len(line) > queue.max_running:
                _cancel_abandoned(line, queue)
            for ahead, job in enumerate(job for job in line if not job.done):
                if queue is None or ahead < queue.max_running:
                    job.begin(then=lambda: self._advance(queue))
                else:
                    job.label = f"Waiting: {ahead} ahead of yours"


def _cancel_abandoned(line: list[Job], queue: Queue) -> None:
    """Cancel the jobs that no page follows. A running one is spared unless it delays another."""
    cutoff = time.monotonic() - ABANDONED_AFTER_SECONDS
    is_in_the_way = any(job.followed_at > cutoff for job in line[queue.max_running :])
    for job in line:
        if job.followed_at <= cutoff and (job.waiting or is_in_the_way):
            job.cancel(_ABANDONED_NOTICE)


def _full_notice(queue: Queue) -> str:
    return (
        f"The server is busy: {queue.max_waiting} {queue.name} are waiting already. "
        "Try again in a few minutes."
    )
