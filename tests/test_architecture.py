"""docs/architecture.md is true: its paths exist, and its steps for a new method work."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from model.workspace.catalog import open_city
from model.workspace.events import save_event
from tests.cities import make_city, write_city
from tests.crowds import SIDE, event_at, plant, town_presence

ROOT = Path(__file__).parents[1]
GUIDE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")


def test_every_path_that_the_guide_names_exists():
    paths = re.findall(r"`((?:model|dashboard|tests)/[a-z_/.\d-]+)`", GUIDE)
    assert len(paths) > 20
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_a_new_method_takes_one_module_and_one_line(tmp_path):
    for package in ("model", "dashboard"):
        shutil.copytree(ROOT / package, tmp_path / package)
    module = re.search(r"(?s)```python\n(.*?)```", GUIDE)[1]
    (tmp_path / "model/calibration/methods/median.py").write_text(module, encoding="utf-8")
    terms = (tmp_path / "model/terms.py").read_text(encoding="utf-8")
    terms = terms.replace('"xu", "share"]', '"xu", "share", "median"]')
    (tmp_path / "model/terms.py").write_text(terms, encoding="utf-8")
    sizes = np.linspace(1, 3, SIDE**2)
    presence = plant(town_presence(weeks=4) * sizes, "2015-04-18T18:00", 5000)
    city = make_city({"presence": presence}, census=3 * presence[4])
    path = write_city(city, tmp_path / "town")
    save_event(open_city(path), event_at(city, "2015-04-18T18:00", official=15_000))

    def run(command):
        script = "from dashboard.cli import main; main()"
        words = [sys.executable, "-c", script, command, path, "--method", "median", "--json"]
        return json.loads(subprocess.check_output(words, cwd=tmp_path))

    calibration, backtest = run("calibrate"), run("backtest")

    assert calibration["model"].endswith("the median cell's residents per subscriber.")
    assert calibration["comparison"]["median"]["nrmse2"] < 0.02
    assert backtest["events"][0]["attendance"] == pytest.approx(15_000, rel=0.03)
    assert set(backtest["comparison"]) == {"median", "refined", "paper", "xu", "share"}
