"""Slow work, run on threads so that the dashboard stays responsive on every platform."""

import logging
import secrets
import threading
from collections.abc import Callable, Hashable
from typing import Any

from model import progress
from model.errors import InputError, UnsupportedError

_MAX_FINISHED_JOBS = 200
"""Finished jobs are kept, up to this number, because a page may not have read the result yet."""

BUG_NOTICE = "Citytide met an error of its own. The terminal that runs it has the details."


class _CancelledError(Exception):
    pass


class Job:
    """One piece of work. Once it is `done`, it has a `result` or it has `faults`."""

    def __init__(self, key: Hashable) -> None:
        self.id = secrets.token_hex(12)
        self.key = key
        self.label = "Starting"
        self.share: float | None = None
        self.result: Any = None
        self.faults: tuple[str, ...] = ()
        self.unsupported = False
        """Whether the faults say that the data is sound, but cannot answer the question."""
        self.cancelled = False
        self._finished = threading.Event()

    @property
    def done(self) -> bool:
        """Whether the work has ended, in success or in failure."""
        return self._finished.is_set()

    def wait(self, seconds: float) -> bool:
        """Wait up to `seconds` for the work to end, and return whether it has."""
        return self._finished.wait(seconds)

    def cancel(self) -> None:
        """Stop the work when it next reports its progress."""
        self.cancelled = True

    def run(self, work: Callable[[], object]) -> None:
        """Do the work on the calling thread."""
        try:
            with progress.listening(self._on_progress):
                self.result = work()
        except InputError as error:
            self.faults, self.unsupported = error.faults, isinstance(error, UnsupportedError)
        except _CancelledError:
            self.faults = ("Cancelled.",)
        except Exception:
            logging.getLogger(__name__).exception("A background job failed")
            self.faults = (BUG_NOTICE,)
        finally:
            self._finished.set()

    def _on_progress(self, label: str, share: float | None) -> None:
        if self.cancelled:
            raise _CancelledError
        self.label, self.share = label, share


class Jobs:
    """The running jobs, and the latest finished ones."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, key: Hashable, work: Callable[[], object]) -> Job:
        """Start `work`, or join the running job that has the same `key` and was not cancelled."""
        with self._lock:
            for job in self._jobs.values():
                if job.key == key and not (job.done or job.cancelled):
                    return job
            for old in [job for job in self._jobs.values() if job.done][:-_MAX_FINISHED_JOBS]:
                del self._jobs[old.id]
            job = Job(key)
            self._jobs[job.id] = job
        threading.Thread(target=job.run, args=(work,), daemon=True).start()
        return job

    def get(self, job_id: str) -> Job:
        """The job with this id."""
        if job := self._jobs.get(job_id):
            return job
        raise InputError("The dashboard was restarted while it did this. Reload the page.")
