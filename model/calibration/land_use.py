"""Land use from weekly signatures, in the style of the paper's MWS (Median Week Signature)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model import progress
from model.calibration.templates import TEMPLATE_USES, WEEK_HOURS, weekly_templates
from model.calibration.withheld import completed_counts, sampled_slots
from model.city.city import City
from model.stats import nanmean, nanmedian, ratio
from model.storage.cache import cached
from model.suspect.trust import trusted
from model.terms import LAND_USES, Channel, Floats, Indices, LandUse

_CALLS_AND_SMS: tuple[Channel, ...] = ("calls_in", "calls_out", "sms_in", "sms_out")
_CLUSTERS = 80
"""Far more clusters than classes: a cut at five only separates a few outliers from the rest."""
_MAX_CLUSTERED_CELLS = 2000
"""Clustering needs quadratic memory. In a larger city, the other cells join the nearest cluster."""
_MAX_CONTRAST_GAIN = 5
_MIN_NONZERO_SHARE = 1 / 3
_SAMPLED_VALUES = 200_000
_MIN_RELATIVE_STD = 0.005
"""A signature that varies by less than this share of its mean is flat, and gets no label."""


@dataclass(frozen=True)
class LandUseMap:
    """Each cell's land use, and the weekly signature of each class."""

    labels: NDArray[np.str_]
    signatures: dict[LandUse, Floats]
    """By hour from Monday 00:00, the mean signature of a class's cells, each scaled to mean 1."""
    channels: tuple[Channel, ...]
    """The channels that the signatures are made of."""
    given: int
    """How many of the labels are the user's own."""
    failure_reason: str
    """Why no land use could be detected. It is empty if detection worked."""


def detect_land_use(city: City) -> LandUseMap:
    """Label each cell by its weekly signature. A label from the user takes precedence."""
    city = trusted(city)
    return cached(("land use", city.key), lambda: _detect(city))


def _detect(city: City) -> LandUseMap:
    channels = tuple(name for name in _CALLS_AND_SMS if name in city.channels)
    channels = channels or (("presence",) if "presence" in city.channels else ("internet",))
    signatures = _signatures(city, channels)
    # An operator may withhold most counts of calls as too small, and still show presence.
    if "presence" in city.channels and _mostly_withheld(city, channels, signatures):
        channels = ("presence",)
        signatures = _signatures(city, channels)
    days = len(np.unique(city.timeline.day_index[city.reported_in(channels[0])]))
    failure_reason = ""
    if days < 7 or np.any(signatures > 0, axis=0).sum() < WEEK_HOURS / 2:
        failure_reason = "Land use needs a full week of counts, and this city has less."
    templates = weekly_templates(city.timeline.weekend)
    unknown = np.full(len(city.cells), "unknown")
    detected = unknown if failure_reason else _classify(signatures, templates)
    user_labels = city.cells["land_use"].fillna("").to_numpy(dtype=str)
    labels = np.where(user_labels != "", user_labels, detected)
    scaled = ratio(signatures, nanmean(signatures, axis=1)[:, None])
    by_class = {use: nanmean(scaled[labels == use]) for use in LAND_USES if use in labels}
    return LandUseMap(labels, by_class, channels, int(np.sum(user_labels != "")), failure_reason)


def _mostly_withheld(city: City, channels: tuple[Channel, ...], signatures: Floats) -> bool:
    slots = sampled_slots(city, city.reported_in(channels[0]), _SAMPLED_VALUES)
    given = np.any([city.channels[name][slots] > 0 for name in channels], axis=0)
    return bool(min(given.sum() / max(given.size, 1), np.mean(signatures > 0)) < _MIN_NONZERO_SHARE)


