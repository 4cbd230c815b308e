import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from model.errors import InputError
from model.workspace.documents import editing, read_document


@pytest.fixture
def path(tmp_path):
    with editing(tmp_path / "saved.json") as document:
        document["names"] = ["first"]
    return tmp_path / "saved.json"


def python(script, *arguments):
    lines = "import os, sys, pathlib; from model.workspace.documents import editing\n"
    lines += f"path = pathlib.Path(sys.argv[1])\n{script}"
    return subprocess.Popen([sys.executable, "-c", lines, *map(str, arguments)])


def test_two_processes_at_once_lose_nothing(path):
    script = (
        "for n in range(25):\n with editing(path) as d: d['names'].append(sys.argv[2] + str(n))"
    )
    assert [writer.wait() for writer in [python(script, path, name) for name in "ab"]] == [0, 0]
    assert len(set(read_document(path)["names"])) == 51


def test_a_kill_while_saving_keeps_the_last_version_and_frees_the_lock(path):
    script = "os.fsync = lambda _: os._exit(9)\nwith editing(path) as d: d['names'] = []"
    assert python(script, path).wait() == 9
    with editing(path) as document:
        assert document == {"names": ["first"]}


def test_a_full_disk_keeps_the_last_version(path, monkeypatch):
    def half(draft, content):
        draft.write_text(content[:9].decode())
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(InputError, match="No space left"), editing(path) as document:
        document["names"].append("second")
    assert read_document(path) == {"names": ["first"]}
    assert not list(path.parent.glob("*draft*"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 1, "na', "cannot be read as JSON"),
        ('{"format": 2}', "upgrade"),
        ("[]", "format"),
        pytest.param("[" * 100_000, "nested more than", id="nested"),
    ],
)
def test_a_file_that_cannot_be_read_is_never_written_over(path, text, cause):
    path.write_text(text)
    with pytest.raises(InputError, match=cause), editing(path):
        pass
    assert path.read_text() == text


@pytest.mark.parametrize("refused", ["mkdir", "open"])
def test_a_read_only_workspace_is_named(path, monkeypatch, refused):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    with monkeypatch.context() as patch:
        patch.setattr(os, refused, refuse)
        target = path if refused == "open" else path.parent / "city" / path.name
        with pytest.raises(InputError, match=r"stored \(Read-only file system"), editing(target):
            pass
