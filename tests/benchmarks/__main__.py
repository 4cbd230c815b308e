"""Run the benchmarks, or those named, and put their rows in docs/speed.md."""

import importlib
import subprocess
import sys
from pathlib import Path

from tests.benchmarks.markdown import put_table, table

BENCHMARKS = (
    "starting", "playback", "periods", "places", "attendance", "reading", "census", "estimates",
    "presence", "scaling", "large_city",
)  # fmt: skip
DOC = Path(__file__).parents[2] / "docs" / "speed.md"


def rewrite(name):
    rows = []
    for row in importlib.import_module(f"tests.benchmarks.{name}").rows():
        print(row, flush=True)
        rows.append(row.cells)
    put_table(DOC, name, table(["Work", "Citytide", "Peer", "Target", "Holds"], rows))


if __name__ == "__main__":
    names = sys.argv[1:] or BENCHMARKS
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}.")
    if len(names) == 1:
        rewrite(names[0])
    else:
        for name in names:  # Each in its own process, so that none inherits another's memory.
            subprocess.run([sys.executable, "-m", "tests.benchmarks", name], check=True)
