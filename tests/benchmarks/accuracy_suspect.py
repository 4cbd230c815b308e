"""Hits and false alarms of the search for suspect data, on planted faults."""

from collections import Counter

import numpy as np

from model.simulation.faults import FAULT_KINDS, draw_faults
from model.simulation.plans import NAMES
from model.suspect.finding import find_suspects
from model.workspace.catalog import open_city
from tests.benchmarks.markdown import table
from tests.benchmarks.scored_cities import title
from tests.conftest import REAL_DATA
from tests.planted_faults import (
    LISTED_AS,
    draw_variants,
    is_about,
    is_caused_by,
    layout_of,
    with_channels,
    with_planted,
)

REAL = ("seoul-matches-2024", "seoul-2020", "milan-2013", "seoul-hotspots-2026", "san-siro-2013")
FIRST_SEED = 9000
"""The detectors were designed on seeds under 6,000."""
VARIANTS = [kind for kind in LISTED_AS if kind not in FAULT_KINDS]
KINDS = list(dict.fromkeys(LISTED_AS.values()))


def tables(real_data=REAL_DATA):
    """Each table, by the name of its marker in docs/accuracy.md."""
    simulated = [open_city(name) for name in NAMES]
    turin = simulated[NAMES.index("turin")]
    calls = with_channels(turin, calls_out=turin.channels["calls_out"])
    runs = [(title(city), city, 7) for city in simulated]
    runs += [(f"{title(turin)}, outgoing calls alone", calls, 21)]
    runs += [(title(city), city, 35) for city in (open_city(real_data / name) for name in REAL)]
    scores = {name: _score(city, rounds) for name, city, rounds in runs}
    hits = [
        [name, *(_of(score, kind) for kind in (*LISTED_AS, "neighbours"))]
        for name, score in scores.items()
    ]
    alarms = [
        [
            name,
            score["untouched"],
            score["runs"],
            *(score["false", kind] for kind in KINDS),
            score["false", "neighbours"],
        ]
        for name, score in scores.items()
    ]
    return {
        "suspect-hits": table(["City", *map(str.capitalize, LISTED_AS), "Neighbours"], hits),
        "suspect-false-alarms": table(
            ["City", "Entries without planting", "Runs", *map(str.capitalize, KINDS), "Neighbours"],
            alarms,
        ),
    }


def _of(score, kind):
    planted = score["planted", kind]
    return f"{score['found', kind]} of {planted}" if planted else "none"


def _draws(layout, rounds):
    """A few faults at a time, with each kind in turn."""
    is_long = len(layout.days) > 14
    for number in range(rounds):
        rng = np.random.default_rng(FIRST_SEED + number)
        kinds = [FAULT_KINDS[(3 * number + turn) % len(FAULT_KINDS)] for turn in range(3)]
        kinds = [*kinds, "outage"] if is_long else kinds[:1]
        # In one cell, a day that is made of Sundays is a plain copy.
        kinds = [kind for kind in kinds if kind != "odd day" or len(layout.shapes) > 1]
        yield draw_faults(layout, kinds, rng)
        if number % 2 == 0:
            yield draw_variants(layout, VARIANTS if is_long else [VARIANTS[number % 3]], rng)


def _score(city, rounds):
    """Plant the faults, and count what is found."""
    untouched = find_suspects(city)
    score = Counter(untouched=len(untouched))
    for faults in _draws(layout_of(city, untouched), rounds):
        score["runs"] += 1
        faulty = with_planted(city, faults)
        entries = find_suspects(faulty)
        for fault in faults:
            if faulty.reported[fault.first : fault.stop].any():
                score.update(_hits(fault, entries, faulty))
        score.update(
            ("false", entry.kind)
            for entry in entries
            if not any(is_caused_by(entry, fault, faulty) for fault in faults)
            and not any(_is_same(entry, known) for known in untouched)
        )
    return score


def _hits(fault, entries, city):
    entry = next((entry for entry in entries if is_about(entry, fault, city)), None)
    counts = {("planted", fault.kind): 1, ("found", fault.kind): int(entry is not None)}
    if entry and fault.kind == "outage":
        ids = city.cells["cell"]
        neighbours = set(ids.iloc[list(fault.neighbours)])
        named = set(entry.cells) - set(ids.iloc[list(fault.cells)])
        counts["planted", "neighbours"] = len(neighbours)
        counts["found", "neighbours"] = len(named & neighbours)
        counts["false", "neighbours"] = len(named - neighbours)
    return counts


def _is_same(entry, known):
    in_place = entry.cells == known.cells or not set(entry.cells).isdisjoint(known.cells)
    overlaps = entry.start < known.end and known.start < entry.end
    return entry.kind == known.kind and in_place and overlaps
