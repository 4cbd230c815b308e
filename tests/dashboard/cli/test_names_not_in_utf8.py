"""A name in another code page either works or is named as the cause."""

import io
import json
import shutil
import sys

import pandas as pd
import pytest

from dashboard import cli
from tests.records import records_frame

NAME, SHOWN, NOON = "citt\udce0", "citt\\xe0", "2015-04-13T12:00"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such names")


@pytest.fixture
def run(monkeypatch):
    """Like `citytide`, with streams that must encode what they are given, as real ones must."""

    def run(*words):
        streams = {name: io.TextIOWrapper(io.BytesIO(), "utf-8") for name in ("stdout", "stderr")}
        with monkeypatch.context() as patch:
            for name, stream in streams.items():
                patch.setattr(sys, name, stream)
            with pytest.raises(SystemExit) as stop:
                cli.main([str(word) for word in words])
        return stop.value.code or 0, *(s.detach().getvalue().decode() for s in streams.values())

    return run


@pytest.fixture
def folder(town, tmp_path):
    """A city in such a folder, whose counts have such a name too."""
    folder = shutil.copytree(town.parent, tmp_path / NAME)
    (folder / "counts.parquet").rename(folder / f"{NAME}.parquet")
    (folder / "city.toml").write_text(town.read_text().replace("counts.parquet", "citt*.parquet"))
    return folder


def test_a_city_is_read_and_written_beside(run, folder, client_for):
    status, out, err = run("check", folder, "--json")
    assert (status, json.loads(out)["cells"], SHOWN in err) == (0, 36, True)
    assert run("estimate", folder, "--at", NOON, "--out", folder / "noon.parquet")[0] == 0
    assert len(pd.read_parquet(io.BytesIO((folder / "noon.parquet").read_bytes()))) == 36
    client = client_for(folder)
    assert client.get("/_dash-layout").status_code == 200


def test_records_are_counted(run, folder):
    records_frame([("a", 5, "1", "sms_in")]).to_csv(path := folder / f"{NAME}.csv", index=False)
    assert run("presence", path, "--out", folder / "presence.parquet")[0] == 0


def test_what_cannot_work_names_the_cause(run, town, folder, tmp_path, monkeypatch):
    def refusal(*words):
        status, _, err = run(*words)
        assert status == 2
        assert SHOWN in err
        return err

    assert "no such city.toml" in refusal("check", folder / "absent")
    assert "not UTF-8" in refusal("estimate", town, "--at", NOON, "--out", folder / "noon.gpkg")
    assert "not UTF-8" in refusal("init", folder, "--out", tmp_path / "new")
    assert "not UTF-8" in refusal("simulate", "turin", "--out", folder / "turin")
    monkeypatch.setenv("CITYTIDE_HOME", str(folder / "home"))
    assert "not UTF-8" in refusal("check", town)
