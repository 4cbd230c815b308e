"""Outages: dips of cells, joined by place and time, with the neighbours that took the phones."""

import numpy as np
import pandas as pd

from model.city.neighbours import cells_within_rings, neighbour_pairs
from model.files.faults import counted
from model.stats import nanmean, nanmedian, ratio
from model.suspect.cell_scan import cell_blocks, compare_cells
from model.suspect.dips import LOW, Dip
from model.suspect.feed import Feed
from model.suspect.hours import spread
from model.suspect.suspect import Suspect
from model.suspect.wording import cell_ids, duration, place
from model.terms import CHANNEL_NAMES, Floats, Indices

MAX_OUTAGES = 100
_MIN_SCATTERED_CELLS = 5
"""This many cells that fail together are one fault, even if they are far apart."""
_MIN_SHARE_OF_CELLS = 0.2
"""A dip that is not deep is a fault only if this share of the city's cells has it together."""


def find_outages(feed: Feed, dips: list[Dip]) -> list[Suspect]:
    """An entry for each of the largest outages, and one marked entry for any others."""
    groups = sorted(_joined(feed, dips), key=lambda group: sum(d.found - d.expected for d in group))
    found = [_entry(feed, group) for group in groups[:MAX_OUTAGES]]
    if rest := [dip for group in groups[MAX_OUTAGES:] for dip in group]:
        cells = np.unique([dip.column for dip in rest])
        slots = feed.hours.slots(min(d.first for d in rest), max(d.stop for d in rest))
        reason = (
            f"{counted(len(groups) - MAX_OUTAGES, 'smaller outage')} in "
            f"{counted(len(cells), 'cell')} are too many to list, and remain in use."
        )
        ids = cell_ids(feed.city, cells)
        found.append(Suspect(*feed.hours.times(slots), "outage", reason, ids, only_marked=True))
    return found


def describe_fall(feed: Feed, dips: list[Dip]) -> str:
    """How far a channel fell in some dips, as part of a sentence."""
    name = CHANNEL_NAMES[feed.channel]
    if all(dip.absent for dip in dips):
        return f"the usual counts of {name} were absent"
    share = sum(dip.found for dip in dips) / sum(dip.expected for dip in dips)
    return f"{name} fell to {share:.0%} of usual"


def widened(feed: Feed, cells: Indices, first: int, stop: int) -> slice:
    """The slots of a dip, with those in the hour on each side in which the cells are also low."""
    hours = feed.hours
    inner, outer = hours.slots(first, stop), hours.slots(first - 1, stop + 1)

    def low_slots(outwards: Indices) -> int:
        if len(outwards) < 2:
            return 0
        totals = np.nansum(feed.counts[np.ix_(outwards, cells)], axis=1)
        return int(np.argmin(totals < LOW * totals.max()))

    # The slot just beyond each hour shows what an ordinary count is.
    before = np.arange(inner.start - 1, max(outer.start - 2, -1), -1)
    after = np.arange(inner.stop, min(outer.stop + 1, len(feed.counts)))
    if hours.timeline.slot_minutes >= hours.minutes:
        return inner
    return slice(inner.start - low_slots(before), inner.stop + low_slots(after))


def _joined(feed: Feed, dips: list[Dip]) -> list[list[Dip]]:
    """Group the dips that overlap in adjoining cells, or that many cells share."""
    if not dips:
        return []
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    table = pd.DataFrame(map(vars, dips)).rename_axis("dip").reset_index()
    links = [_adjoining(feed, table[table["deep"]])]
    is_fault = table["deep"].to_numpy(copy=True)
    widespread = max(_MIN_SCATTERED_CELLS, _MIN_SHARE_OF_CELLS * len(feed.city.cells))
    spans = table[["first", "stop"]].to_numpy()
    for span, count in zip(*np.unique(spans, axis=0, return_counts=True), strict=True):
        if count >= _MIN_SCATTERED_CELLS:
            together = np.flatnonzero((np.abs(spans - span) <= 2).all(axis=1))
            is_fault[together] |= len(together) >= widespread
            together = together[is_fault[together]]
            links.append(np.stack([together[:-1], together[1:]]))
    ends = np.hstack(links)
    graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(dips), len(dips)))
    labels = connected_components(graph, directed=False)[1]
    groups: dict[int, list[Dip]] = {}
    for at in np.flatnonzero(is_fault):
        groups.setdefault(labels[at], []).append(dips[at])
    return list(groups.values())


