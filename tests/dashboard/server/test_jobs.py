import threading

from dashboard.server.jobs import BUG_NOTICE, Jobs
from model import progress
from model.errors import InputError


def test_viewers_share_a_running_job_and_see_its_progress():
    jobs, reported, release = Jobs(), threading.Event(), threading.Event()

    def work():
        progress.report("Reading", 0.25)
        reported.set()
        return release.wait(10)

    job = jobs.start("read", work)
    reported.wait(10)
    assert jobs.start("read", work) is job
    assert (job.label, job.share, job.done) == ("Reading", 0.25, False)
    release.set()
    assert job.wait(10)
    assert jobs.get(job.id).result is True
    assert jobs.start("read", work) is not job


def test_a_cancelled_job_stops_at_its_next_report():
    cancelled = threading.Event()
    job = Jobs().start("fit", lambda: (cancelled.wait(10), progress.report("Fitting")))
    job.cancel()
    cancelled.set()
    job.wait(10)
    assert (job.result, job.faults) == (None, ("Cancelled.",))


def test_a_retry_does_not_join_a_cancelled_job_that_is_still_running():
    jobs, release = Jobs(), threading.Event()
    jobs.start("fit", lambda: (release.wait(10), progress.report("Fitting"))).cancel()
    retry = jobs.start("fit", lambda: "fitted")
    release.set()
    retry.wait(10)
    assert (retry.result, retry.faults) == ("fitted", ())


def test_bad_input_is_shown_and_a_bug_is_only_logged(caplog):
    def bad():
        raise InputError("One fault.", "Another.")

    jobs = [Jobs().start("a", bad), Jobs().start("b", lambda: {}["inner detail"])]
    assert all(job.wait(10) for job in jobs)
    assert [job.faults for job in jobs] == [("One fault.", "Another."), (BUG_NOTICE,)]
    assert "inner detail" in caplog.text
