"""Rewrite the tables in docs/accuracy.md: every part, or those named.

python -m tests.benchmarks.accuracy [PART…]
"""

import sys
from pathlib import Path

from dashboard import wording
from model.terms import LAND_USES
from tests.against_truth import land_use_found
from tests.benchmarks import (
    accuracy_census,
    accuracy_day,
    accuracy_events,
    accuracy_games,
    accuracy_impact,
    accuracy_residents,
    accuracy_slopes,
    accuracy_suspect,
)
from tests.benchmarks.markdown import put_table, table
from tests.benchmarks.measuring import scratch_workspace
from tests.benchmarks.scored_cities import simulated_cities, title
from tests.conftest import REAL_DATA

DOC = Path(__file__).parents[2] / "docs" / "accuracy.md"


def land_use():
    rows = [
        [title(city), *map(wording.percent, land_use_found(city, truth))]
        for city, truth in simulated_cities()
    ]
    return {"land-use": table(["City", "All cells", *map(str.capitalize, LAND_USES[:5])], rows)}


PARTS = {
    "residents": accuracy_residents.residents,
    "coarse": accuracy_census.coarse,
    "daytime": accuracy_census.daytime,
    "sums": accuracy_residents.sums,
    "day": accuracy_day.day,
    "slopes": accuracy_slopes.slopes,
    "land-use": land_use,
    "suspect": accuracy_suspect.tables,
    "impact": accuracy_impact.tables,
    "games": lambda: accuracy_games.tables(REAL_DATA),
    "events": lambda: accuracy_events.tables(REAL_DATA),
}


def rewrite(part):
    """Replace each of the part's tables between its two markers."""
    for name, rows in PARTS[part]().items():
        print(f"{rows}\n", flush=True)
        put_table(DOC, name, rows)


if __name__ == "__main__":
    names = sys.argv[1:] or PARTS
    if unknown := set(names) - set(PARTS):
        sys.exit(f"No part {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
    if not REAL_DATA.is_dir():
        sys.exit(f"There is no real data at {REAL_DATA}: set CITYTIDE_REAL_DATA to its folder.")
    with scratch_workspace():  # Not the user's own, where filters may have been chosen.
        for name in names:
            rewrite(name)
