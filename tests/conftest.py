import gc
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from dashboard import cli
from tests.cities import commuter_city, write_city

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")

REAL_DATA = Path(
    os.environ.get("CITYTIDE_REAL_DATA", Path(__file__).parents[2] / "shared" / "data")
)


def pytest_collection_finish():
    """Spare the garbage collector the imported modules, which live until the run ends."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


def unavailable(reason):
    """Fail in CI, where everything must be there; elsewhere, skip."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def run_folder(tmp_path_factory):
    """A folder that all of this run's workers share."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base


@pytest.fixture(scope="session", autouse=True)
def _run_workspace(run_folder):
    """Keep fixtures of wide scope out of the user's own workspace."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CITYTIDE_HOME", str(run_folder / "home"))
        yield


@pytest.fixture(scope="session", autouse=True)
def _commands_keep_no_garbage():
    """A command freezes every object, because it expects its process to end with it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gc, "freeze", lambda: None)
        yield


@pytest.fixture(autouse=True)
def workspace(_run_workspace, tmp_path_factory, monkeypatch):
    """An empty workspace for each test, but for the cache, so that a city is built once a run."""
    cache = Path(os.environ["CITYTIDE_HOME"]) / "cache"
    cache.mkdir(parents=True, exist_ok=True)
    home = tmp_path_factory.mktemp("home")
    try:
        (home / "cache").symlink_to(cache, target_is_directory=True)
    except OSError:  # Windows grants links only in developer mode; tests are then just slower.
        (home / "cache").mkdir()
    monkeypatch.setenv("CITYTIDE_HOME", str(home))
    return home


@pytest.fixture
def empty_workspace(tmp_path_factory, monkeypatch):
    """A workspace with a cache of its own, for tests that count on it or damage it."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("CITYTIDE_HOME", str(home))
    return home


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        unavailable(f"no real data at {REAL_DATA}: set CITYTIDE_REAL_DATA to its folder")
    return REAL_DATA


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def citytide(capsys):
    """Run the command line in this process."""

    def run(*words):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            cli.main([str(word) for word in words])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """The city.toml of `commuter_city`, which tests must not change."""
    return write_city(commuter_city(), tmp_path_factory.mktemp("town"))
