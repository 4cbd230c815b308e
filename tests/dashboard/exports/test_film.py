import base64
import json
import re

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image

from dashboard.exports.film import plan_film
from dashboard.exports.fonts import font_for
from dashboard.exports.picture import picture
from dashboard.maps.layers import choose_layer
from dashboard.maps.moments import parse_moment, save_moment
from model.workspace.catalog import open_city
from model.workspace.events import save_event
from tests.crowds import event_at
from tests.stages import estimate_population

MORNING = ["--from", "2015-04-07T08:00", "--to", "2015-04-07T10:00"]


def redness(image, x, y):
    """Red minus blue around a point, which is given as shares of the width and height."""
    red, _, blue = image.convert("RGB").resize((48, 27)).getpixel((int(x * 48), int(y * 27)))
    return red - blue


def test_a_gif_shows_the_offices_filling(citytide, town, tmp_path):
    assert citytide("animate", town, *MORNING, "--out", tmp_path / "a.gif").status == 0
    with Image.open(tmp_path / "a.gif") as film:
        before = redness(film, 0.5, 0.9)
        film.seek(film.n_frames - 1)
        assert before < -10 < 30 < redness(film, 0.5, 0.9)


def test_an_mp4_lasts_as_the_speed_says_and_pauses_on_a_caption(citytide, town, tmp_path):
    def seconds(*words):
        path = tmp_path / "a.mp4"
        assert citytide("animate", town, *MORNING, "--speed", 8, "--out", path, *words).status == 0
        return imageio_ffmpeg.count_frames_and_secs(path)[0] / 24

    fields = {"time": "2015-04-07T09:00+02:00", "caption": "출근", "centre": (45, 9), "zoom": 12}
    save_moment(open_city(town), parse_moment(fields))
    assert seconds("--no-captions") == 0.25
    assert 1.2 < seconds() < 1.4


def test_a_films_key_follows_its_own_events_and_the_dashboards_version(town, monkeypatch):
    city = open_city(town)

    def plan():
        population = estimate_population(city, "paper")
        return plan_film(population, choose_layer(population, "difference"), *MORNING[1::2])

    before = plan()
    key = before.key
    save_event(city, event_at(city, "2015-04-14T08:00"))
    assert before.key == key != plan().key

    monkeypatch.setattr("dashboard.exports.film.dashboard_version", lambda: "a later release")
    assert before.key != key


def test_two_times_stand_side_by_side(town):
    population = estimate_population(open_city(town), "paper")
    image = picture(population, choose_layer(population, "z"), [3, 12])
    assert redness(image, 0.35, 0.85) < -10 < 30 < redness(image, 0.85, 0.85)


@pytest.mark.parametrize("letters", ["서울", "東京", "Мн", "Αθ"])
def test_letters_of_other_scripts_are_not_drawn_as_the_same_empty_box(letters):
    first, second = (np.array(font_for(letters, 30).getmask(letter)) for letter in letters)
    assert not np.array_equal(first, second)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([*MORNING, "--out", "a.avi"], "must end in one of .mp4"),
        (
            ["--from", "2015-04-08", "--to", "2015-04-07", "--out", "a.gif"],
            "does not end after it starts",
        ),
        (
            ["--from", "2019-04-07", "--to", "2019-04-08", "--out", "a.gif"],
            "no data from 2019-04-07",
        ),
        ([*MORNING, "--speed", "0.001", "--out", "a.gif"], "up to 120 seconds"),
        ([*MORNING, "--layer", "census", "--out", "a.gif"], "does not change with time"),
        ([*MORNING, "--bounds", "9,45", "--out", "a.gif"], "is not a view"),
    ],
)
def test_bad_input_is_refused_with_no_file(citytide, town, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    outcome = citytide("animate", town, *words)
    assert outcome.status == 2
    assert cause in outcome.err
    assert not list(tmp_path.iterdir())


def test_a_film_has_every_caption_of_its_layer_and_no_other(town):
    population = estimate_population(city := open_city(town))
    noon = {"time": "2015-04-07T12:00+02:00", "centre": (45, 9), "zoom": 12}
    others = [{}, {"zoom": 13}, {"layer": "census"}, {"compare": (-2, 0)}]
    for caption, fields in zip("ABCD", others, strict=True):
        save_moment(city, parse_moment(noon | fields | {"caption": caption}))
    film = plan_film(population, choose_layer(population, "z"), "2015-04-07", "2015-04-08")
    assert film.captions == {12: "A · B"}


def test_a_typical_day_plays_with_its_own_captions_and_no_date(citytide, town, tmp_path):
    view = {"centre": (45, 9), "zoom": 12, "clock": "09:00"}
    for days in ("working", "sun"):
        save_moment(
            open_city(town), parse_moment(view | {"period": {"days": days}, "caption": days})
        )
    words = ["--from", "2015-04-06", "--to", "2015-04-27", "--typical", "working"]
    outcome = citytide("animate", town, *words, "--out", tmp_path / "a.html")
    assert "Typical working day. Median of 15 days, 6–26 Apr 2015." in outcome.out
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    film = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    assert film["labels"][9] == ["09:00", "Typical working day\nMedian of 15 days, 6–26 Apr 2015"]
    assert {row: text for row, (text, _) in film["captions"].items()} == {"9": "working"}
    office = np.frombuffer(base64.b64decode(film["steps"]), np.uint8).reshape(24, 36)[:, 0]
    assert np.flatnonzero(office > 127).tolist() == list(range(9, 18))

    refused = citytide(
        "animate", town, *words, "--layer", "difference", "--out", tmp_path / "b.gif"
    )
    assert refused.status == 2
    assert "is what is usual" in " ".join(refused.err.split())