def _adjoining(feed: Feed, dips: pd.DataFrame) -> Indices:
    """Two rows: the pairs of dips that lie in adjoining cells at much the same time."""
    own, other = neighbour_pairs(feed.city, np.unique(dips["column"]))
    pairs = pd.DataFrame({"column": own, "other": other}).merge(dips, on="column")
    pairs = pairs.merge(dips, left_on="other", right_on="column")
    firsts, stops = (pairs[[f"{edge}_x", f"{edge}_y"]] for edge in ("first", "stop"))
    shared, whole = stops.min(axis=1) - firsts.max(axis=1), stops.max(axis=1) - firsts.min(axis=1)
    return pairs.loc[shared >= 0.25 * whole, ["dip_x", "dip_y"]].to_numpy(np.intp).T


def _entry(feed: Feed, dips: list[Dip]) -> Suspect:
    cells = np.unique([dip.column for dip in dips])
    first, stop = min(dip.first for dip in dips), max(dip.stop for dip in dips)
    found, expected = sum(dip.found for dip in dips), sum(dip.expected for dip in dips)
    start, end = feed.hours.times(widened(feed, cells, first, stop))
    fallen, risen, gain = _neighbours(feed, cells, slice(first, stop), expected - found)
    cells = np.concatenate([cells, fallen])
    moved = (
        f", while {counted(len(risen), 'neighbour')} gained {gain / (expected - found):.0%} of "
        "what was lost"
    )
    reason = (
        f"In {place(feed.city, cells)}, {describe_fall(feed, dips)} "
        f"for {duration(start, end)}{moved if len(risen) else ''}."
    )
    return Suspect(start, end, "outage", reason, cell_ids(feed.city, np.append(cells, risen)))


def _neighbours(
    feed: Feed, cells: Indices, span: slice, loss: float
) -> tuple[Indices, Indices, float]:
    """The neighbours that also fell, those that took the phones, and the sum of their gains."""
    near = cells_within_rings(feed.city, cells, 2)
    if not len(near):
        return near, near, 0
    excess, noise, expected = np.hstack([_excess(feed, b, span) for b in cell_blocks(feed, near)])
    z = ratio(excess, noise)
    touching = np.isin(near, cells_within_rings(feed.city, cells, 1))
    fallen = touching & (z < -3) & (excess < -0.6 * expected)
    beside = np.isin(near, cells_within_rings(feed.city, np.append(cells, near[fallen]), 1))
    loss -= excess[fallen].sum()
    # A cell that gains far more than was lost holds a real crowd.
    possible = excess < 1.5 * loss + 3 * noise
    ring = beside & possible
    ring_rose = excess[ring].sum() > max(2.5 * np.linalg.norm(noise[ring]), 0.2 * loss)
    risen = ring & (z > 0.5 if ring_rose else (z > 4) & (excess > 0.1 * loss / len(cells)))
    if ring_rose and excess[risen].sum() < 0.8 * loss:
        risen |= possible & (z > 4)
    return near[fallen], near[risen], float(excess[risen].sum())


def _excess(feed: Feed, cells: Indices, span: slice) -> Floats:
    """Three rows: each cell's excess over a span, its standard deviation, and what was expected."""
    comparison = compare_cells(feed, cells, feed.observed, span.start // feed.hours.per_day)
    differences = comparison.values - comparison.expected
    in_span = differences.reshape(-1, len(cells))[span]
    expected = np.nansum(comparison.expected.reshape(-1, len(cells))[span], axis=0)
    hours_of_day = np.unique(np.arange(span.start, span.stop) % feed.hours.per_day)
    hourly = spread(nanmean(differences[:, hours_of_day], axis=1))
    days = np.clip(len(in_span) / feed.hours.per_day, 1, 3)
    noise = np.fmax(hourly * np.isfinite(in_span).sum(axis=0) / np.sqrt(days), 0.002 * expected)
    # Phones that moved stay for the whole outage, but a crowd comes for only a part of a long one.
    rhythm = comparison.rhythm.ravel()[span]
    busy = rhythm >= 0.25 * np.fmax.reduce(rhythm)
    steady = nanmedian(ratio(in_span[busy], rhythm[busy, None])) * np.nansum(rhythm)
    excess = np.fmin(np.nansum(in_span, axis=0), 1.5 * np.fmax(steady, 0))
    return np.stack([excess, noise, expected])
