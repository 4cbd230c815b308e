"""Activity that was withheld for being small.

Operators, and `citytide presence`, withhold counts under some limit. The counts that remain are the
large ones, so their mean is too high, and most of all at night. A withheld count is therefore
treated as censored: it is known to lie under the limit.
"""

import numpy as np

from model.city.city import City
from model.stats import ratio
from model.storage.cache import cached
from model.terms import Channel, Floats, Grid, Indices, Mask

_SAMPLED_VALUES = 2_000_000
_MAX_EXPECTED_PER_LIMIT = 4
"""A missing count that should be this many times the limit was lost, and not withheld."""
_ROUNDS = 4


def sampled_slots(city: City, among: Mask, values: int = _SAMPLED_VALUES) -> Indices:
    """A seeded sample of slots, in order, that holds about this many counts of a channel."""
    slots = np.random.default_rng(0).permutation(np.flatnonzero(among))
    return np.sort(slots[: max(1, values // len(city.cells))])


def reporting_limit(city: City, channel: Channel) -> float:
    """A channel's smallest positive count; 0 if that is at most 1, so that none was withheld."""

    def build() -> float:
        counts = city.channels[channel][sampled_slots(city, city.reported_in(channel))]
        smallest = float(np.min(counts, where=counts > 0, initial=np.inf))
        return smallest if 1 < smallest < np.inf else 0.0

    return cached(("reporting limit", city.key, channel), build)


def is_missing(city: City, channel: Channel, slots: slice | Indices) -> Mask:
    """Which counts are not known. Under a limit, a zero stands for a row that was left out."""
    counts = city.channels[channel][slots]
    return ~(counts > 0) if reporting_limit(city, channel) else np.isnan(counts)


def completed_counts(city: City, channel: Channel, slots: slice | Indices) -> Grid:
    """The counts, with each withheld one replaced by its expected value under the limit.

    A cell's count is taken to be Poisson, with the slot's rate per subscriber. That rate and the
    withheld counts are estimated in turn (expectation-maximisation). A slot with no count at all,
    and a count that is too large to have been withheld, stay as they are; so does every count of a
    city without presence.
    """
    counts: Grid = city.channels[channel][slots]
    completes = channel != "presence" and "presence" in city.channels
    if not (completes and (limit := reporting_limit(city, channel))):
        return counts
    presence = np.nan_to_num(city.channels["presence"][slots])
    known = (counts > 0) & (presence > 0)
    row, cell = np.nonzero(~known & (presence > 0) & known.any(axis=1, keepdims=True))
    if not len(row):
        return counts
    known_count, known_presence = (
        np.sum(values, axis=1, where=known, dtype=float) for values in (counts, presence)
    )
    rates, subscribers = ratio(known_count, presence.sum(axis=1)), presence[row, cell]
    means, means_under_limit = _means_under(limit)
    for _ in range(_ROUNDS):
        expected = rates[row] * subscribers
        withheld = expected <= means[-1]
        filled = np.interp(expected, means, means_under_limit)
        rates = ratio(
            known_count + np.bincount(row, filled * withheld, len(counts)),
            known_presence + np.bincount(row, subscribers * withheld, len(counts)),
        )
    counts = np.array(counts)
    counts[row[withheld], cell[withheld]] = filled[withheld]
    return counts


def _means_under(limit: float) -> tuple[Floats, Floats]:
    """Poisson means μ, and for each the mean of the counts under the limit."""
    from scipy.special import pdtr

    means, largest = np.linspace(0, _MAX_EXPECTED_PER_LIMIT * limit, 200), np.ceil(limit) - 1
    under = means * ratio(pdtr(largest - 1, means), pdtr(largest, means))
    return means, np.nan_to_num(under, nan=largest)
