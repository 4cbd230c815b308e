"""Where the phones of failed cells went."""

from dataclasses import dataclass

import numpy as np

from model.city.neighbours import cells_within_rings
from model.stats import nanmean, nanmedian, ratio
from model.suspect.cell_scan import cell_blocks, compare_cells
from model.suspect.feed import Feed
from model.suspect.hours import spread
from model.terms import Floats, Indices, Mask


@dataclass(frozen=True)
class Takeover:
    """What the neighbours of some cells did while those lost their counts."""

    fallen: Indices
    """The neighbours that failed too."""
    risen: Indices
    """The neighbours that took the phones."""
    gain: float = 0
    other_losses: float = 0
    """What the other cells around clearly lost, as they do when people gather in one place."""


def takeover_in(feed: Feed, cells: Indices, span: slice, loss: float) -> Takeover:
    """The takeover of cells that lose this sum of counts in a span of positions."""
    near = cells_within_rings(feed.city, cells, 2)
    if not len(near):
        return Takeover(near, near)
    changes = np.hstack([_excess(feed, block, span) for block in cell_blocks(feed, near)])
    return takeover_from(feed, cells, near, changes, loss)


def takeover_from(
    feed: Feed, cells: Indices, near: Indices, changes: Floats, loss: float
) -> Takeover:
    """The takeover, from three rows for the `near` cells: excess, its noise, and what is usual."""
    excess, noise, expected = changes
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
    risen = _without_chance_gains(risen, excess, noise, loss)
    other_losses = -excess[~fallen & (z < -4)].sum()
    return Takeover(near[fallen], near[risen], float(excess[risen].sum()), float(other_losses))


def _without_chance_gains(risen: Mask, excess: Floats, noise: Floats, loss: float) -> Mask:
    """Drop the small gains that may be chance, if the others account for the loss without them."""
    clear = risen & (excess > 4 * noise)
    if not clear.any():
        return risen
    kept = clear | (risen & (excess > 0.5 * excess[clear].min()))
    enough = max(0.9 * loss - 2 * np.linalg.norm(noise[kept]), 0.8 * loss)
    return kept if excess[kept].sum() > enough else risen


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
