"""A verdict and suspect data reach every command, and every file that can hold a note."""

import io
import json
import subprocess

import geopandas as gpd
import imageio_ffmpeg
import numpy as np
import pandas as pd
import pyogrio
import pytest
from PIL import Image, ImageColor

from dashboard.pages.events.estimate import estimate_event
from dashboard.pages.events.report import report_html
from model.files.event_files import area_feature
from model.workspace.catalog import open_city
from model.workspace.choices import read_choices
from model.workspace.data_decisions import leave_out
from model.workspace.events import save_event
from tests.crowds import event_at
from tests.faulty_town import REPEATED_DAY, write_faulty_town

VERDICT, SUSPECT = "These estimates are not to be relied on.", "Suspect data from 2015-04-15"
NOON, CLEAN_NOON = f"{REPEATED_DAY}T12:00", "2015-04-16T12:00"
VERDICT_COLOUR, SUSPECT_COLOUR = "#b42330", "#a83c84"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return write_faulty_town(tmp_path_factory.mktemp("faulty"), fits_census=False)


def has_text_in(image, colour):
    """Whether the card of the clock holds text of a colour."""
    card = np.asarray(image.convert("RGB").resize((1920, 1080), Image.Resampling.NEAREST), int)
    distance = np.abs(card[180:270, 40:270] - ImageColor.getrgb(colour)).max(axis=2)
    return (distance < 25).sum() > 30


@pytest.mark.parametrize(
    ("suffix", "notes"),
    [
        (".parquet", lambda path: pd.read_parquet(path).attrs["warnings"]),
        (".geojson", lambda path: json.loads(path.read_text(encoding="utf-8"))["warnings"]),
        (
            ".gpkg",
            lambda path: pyogrio.read_info(path)["layer_metadata"]["DESCRIPTION"].split("\n"),
        ),
    ],
)
def test_a_table_has_them_beside_its_usual_columns(citytide, source, tmp_path, suffix, notes):
    path, plain = tmp_path / f"a{suffix}", tmp_path / "a.csv"
    for out in (path, plain):
        error = citytide("estimate", source, "--at", NOON, "--out", out).err
        assert VERDICT in error
        assert SUSPECT in error
    assert notes(path)[0].startswith(VERDICT)
    assert notes(path)[-1].startswith(SUSPECT)
    columns = ["cell", "time", "people", "density", "z", "low", "high", "state"]
    table = pd.read_parquet(path) if suffix == ".parquet" else gpd.read_file(path)
    assert (list(table)[:8], len(table)) == (columns, 36)
    assert list(pd.read_csv(plain)) == columns


def test_a_good_fit_on_clean_data_has_none(citytide, town, tmp_path):
    outcome = citytide("estimate", town, "--at", NOON, "--out", path := tmp_path / "a.geojson")
    assert "Warning" not in outcome.err
    assert "warnings" not in json.loads(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("layer", "time", "verdict", "suspect"),
    [("z", NOON, True, True), ("z", CLEAN_NOON, True, False), ("census", NOON, False, False)],
)
def test_a_picture_shows_those_that_apply(client_for, source, layer, time, verdict, suspect):
    client = client_for(source)
    query = {"city": client.city, "layer": layer, "time": time}
    content = client.get("/_citytide/map/download.png", query_string=query).data
    image = Image.open(io.BytesIO(content))
    note = image.info.get("Warning", "")
    assert (VERDICT in note, SUSPECT in note) == (verdict, suspect)
    assert has_text_in(image, VERDICT_COLOUR) == verdict
    assert has_text_in(image, SUSPECT_COLOUR) == suspect


def test_a_film_shows_suspect_data_only_while_it_lasts(citytide, source, tmp_path):
    span = ["--from", f"{REPEATED_DAY}T23:00", "--to", "2015-04-16T01:00", "--speed", 24]
    outcome = citytide("animate", source, *span, "--out", path := tmp_path / "a.mp4")
    assert VERDICT in outcome.err
    assert SUSPECT in outcome.err
    frames = imageio_ffmpeg.read_frames(path)
    size = next(frames)["size"]
    images = [Image.frombytes("RGB", size, frame) for frame in frames]
    assert [has_text_in(image, VERDICT_COLOUR) for image in images] == [True, True]
    assert [has_text_in(image, SUSPECT_COLOUR) for image in images] == [True, False]
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-i", path, "-f", "ffmetadata", "-"]
    assert (
        f"comment={VERDICT}"
        in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    )


def test_the_commands_on_crowds_print_the_verdict(citytide, source, tmp_path):
    city = open_city(source)
    save_event(city, event := event_at(city, CLEAN_NOON, cell=8, official=1000))
    (area := tmp_path / "area.geojson").write_text(json.dumps(area_feature(event.area)))
    when = ["--area", area, "--start", CLEAN_NOON, "--end", "2015-04-16T14:00"]
    for words in (["attendance", source, *when], ["backtest", source], ["detect", source]):
        outcome = citytide(*words, "--json")
        assert VERDICT in outcome.err
        assert any(text.startswith(VERDICT) for text in json.loads(outcome.out)["warnings"])


def test_a_report_on_suspect_data_gives_no_figure_and_leads_with_the_warnings(source):
    city, options = open_city(source), {"rings": 1, "venueScale": False}
    estimate = estimate_event(city, read_choices(city), event_at(city, NOON, 8), "paper", options)
    opening, _, rest = report_html(estimate).partition("<figure")
    for text in ("the counts are suspect", "Not to be relied on", "Suspect data: repeated day"):
        assert text in opening
    assert "ordinary day</h2>" not in opening
    assert VERDICT in rest


def test_check_lists_suspect_and_left_out_data(citytide, source, town):
    leave_out(open_city(source), "2015-04-08T09:00", "2015-04-08T11:00", ["c3"], "Works")
    printed = citytide("check", source).out
    assert "- Wed 15 Apr 2015, whole city: repeated day. " in printed
    assert (
        "- Wed 8 Apr 2015, 09:00–11:00, 1 cell (“c3”): left out on the Data page. Works" in printed
    )
    assert "Suspect data     None found" in citytide("check", town).out
