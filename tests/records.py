"""Records for tests, and the slowest, plainest way to count them."""

import datetime as dt
from collections import Counter

import pandas as pd

from model.records.presence import count_presence
from model.terms import ACTIVITY_CHANNELS, CHANNELS

COLUMNS = ["subscriber", "time", "cell", "kind"]
MIDNIGHT = dt.datetime(2015, 4, 13, tzinfo=dt.UTC)


def records_frame(rows):
    """Rows of subscriber, seconds after `MIDNIGHT`, cell and kind."""
    frame = pd.DataFrame(rows, columns=COLUMNS)
    return frame.assign(time=MIDNIGHT + pd.to_timedelta(frame["time"], unit="s"))


def counted_by(engine, paths, form=None, rules=None):
    with count_presence(paths, form, rules, engine=engine) as counts:
        return counts.table()


def as_rows(table):
    """A table of counts as tuples, with None for what is withheld."""
    assert list(table.columns) == ["cell", "time", *CHANNELS]
    return [tuple(None if pd.isna(v) else v for v in row) for row in table.itertuples(index=False)]


def brute_force(rows, rules):
    """Look up every subscriber at the end of every slot."""
    length = rules.slot_minutes * 60
    silence = float("inf") if rules.expiry_minutes is None else rules.expiry_minutes * 60
    times = [time for _, time, _, _ in rows]
    table = []
    for slot in range(int(min(times) // length), int(max(times) // length) + 1):
        end = (slot + 1) * length
        present = Counter()
        for subscriber in {row[0] for row in rows}:
            earlier = [
                (time, cell) for who, time, cell, _ in rows if who == subscriber and time < end
            ]
            if earlier and end - max(earlier)[0] <= silence:
                present[max(earlier)[1]] += 1
        activity = Counter((cell, kind) for _, time, cell, kind in rows if time // length == slot)
        for cell in sorted({row[2] for row in rows}):
            counts = [present[cell], *(activity[cell, kind] for kind in ACTIVITY_CHANNELS)]
            keep_all = rules.keep_small_activity and present[cell] >= rules.min_count
            visible = [count if keep_all or count >= rules.min_count else None for count in counts]
            table.append((cell, MIDNIGHT + dt.timedelta(seconds=slot * length), *visible))
    published = {row[0] for row in table if any(count is not None for count in row[2:])}
    return [row for row in table if row[0] in published]
