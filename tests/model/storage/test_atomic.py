import errno
import os
import stat
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from model.errors import InputError
from model.storage import atomic, drafts
from model.storage.atomic import atomic_write, write_text

posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and permissions")

WRITER = """if True:
    import pathlib, signal, sys, threading, time
    from dashboard.cli.stopping import cleaning_up_when_stopped
    from model.storage.atomic import atomic_write

    def write(name, ready):
        with atomic_write(pathlib.Path(sys.argv[1], name)) as draft:
            draft.write_text("half")
            ready()
            time.sleep(60)

    signal.signal(signal.SIGHUP, getattr(signal, sys.argv[2]))
    with cleaning_up_when_stopped():
        started = threading.Event()
        threading.Thread(target=write, args=("film.mp4", started.set), daemon=True).start()
        started.wait()
        write("people.csv", lambda: print(flush=True))
"""


@pytest.fixture
def writer(tmp_path):
    """Start another process, which is in the middle of two exports: one in a job's thread."""
    started = []

    def start(hangup="SIG_DFL"):
        words = [sys.executable, "-c", WRITER, tmp_path, hangup]
        started.append(process := subprocess.Popen(words, stdout=subprocess.PIPE))
        process.stdout.readline()
        assert len(names(tmp_path)) == 2
        return process

    yield start
    for process in started:
        process.kill()
        process.communicate()


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@posix
@pytest.mark.parametrize(
    ("hangup", "signals", "status"), [("SIG_DFL", [1], -1), ("SIG_IGN", [1, 15], -15)]
)
def test_a_stopped_process_leaves_no_draft(writer, tmp_path, hangup, signals, status):
    process = writer(hangup)
    for number in signals:
        process.send_signal(number)
    assert process.wait() == status
    assert names(tmp_path) == []


@posix
def test_drafts_are_swept_once_their_process_is_dead_and_no_sooner(writer, tmp_path):
    process = writer()
    for path in tmp_path.rglob("*"):
        os.utime(path, (0, 0))
    write_text(tmp_path / "a.csv", "")
    assert len(names(tmp_path)) == 3
    for path in tmp_path.rglob("*"):
        os.utime(path)
    process.kill()
    process.wait()
    write_text(tmp_path / "a.csv", "")
    assert names(tmp_path) == ["a.csv"]


def test_a_draft_without_a_lock_of_this_machine_is_swept_only_when_old(tmp_path):
    old = [".citytide-draft-k3_x9qwe", ".citytide-draft-00000000-0123abcd"]
    recent = [".citytide-draft-recent00", ".citytide-draft-00000000-4567abcd"]
    foreign = [".citytide-draft-of my report", ".draft-k3_x9qwe"]
    for name in old + recent + foreign:
        (tmp_path / name / "files").mkdir(parents=True)
    for path in tmp_path.rglob("*"):
        os.utime(path, (0, 0))
    for name in recent:
        os.utime(tmp_path / name / "files")
    write_text(tmp_path / "a.csv", "")
    assert names(tmp_path) == sorted([*recent, *foreign, "a.csv"])


def test_a_draft_is_not_made_in_a_folder_that_windows_closes_to_others(tmp_path, monkeypatch):
    owner_only, mkdir = [], os.mkdir

    def as_on_windows(path, mode=0o777, **options):
        owner_only.extend([Path(path)] * (mode == 0o700))
        mkdir(path, mode, **options)

    monkeypatch.setattr(os, "mkdir", as_on_windows)
    with atomic_write(tmp_path / "a.csv") as draft:
        draft.touch()
        assert not owner_only
    with drafts.scratch_folder() as scratch:
        assert owner_only == [scratch.parent]


@posix
def test_a_draft_is_made_under_the_group_rule_of_its_folder(tmp_path):
    tmp_path.chmod(0o2770)
    with atomic_write(tmp_path / "a.csv") as draft:
        draft.touch()
        assert draft.parent.stat().st_mode & stat.S_ISGID or sys.platform == "darwin"


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_that_is_open_on_windows_is_waited_for_and_then_named(
    tmp_path, monkeypatch, refusals
):
    write_text(path := tmp_path / "a.csv", "old")
    waits, replace = [], Path.replace

    def as_on_windows(source, target):
        if len(waits) < refusals:
            error = PermissionError(errno.EACCES, "Access is denied")
            error.winerror = 5
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(time, "sleep", waits.append)
    if refusals > len(atomic._RETRY_SECONDS):
        with pytest.raises(InputError, match="open in another program, such as Excel"):
            write_text(path, "new")
    else:
        write_text(path, "new")
    assert path.read_text() == ("new" if refusals == 2 else "old")
    assert names(tmp_path) == ["a.csv"]


def test_a_temporary_folder_that_cannot_be_made_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(InputError, match="TMPDIR"), drafts.scratch_folder():
        pass
