import errno
import io
import subprocess
import sys
import threading
from contextlib import ExitStack

import pytest

from dashboard.exports import film
from dashboard.maps.layers import choose_layer
from dashboard.server import jobs as module
from dashboard.server.application import create_app
from dashboard.server.jobs import ABANDONED_AFTER_SECONDS, ANALYSES, FILMS, Jobs, Queue
from dashboard.server.site import Site
from model import progress
from model.estimates.population import estimate_population
from model.workspace.catalog import find_city, open_city
from model.workspace.choices import read_choices


@pytest.fixture
def jobs():
    jobs = Jobs()
    yield jobs
    jobs.stop()


def endless():
    for _ in range(2000):
        progress.report("Working")
        threading.Event().wait(0.005)


def test_films_take_turns_and_other_work_does_not_wait_for_them(jobs):
    order, release = [], threading.Event()
    films = [
        jobs.start(n, lambda n=n: (release.wait(10), order.append(n)), FILMS) for n in range(10)
    ]
    assert [job.started for job in films] == [True] + [False] * 9
    assert films[2].label == "Waiting: 2 ahead of yours"
    assert "8 films are waiting" in films[9].faults[0]
    assert jobs.start(5, list, FILMS) is films[5]
    assert jobs.start("page", list).wait(10)
    assert jobs.start("backtest", list, ANALYSES).wait(10)

    films[1].cancel()
    assert (films[1].done, films[1].faults) == (True, ("Cancelled.",))
    assert jobs.get(films[2].id).label == "Waiting: 1 ahead of yours"
    release.set()
    assert films[8].wait(10)
    assert order == [0, *range(2, 9)]


def test_a_failed_job_gives_up_its_turn(jobs):
    jobs.start("bad", lambda: 1 / 0, FILMS)
    assert jobs.start("next", list, FILMS).wait(10)


def test_jobs_that_no_page_follows_make_way(jobs):
    running, waiting = (jobs.start(key, endless, FILMS) for key in "ab")
    for job in (running, waiting):
        job.followed_at -= ABANDONED_AFTER_SECONDS
    followed = jobs.start("c", list, FILMS)
    assert followed.wait(10)
    assert all("page was closed" in job.faults[0] for job in (running, waiting))
    assert not waiting.started


def test_a_job_that_is_followed_again_or_delays_nobody_goes_on(jobs):
    running = jobs.start("a", endless, FILMS)
    running.followed_at -= ABANDONED_AFTER_SECONDS
    assert jobs.start("other", list, ANALYSES).wait(10)
    jobs.get(running.id)
    assert jobs.start("b", list, FILMS).waiting
    assert not running.cancelled


def test_a_finished_film_outlasts_the_polling_of_many_maps(jobs):
    made = jobs.start("film", list, FILMS)
    for number in range(250):
        jobs.start(("latest", number), list).wait(10)
    assert jobs.get(made.id) is made


def test_downloads_past_the_limit_are_refused_and_maps_are_not(town, monkeypatch):
    monkeypatch.setattr(module, "DOWNLOADS", Queue("downloads", 2, 0))
    site = Site((find_city(town),))
    client = create_app(site).server.test_client()
    query = f"?city={site.named[0].id}&method=share&layer=density&time=2015-04-08&day=2015-04-08"
    routes = ["map/download.csv", "places/download.csv", "places/export", "calibration/model.json"]
    with ExitStack() as stack:
        for _ in range(2):
            stack.enter_context(site.jobs.download_turn())
        for route in routes:
            response = client.get(f"/_citytide/{route}{query}")
            assert (response.status_code, "server is busy" in response.text) == (503, True)
        assert client.get(f"/_citytide/map/people{query}").status_code == 200
    assert client.get(f"/_citytide/{routes[0]}{query}").status_code == 200


@pytest.fixture
def short_film(town):
    city = open_city(town)
    population = estimate_population(city, read_choices(city), "share")
    layer = choose_layer(population, "density")
    return film.plan_film(population, layer, "2015-04-08T10:00", "2015-04-08T11:00", 8)


def replace_encoder(monkeypatch, script, change=lambda encoder: None):
    encoders, popen = [], subprocess.Popen

    def start(_command, **options):
        encoders.append(popen([sys.executable, "-S", "-c", script], **options))
        change(encoders[-1])
        return encoders[-1]

    monkeypatch.setattr(film.imageio_ffmpeg, "get_ffmpeg_exe", lambda: "ffmpeg")
    monkeypatch.setattr(subprocess, "Popen", start)
    return encoders


def test_stopping_ends_an_encoder_that_has_all_its_frames(jobs, short_film, tmp_path, monkeypatch):
    encoders = replace_encoder(
        monkeypatch, "import sys, time; sys.stdin.buffer.read(); time.sleep(9)"
    )
    job = jobs.start("film", lambda: film.write_film(short_film, tmp_path / "a.gif"), FILMS)
    assert any(job.wait(0.02) or job.label == "Finishing the film" for _ in range(400))
    jobs.stop()
    assert encoders[0].returncode not in {None, 0}
    assert list(tmp_path.iterdir()) == []


def test_a_failed_encoder_is_quoted_on_windows_too(jobs, short_film, tmp_path, monkeypatch):
    class WindowsPipe(io.BytesIO):
        def writelines(self, lines):
            raise OSError(errno.EINVAL, "Invalid argument")

    def change(encoder):
        encoder.stdin.close()
        encoder.stdin = WindowsPipe()

    replace_encoder(monkeypatch, "import sys; sys.exit('Unknown encoder')", change)
    job = jobs.start("film", lambda: film.write_film(short_film, tmp_path / "a.gif"), FILMS)
    assert job.wait(10)
    assert "Unknown encoder" in job.faults[0]
