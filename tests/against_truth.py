"""Scores of a simulated city's estimates against its known truth."""

import dataclasses

import numpy as np
import pandas as pd

from model.calibration.land_use import detect_land_use
from model.estimates.sums import sum_range
from model.events.attendance.footprint import PUBLISHED_RINGS, find_footprint
from model.terms import LAND_USES
from tests.stages import estimate_population

RUSH_HOURS = [8, 9, 17, 18, 19]
RUSHES = [RUSH_HOURS[:2], RUSH_HOURS[2:]]


def true_people(city, truth):
    """The mean number of people over each of the city's slots, which is what an estimate means.

    The truth holds the people at the end of each quarter of an hour.
    """
    ends = truth.people
    means = (ends + np.vstack([ends[:1], ends[:-1]])) / 2
    return means.reshape(len(city.timeline), -1, len(city.cells)).mean(axis=1)


def hourly(city, presence="mean"):
    """A simulated city in slots of an hour, whose presence is a `mean` or a `snapshot` at the end.

    The mean is what `slot_minutes = 60` gives, and the snapshot what `citytide presence` writes.
    """
    quarters = {name: grid.reshape(-1, 4, len(city.cells)) for name, grid in city.channels.items()}
    channels = {name: grid.sum(axis=1) for name, grid in quarters.items()}
    seen = quarters["presence"]
    channels["presence"] = (
        np.ma.masked_invalid(seen).mean(axis=1).filled(np.nan).astype(np.float32)
        if presence == "mean"
        else seen[:, -1].copy()
    )
    return dataclasses.replace(
        city,
        key=f"{city.key} hourly {presence}",
        timeline=dataclasses.replace(city.timeline, slot_minutes=60, length=len(seen)),
        channels=channels,
        reported=city.reported[::4],
        reported_by_channel={name: city.reported_in(name)[::4] for name in channels},
    )


def in_each_form(city):
    """A simulated city in its own slots and in both hourly forms, by the name of the form."""
    return {
        "15 minutes": city,
        "Hourly means": hourly(city),
        "Hourly snapshots": hourly(city, "snapshot"),
    }


def misplaced_by_hour(city, truth, method):
    """Half the absolute error, over the true people, in each hour of working days."""
    people, timeline = estimate_population(city, method).people(slice(None)), city.timeline
    true = true_people(city, truth)
    errors = np.nansum(np.abs(people - true), axis=1) / 2
    totals = np.sum(true * np.isfinite(people), axis=1)
    hours = timeline.minute_of_day // 60
    return np.bincount(hours, errors * timeline.working) / np.bincount(
        hours, totals * timeline.working
    )


def rush_ratios(refined, paper):
    """From two results of `misplaced_by_hour`, their ratio in the morning and in the evening."""
    return [refined[hours].sum() / paper[hours].sum() for hours in RUSHES]


def around_matches(city, truth, method):
    """A row for each match and slot, from three hours before kick-off until 06:00 the next day.

    `people`, `low`, `high` and `true` are sums over the stadium's cells and their neighbours, which
    attendance reads. `before` marks the slots that end by kick-off, and `after` those that start
    two hours after the end or later.
    """
    population, true, frames = estimate_population(city, method), true_people(city, truth), []
    for match in (event for event in city.events if event.official):
        cells = find_footprint(city, match.area, PUBLISHED_RINGS).cells
        morning = match.start.normalize() + pd.Timedelta(hours=30)
        slots = city.timeline.slots_between(match.start - pd.Timedelta(hours=3), morning)
        people, *bounds = (
            g[:, cells] for g in (population.people(slots), *population.bounds(slots))
        )
        low, high = sum_range(people, *bounds, population.method.shared_error)
        times = city.timeline.times[slots]
        columns = {
            "kick_off": match.start,
            "official": match.official,
            "time": times,
            "people": np.nansum(people, axis=1),
            "low": low,
            "high": high,
            "true": true[slots, cells].sum(axis=1),
            "before": times + city.timeline.step <= match.start,
            "after": times >= match.end + pd.Timedelta(hours=2),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def after_matches(rows):
    """From `around_matches`, the largest relative error afterwards and the share in range."""
    after = rows[rows["after"]]
    inside = after["true"].between(after["low"], after["high"])
    return (after["people"] / after["true"] - 1).abs().max(), inside.mean()


def overshoot(rows):
    """From `around_matches`, how far the estimate before a kick-off lies above its later level.

    It is the largest over the matches, as a share of the crowd. Nobody leaves until the end, so the
    level is the estimate in the slot that holds the 45th minute. The crowd's own market share,
    which no method can know, then has no effect.
    """
    shares = []
    for kick_off, match in rows.groupby("kick_off"):
        level = match[match["time"] <= kick_off + pd.Timedelta(minutes=45)]["people"].iloc[-1]
        shares.append((match[match["before"]]["people"].max() - level) / match["official"].iloc[0])
    return max(*shares, 0)


def land_use_found(city, truth):
    """The share of cells given their planted class: of all, then of each of the five classes."""
    planted = truth.cells["land_use"].to_numpy(dtype=str)
    right = detect_land_use(city).labels == planted
    groups = [planted != "unknown", *(planted == use for use in LAND_USES[:5])]
    return [right[cells].mean() for cells in groups]
