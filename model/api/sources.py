"""The public functions that make counts: from raw records, and by simulation."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from model.records import presence
from model.records.options import DEFAULT_MIN_COUNT, CountingRules, RecordFormat
from model.simulation import build


def count_presence(
    records: str | Path | Sequence[str | Path],
    *,
    slot_minutes: int = CountingRules.slot_minutes,
    min_count: int = DEFAULT_MIN_COUNT,
    expiry_minutes: int | None = None,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Presence and activity for each cell and slot, from files of subscriber, time, cell, kind.

    Example:
        >>> import citytide
        >>> import pandas as pd
        >>> records = pd.DataFrame(
        ...     [
        ...         ("a", "2015-04-13T08:10", "north", "calls_out"),
        ...         ("b", "2015-04-13T08:20", "north", "internet"),
        ...         ("a", "2015-04-13T09:30", "south", "sms_in"),
        ...     ],
        ...     columns=["subscriber", "time", "cell", "kind"],
        ... )
        >>> records.to_csv("records.csv", index=False)
        >>> counts = citytide.count_presence(
        ...     "records.csv", slot_minutes=60, min_count=1, timezone="Europe/Rome"
        ... )
        >>> counts[["time", "cell", "presence"]]
                               time   cell  presence
        0 2015-04-13 08:00:00+02:00  north         2
        1 2015-04-13 08:00:00+02:00  south      <NA>
        2 2015-04-13 09:00:00+02:00  north         1
        3 2015-04-13 09:00:00+02:00  south         1
    """
    files = [records] if isinstance(records, str | Path) else records
    rules = CountingRules(
        slot_minutes=slot_minutes, expiry_minutes=expiry_minutes, min_count=min_count
    )
    with presence.count_presence(files, RecordFormat(timezone=timezone), rules) as counts:
        table = counts.table()
    table.attrs["warnings"] = counts.warnings
    return table


def simulate(
    name: str, folder: str | Path, *, seed: int = 0, records: bool = False, faults: bool = False
) -> Path:
    """Write `milan`, `rome` or `turin` with its true population, and return its city.toml.

    With `records`, it is a small city, with a week of raw records in place of its metadata.
    With `faults`, its counts hold outages and other faults, which truth/faults.csv lists.

    Example:
        >>> import citytide
        >>> path = citytide.simulate("turin", "my-turin")
        >>> path.name
        'city.toml'
        >>> citytide.open_city(path).simulated
        True
    """
    return build.simulate(name, folder, seed=seed, records=records, faults=faults)
