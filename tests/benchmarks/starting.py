"""How long a user waits: for the first start, a later one, a calibration and its page."""

import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

from tests.benchmarks.measuring import Row, scratch_workspace, show
from tests.browser.driving import headless_dashboard

CITYTIDE = [sys.executable, "-c", "from dashboard.cli import main; main()"]


def seconds_to_run(*words):
    start = time.perf_counter()
    subprocess.run([*CITYTIDE, *map(str, words)], check=True, capture_output=True)
    return time.perf_counter() - start


@contextmanager
def started(dashboard, port):
    """Run `citytide serve`, and yield the seconds until it listens and until the map is drawn."""
    start = time.perf_counter()
    command = [*CITYTIDE, "serve", "--port", str(port), "--no-browser", "--tiles", "none"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            listening = time.perf_counter() - start
            dashboard.server = SimpleNamespace(address=address, stop=server.kill)
            dashboard.driver.get(address)
            dashboard.until(lambda: dashboard.find_elements("[data-painted]"), 300)
            yield listening, time.perf_counter() - start
        finally:
            dashboard.stop()


def seconds_to_calibration(dashboard):
    """By the browser's clock, from the click to the verdict, the first chart and the last."""
    script = """const start = performance.now();
        const shown = async (ready) => {
            while (!ready()) await new Promise(requestAnimationFrame);
            await new Promise(requestAnimationFrame);
            return (performance.now() - start) / 1000;
        };
        const count = (selector) => document.querySelectorAll(selector).length;
        const drawn = () => count(".chart .cartesianlayer");
        document.querySelector('nav [data-page="/calibration"]').click();
        return Promise.all([
            shown(() => count("#calibration-verdict")),
            shown(drawn),
            shown(() => count("#calibration-tables") && drawn() >= count(".chart")),
        ]);"""
    dashboard.driver.set_script_timeout(300)
    return dashboard.run(script)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def row(work, seconds, target):
    return Row(work, f"{seconds:.1f} s", "", f"{target} s", seconds <= target)


def rows():
    with scratch_workspace() as folder:
        yield row("Simulate Milan", seconds_to_run("simulate", "milan", "--out", folder / "m"), 30)
        seconds_to_run("check", folder / "m")
        yield row(
            "Calibrate it, with nothing fitted", seconds_to_run("calibrate", folder / "m"), 20
        )
    with scratch_workspace(), headless_dashboard() as dashboard:
        port = free_port()  # The same for every start, so the browser keeps its scripts, as in use.
        with started(dashboard, port) as (_, map_seconds):
            yield row("First start, to the map on screen", map_seconds, 120)
            seconds_to_calibration(dashboard)
        runs = []
        for _ in range(5):
            with started(dashboard, port) as seconds:
                runs.append([*seconds, *seconds_to_calibration(dashboard)])
    listening, map_seconds, verdict, first, last = np.median(runs, axis=0)
    yield row("A later start, to the address", listening, 3)
    yield row("A later start, to the map on screen", map_seconds, 3)
    yield row("The calibration page from the cache, to its verdict and filters", verdict, 1)
    yield row("The same, to its first chart", first, 1)
    yield row("The same, to its last chart", last, 1)


if __name__ == "__main__":
    show(rows())