def _signatures(city: City, channels: tuple[Channel, ...]) -> Floats:
    """Each cell's median count in each hour of the week, less holidays and worked weekends."""
    timeline = city.timeline
    signatures = np.full((len(city.cells), WEEK_HOURS), np.nan)
    for week_hour in progress.track(range(WEEK_HOURS), "Finding each cell's weekly rhythm"):
        weekday, hour = divmod(week_hour, 24)
        slots = timeline.in_hours(hour, hour + 1) & (timeline.weekday == weekday)
        rows = np.flatnonzero(slots & ~timeline.irregular)
        counts = np.sum([completed_counts(city, name, rows) for name in channels], axis=0)
        days = np.unique(timeline.day_index[rows], return_index=True)[1]
        known = np.isfinite(counts)
        total, slot_count = (
            np.add.reduceat(values, days, dtype=float)
            for values in (np.where(known, counts, 0), known)
        )
        signatures[:, week_hour] = nanmedian(ratio(total, slot_count))
    return signatures


def _classify(signatures: Floats, templates: Floats) -> NDArray[np.str_]:
    """Cluster the cells whose signature is neither flat nor sparse, and name each cluster."""
    city_mean = nanmean(signatures)
    hours = city_mean > 0
    signatures, city_mean = signatures[:, hours], city_mean[hours] / city_mean[hours].mean()
    scaled = ratio(
        signatures, ratio(np.nansum(signatures, 1), np.isfinite(signatures) @ city_mean)[:, None]
    )
    scaled = np.where(np.isnan(scaled), city_mean, scaled)
    sparse = (signatures > 0) @ city_mean < city_mean.sum() / 2
    usable = ~sparse & (scaled.std(axis=1) > _MIN_RELATIVE_STD)
    labels = np.full(len(signatures), "unknown", dtype="U16")
    if usable.sum() >= 2:
        clusters = _cluster(scaled[usable])
        templates = templates[:, hours] * city_mean
        templates = np.nan_to_num(ratio(templates, templates.mean(axis=1, keepdims=True)))
        labels[usable] = _name_clusters(scaled[usable], clusters, templates, city_mean)[clusters]
    return labels


def _name_clusters(
    scaled: Floats, clusters: Indices, templates: Floats, city_mean: Floats
) -> NDArray[np.str_]:
    """Write each cluster's signature as a mix of the templates, and name it after the largest part.

    The nearest template alone would call any suburb with a few offices an office district. Large
    real cells mix several uses, so deviations from the city's mean signature are first amplified,
    until a tenth of the cells deviate as much as the templates do.
    """
    from scipy.optimize import nnls

    deviations = _means(scaled, clusters) - city_mean
    large_deviation = np.percentile(np.linalg.norm(deviations, axis=1)[clusters], 90)
    template_deviation = np.linalg.norm(templates[1:] - city_mean, axis=1).mean()
    gain = template_deviation / max(large_deviation, template_deviation / _MAX_CONTRAST_GAIN)
    weights = [nnls(templates.T, city_mean + gain * deviation)[0] for deviation in deviations]
    classes = np.array(TEMPLATE_USES)[:, None] == np.array(LAND_USES)
    names: NDArray[np.str_] = np.array(LAND_USES)[np.argmax(np.array(weights) @ classes, axis=1)]
    return names


def _cluster(scaled: Floats) -> Indices:
    """Ward's hierarchy on 1 − Pearson r, half the squared distance between standardised rows."""
    from scipy.cluster.hierarchy import fcluster, linkage

    standardised = _standardised(scaled)
    sample = np.random.default_rng(0).permutation(len(standardised))[:_MAX_CLUSTERED_CELLS]
    sample_clusters = fcluster(linkage(standardised[sample], "ward"), _CLUSTERS, "maxclust")
    sample_clusters = np.unique(sample_clusters, return_inverse=True)[1]
    clusters: Indices = (
        standardised @ _standardised(_means(standardised[sample], sample_clusters)).T
    ).argmax(axis=1)
    clusters[sample] = sample_clusters
    return clusters


def _standardised(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return ratio(centred, np.linalg.norm(centred, axis=1, keepdims=True))


def _means(rows: Floats, clusters: Indices) -> Floats:
    return np.array([rows[clusters == each].mean(axis=0) for each in range(clusters.max() + 1)])
