"""The ways in which a feed loses data. Each returns a slot × cell mask of what is lost."""

import numpy as np

DAY = 24


def _nothing(shape):
    return np.zeros(shape, dtype=bool)


def late_feed(shape, random, cell, slot):
    lost = _nothing(shape)
    lost[: slot - random.integers(0, 21 * DAY)] = True
    return lost


def late_cell(shape, random, cell, slot):
    return late_feed(shape, random, cell, slot) & (np.arange(shape[1]) == cell)


def cell_ends_early(shape, random, cell, slot):
    lost = _nothing(shape)
    lost[slot + random.integers(3, 21 * DAY) :, cell] = True
    return lost


def scattered_rows(shape, random, cell, slot):
    return random.random(shape) < random.uniform(0.1, 0.85)


def partial_slots(shape, random, cell, slot):
    return random.random(shape) < random.choice([0, 0.5, 0.9, 1], (shape[0], 1))


def days_of_a_cell(shape, random, cell, slot):
    lost = _nothing(shape)
    lost[:, cell] = (random.random(shape[0] // DAY + 1) < 0.6).repeat(DAY)[: shape[0]]
    return lost


def same_hours_on_other_days(shape, random, cell, slot):
    lost = _nothing(shape)
    on_day = (random.random(shape[0] // DAY + 2) < random.choice([0.6, 1])).repeat(DAY)
    from_start = np.arange(shape[0]) - slot % DAY + DAY + 1
    lost[:, cell] = on_day[from_start] & (from_start % DAY < 5)
    return lost


def rest_of_the_day(shape, random, cell, slot):
    """All that shows what kind of day it was: the other cells, and the cell's other hours."""
    lost = _nothing(shape)
    lost[max(slot - 8, 0) : slot + 10] = True
    lost[slot - 1 : slot + 3, cell] = False
    return lost


REMOVALS = (
    late_feed,
    late_cell,
    cell_ends_early,
    scattered_rows,
    partial_slots,
    days_of_a_cell,
    same_hours_on_other_days,
    rest_of_the_day,
)


def remove(counts, removal, random, cell, slot):
    """Hourly counts after a removal that spares one cell's two hours from `slot`."""
    lost = removal(counts.shape, random, cell, slot)
    lost[slot : slot + 2, cell] = False
    return np.where(lost, np.nan, counts)
