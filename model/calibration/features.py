"""Features for the learning methods: the counts of a cell and its neighbours through the week."""

import numpy as np

from model.calibration.mean_counts import hourly_density
from model.city.city import City
from model.city.neighbours import nearest_cells
from model.stats import nanmean, ratio
from model.terms import Channel, DayKind, Floats

NEIGHBOURHOODS = (1, 9, 25)
"""A cell alone, and with its nearest: the 3 × 3 and 5 × 5 squares of a regular grid."""

_BLOCK_HOURS = 3
_DAY_KINDS: tuple[DayKind, ...] = ("working", "off")


def profile_features(city: City) -> Floats:
    """A row for each cell: the level and daily shape of its log counts, and of its neighbours'.

    Level and shape are kept apart because they measure different things: how many people use a
    place, and what share of them sleep there.
    """
    profiles = [logs for name in city.channels if len(logs := _log_profile(city, name))]
    features = [np.log(city.area_km2), *_across_channels(profiles)]
    own, near, wide = (
        [logs[:, neighbours].mean(axis=2) for logs in profiles]
        for neighbours in (nearest_cells(city.centres_km, count) for count in NEIGHBOURHOODS)
    )
    for scale in (own, near):
        shapes = [logs - logs.mean(axis=0) for logs in scale]
        features += [_level(scale), *_across_channels(shapes)]
        if len(profiles) > 1:
            features += [logs.mean(axis=0) - _level(scale) for logs in scale]
            features += list(np.concatenate(shapes)) if scale is own else []
    features += [_level(wide), _level(near) - _level(own), _level(wide) - _level(own)]
    return np.array(features).T


def night_features(city: City, night: Floats) -> Floats:
    """A row for each cell: √σ at night, the same for its 9 nearest, and the first's share of both.

    With these a regression on √ρ can follow plain proportion. It cannot with logs alone where many
    cells are empty, as their logs are far from all the others.
    """
    night = np.nan_to_num(night)
    own, near = np.sqrt([night, night[nearest_cells(city.centres_km, 9)].mean(axis=1)])
    return np.column_stack([own, near, np.nan_to_num(ratio(own, own + near))])


def hourly_features(city: City) -> Floats:
    """A row for each cell: every channel's count per km² at each hour, at the three scales."""
    hourly = np.concatenate([hourly_density(city, name, "all") for name in city.channels])
    hourly = np.nan_to_num(hourly[np.isfinite(hourly).any(axis=1)]).astype(np.float32)
    scales = [nearest_cells(city.centres_km, count) for count in NEIGHBOURHOODS]
    return np.array([row[neighbours].mean(axis=1) for neighbours in scales for row in hourly]).T


def _log_profile(city: City, channel: Channel) -> Floats:
    """Log count per km² in each block of hours of working days and of days off."""
    blocks = np.array(
        [
            nanmean(hourly_density(city, channel, days)[hour : hour + _BLOCK_HOURS])
            for days in _DAY_KINDS
            for hour in range(0, 24, _BLOCK_HOURS)
        ]
    )
    blocks = blocks[(blocks > 0).any(axis=1)]
    if not len(blocks):
        return blocks
    # A block that a cell never reports was withheld, so it is below that cell's lowest block.
    blocks = np.nan_to_num(np.where(np.isnan(blocks), np.fmin.reduce(blocks) / 2, blocks))
    return np.asarray(np.log(blocks + 0.01 * np.median(blocks[blocks > 0])))


def _level(profiles: list[Floats]) -> Floats:
    return np.asarray(np.mean([logs.mean(axis=0) for logs in profiles], axis=0))


def _across_channels(profiles: list[Floats]) -> Floats:
    """The mean profile of the channels that cover the most hours."""
    longest = max(map(len, profiles))
    return np.asarray(np.mean([rows for rows in profiles if len(rows) == longest], axis=0))
