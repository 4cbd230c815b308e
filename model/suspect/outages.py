"""Outages: dips of cells, joined by place and time, with the neighbours that took the phones."""

from dataclasses import replace

import numpy as np
import pandas as pd

from model.city.neighbours import neighbour_pairs
from model.files.faults import counted
from model.suspect.dips import LOW, Dip
from model.suspect.feed import Feed
from model.suspect.suspect import Suspect
from model.suspect.takeover import Takeover, takeover_in
from model.suspect.wording import cell_ids, duration, place
from model.terms import CHANNEL_NAMES, Indices

MAX_OUTAGES = 100
_MIN_SCATTERED_CELLS = 5
"""This many cells that fail together are one fault, even if they are far apart."""
_MIN_SHARE_OF_CELLS = 0.2
"""A dip that is not deep is a fault only if this share of the city's cells has it together,
or if the neighbours gain what it loses."""
_MAX_PARTIAL_OUTAGES = 30
"""Only this many of the largest dips that are not deep are compared with their neighbours."""
_MATCHING_GAIN = (0.7, 1.3)
_BELOW_QUIETEST = 0.8


def find_outages(feed: Feed, dips: list[Dip]) -> list[Suspect]:
    """An entry for each of the largest outages, and one marked entry for any others."""
    groups, shallow = (sorted(each, key=_loss, reverse=True) for each in _joined(feed, dips))
    found = [_entry(feed, group, _takeover(feed, group)) for group in groups[:MAX_OUTAGES]]
    for group in shallow[: min(_MAX_PARTIAL_OUTAGES, MAX_OUTAGES - len(found))]:
        entry = _partial_outage(feed, group)
        if entry and not any(_includes(other, entry) for other in found):
            found.append(entry)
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


def _joined(feed: Feed, dips: list[Dip]) -> tuple[list[list[Dip]], list[list[Dip]]]:
    """Group the dips that overlap in adjoining cells, or that many cells share.

    The first groups are faults by themselves, and the second need more evidence.
    """
    if not dips:
        return [], []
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
    ends = np.hstack([*links, _adjoining(feed, table[~is_fault])])
    graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(dips), len(dips)))
    labels = connected_components(graph, directed=False)[1]
    faults, others = dict[int, list[Dip]](), dict[int, list[Dip]]()
    for at, dip in enumerate(dips):
        (faults if is_fault[at] else others).setdefault(labels[at], []).append(dip)
    return list(faults.values()), list(others.values())


def _adjoining(feed: Feed, dips: pd.DataFrame) -> Indices:
    """Two rows: the pairs of dips that lie in adjoining cells at much the same time."""
    own, other = neighbour_pairs(feed.city, np.unique(dips["column"]))
    pairs = pd.DataFrame({"column": own, "other": other}).merge(dips, on="column")
    pairs = pairs.merge(dips, left_on="other", right_on="column")
    firsts, stops = (pairs[[f"{edge}_x", f"{edge}_y"]] for edge in ("first", "stop"))
    shared, whole = stops.min(axis=1) - firsts.max(axis=1), stops.max(axis=1) - firsts.min(axis=1)
    return pairs.loc[shared >= 0.25 * whole, ["dip_x", "dip_y"]].to_numpy(np.intp).T


def _loss(dips: list[Dip]) -> float:
    return sum(dip.expected - dip.found for dip in dips)


def _takeover(feed: Feed, dips: list[Dip]) -> Takeover:
    span = slice(min(dip.first for dip in dips), max(dip.stop for dip in dips))
    return takeover_in(feed, np.unique([dip.column for dip in dips]), span, _loss(dips))


def _partial_outage(feed: Feed, dips: list[Dip]) -> Suspect | None:
    """An entry for dips that are not deep, if the neighbours gain just what they lose.

    An outage spreads phones over as many cells or more, while a crowd draws them from all around.
    Visitors can leave together, so a place that keeps its quietest level is only marked.
    """
    takeover, loss = _takeover(feed, dips), _loss(dips)
    if (
        not _MATCHING_GAIN[0] <= takeover.gain / loss <= _MATCHING_GAIN[1]
        or len(takeover.risen) < len({dip.column for dip in dips}) + len(takeover.fallen)
        or takeover.other_losses > 0.25 * loss
    ):
        return None
    entry = _entry(feed, dips, takeover)
    if _is_below_quietest(feed, dips):
        return entry
    reason = f"{entry.reason} An antenna may have failed in part, or people may have moved."
    return replace(entry, reason=reason, only_marked=True)


def _is_below_quietest(feed: Feed, dips: list[Dip]) -> bool:
    """Whether the cells have clearly less than when they are closed, or than at any other time."""
    if sum(dip.found for dip in dips) < _BELOW_QUIETEST * sum(dip.quiet for dip in dips):
        return True
    slots = feed.hours.slots(min(dip.first for dip in dips), max(dip.stop for dip in dips))
    totals = feed.counts[:, np.unique([dip.column for dip in dips])].sum(axis=1)
    during, others = (part[np.isfinite(part)] for part in (totals[slots], np.delete(totals, slots)))
    if not len(during) or not len(others):
        return False
    # An outage that is shorter than an hour is deep in only some of the hour's slots.
    return bool(np.quantile(during, 0.25) < _BELOW_QUIETEST * np.quantile(others, 0.02))


def _includes(known: Suspect, new: Suspect) -> bool:
    return known.start <= new.start and new.end <= known.end and set(new.cells) <= set(known.cells)


def _entry(feed: Feed, dips: list[Dip], takeover: Takeover) -> Suspect:
    cells = np.unique([dip.column for dip in dips])
    first, stop = min(dip.first for dip in dips), max(dip.stop for dip in dips)
    start, end = feed.hours.times(widened(feed, cells, first, stop))
    cells, risen = np.concatenate([cells, takeover.fallen]), takeover.risen
    moved = (
        f", while {counted(len(risen), 'neighbour')} gained {takeover.gain / _loss(dips):.0%} of "
        "what was lost"
    )
    reason = (
        f"In {place(feed.city, cells)}, {describe_fall(feed, dips)} "
        f"for {duration(start, end)}{moved if len(risen) else ''}."
    )
    return Suspect(start, end, "outage", reason, cell_ids(feed.city, np.append(cells, risen)))
