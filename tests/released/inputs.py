"""The invented files that the surface is described on, and a way to run commands on them.

Every record was made from these inputs. Add new ones, but keep what these hold.
"""

import io
import json
from contextlib import redirect_stderr, redirect_stdout

import numpy as np
from shapely.geometry import mapping

from dashboard import cli
from tests.cities import make_city, square_cells, write_city
from tests.crowds import hour_of, plant
from tests.planted_laws import lawful_city, lawful_counts
from tests.records import records_frame

CELLS, STADIUM = 36, 21
MATCH_DAYS = ("2015-04-14", "2015-04-15", "2015-04-23", "2015-04-24")
START, END = "2015-04-14T18:00", "2015-04-14T20:00"
GAP = "2015-04-08T02:00"
SPAN = ("2015-04-08T01:00", "2015-04-08T03:00")
"""Holds the gap and a withheld cell, and so every `state`."""


def write_inputs(folder):
    """Write all the files. The other modules name them relative to this folder."""
    _write_town(folder / "town")
    write_city(lawful_city(["presence"], cells=16, days=3, name="Plain"), folder / "plain")
    models = {name: {"parameters": name} for name in ("milan", "rome", "turin")}
    for name, given in (models | {"share": {"market_share": 0.4}}).items():
        write_city(lawful_city(cells=9, days=2, census=None, model=given), folder / f"by-{name}")
    both = lawful_city(["presence"], cells=16, days=3, model={"market_share": 0.4})
    write_city(both, folder / "census-and-model")
    halves = square_cells(CELLS).assign(name=np.repeat(["South", "North"], CELLS // 2))
    halves[["name", "geometry"]].dissolve("name").to_file(folder / "zones.geojson")
    (folder / "area.geojson").write_text(json.dumps(mapping(stadium())), encoding="utf-8")
    kinds = ("calls_in", "calls_out", "sms_in", "sms_out", "internet")
    rows = [(f"s{n}", 60 * n, "a", kind) for n in range(20) for kind in kinds]
    records_frame(rows).to_csv(folder / "records.csv", index=False)


def stadium():
    return square_cells(CELLS).geometry[STADIUM].centroid.buffer(0.001)


def _write_town(folder):
    """A simulated city with a census, calls, a gap, a withheld cell and crowds, one unlisted."""
    counts, census, _ = lawful_counts(CELLS, days=28)
    counts = {name: grid.astype(float) for name, grid in counts.items()}
    for number, day in enumerate(MATCH_DAYS):
        plant(counts["presence"], f"{day}T18:00", 9000 + 1000 * number, STADIUM)
    plant(counts["presence"], "2015-04-27T18:00", 9000, 25)
    counts["presence"][:, -1] = np.nan
    for grid in counts.values():
        grid[hour_of(GAP)] = np.nan
    city = make_city(counts, census=census, simulated=True)
    matches = [
        {
            "type": "Feature",
            "geometry": mapping(stadium()),
            "properties": {"name": f"Match {number}", "venue": "Stadium"}
            | {"start": f"{day}T18:00", "end": f"{day}T20:00", "official": 20_000 + 2000 * number},
        }
        for number, day in enumerate(MATCH_DAYS)
    ]
    with write_city(city, folder).open("a", encoding="utf-8") as settings:
        settings.write('\n[events]\npath = "events.geojson"\n')
    events = json.dumps({"type": "FeatureCollection", "features": matches})
    (folder / "events.geojson").write_text(events, encoding="utf-8")


def run(line):
    """Run a command line in this process. Return its exit status, output and error output."""
    status = 0
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            cli.main(line.split())
        except SystemExit as stop:
            status = stop.code or 0
    return status, out.getvalue(), err.getvalue()


def output_of(line):
    status, out, err = run(line)
    assert status == 0, f"citytide {line}: {err}"
    return out
