import json

import pytest

from model.files.event_files import area_feature
from model.workspace.events import export_events
from tests.cities import write_city
from tests.crowds import event_at, make_town, plant, town_presence

KEYS = {
    "attendance", "low", "high", "significant", "peak_time", "usual", "cells", "baseline_days",
    "method", "warnings",
}  # fmt: skip
WHEN = ("--start", "2015-04-18T18:00", "--end", "2015-04-18T20:00")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    city = make_town(plant(town_presence(weeks=4), "2015-04-18T18:00", 5000), simulated=True)
    event = event_at(city, "2015-04-18T18:00", name="[bold]Derby", official=4000)
    (folder / "events.geojson").write_text(export_events([event], city), encoding="utf-8")
    (folder / "area.geojson").write_text(json.dumps(area_feature(event.area)), encoding="utf-8")
    with write_city(city, folder).open("a", encoding="utf-8") as settings:
        settings.write('\n[events]\npath = "events.geojson"\n')
    return folder


def test_attendance_as_json(citytide, folder):
    area = ("--area", folder / "area.geojson")

    run = citytide(
        "attendance",
        folder,
        *area,
        *WHEN,
        "--method",
        "paper",
        "--leave-out",
        "2015-04-11",
        "--json",
    )

    result = json.loads(run.out)
    assert set(result) >= KEYS
    assert result["attendance"] == pytest.approx(5000, rel=0.02)
    assert result["baseline_days"] == ["2015-04-25", "2015-05-02"]
    assert result["peak_time"].endswith("+02:00")
    assert (len(result["cells"]), result["significant"], result["simulated"]) == (9, True, True)
    assert "only 2 usual days" in run.err


def test_attendance_in_words(citytide, folder):
    area = ("--area", folder / "area.geojson")

    crowd = citytide("attendance", folder, *area, *WHEN).out
    quiet = citytide(
        "attendance", folder, *area, "--start", "2015-04-14T09:00", "--end", "2015-04-14T10:00"
    ).out

    assert "people above expected, likely" in crowd
    assert "Simulated data" in crowd
    assert "Not distinguishable from an ordinary day" in quiet


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        (("--end", "2015-04-18T17:00"), "is not after the start"),
        (("--start", "tonight"), "“tonight” is not a time"),
        (("--area", "absent.kml"), "absent.kml: cannot be read"),
        (("--venue-scale",), "needs 3 other events"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(citytide, folder, change, sentence):
    run = citytide(
        "attendance", folder, "--area", folder / "area.geojson", *WHEN, *change, "--json"
    )

    assert (run.status, run.out) == (2, "")
    assert sentence in run.err


def test_backtest(citytide, folder):
    result = json.loads(citytide("backtest", folder, "--json").out)
    words = citytide("backtest", folder).out

    assert set(result["events"][0]) >= KEYS | {"name", "venue", "official"}
    assert (result["mean_error"], result["bias"]) == pytest.approx((0.25, 0.25), abs=0.02)
    assert result["r2"] is None
    assert {"paper", "refined"} <= set(result["comparison"])
    assert "[bold]Derby" in words
    assert "These crowds are simulated" in words


def test_detect(citytide, folder):
    (crowd,) = json.loads(citytide("detect", folder, "--json").out)["events"]

    assert (crowd["start"], crowd["end"]) == (
        "2015-04-18T18:00:00+02:00",
        "2015-04-18T20:00:00+02:00",
    )
    assert "c24" in crowd["cells"]
    assert crowd["attendance"] == pytest.approx(5000, rel=0.02)
    assert "1 unusual crowd, of which none is unlisted" in citytide("detect", folder).out
