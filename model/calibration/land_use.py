"""Land use from weekly signatures, in the style of the paper's MWS (Median Week Signature)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model import progress
from model.calibration.templates import TEMPLATES, WEEK_HOURS
from model.city.city import City
from model.stats import nanmean, nanmedian, ratio
from model.storage.cache import cached
from model.terms import LAND_USES, Channel, Floats, Indices, LandUse

_CALLS_AND_SMS: tuple[Channel, ...] = ("calls_in", "calls_out", "sms_in", "sms_out")
_CLUSTERS = 80
"""Far more clusters than classes: a cut at five splits off oddities and leaves the city whole."""
_MOST_CLUSTERED = 2000
"""Clustering takes memory by the square. In a larger city the others join the nearest cluster."""
_MOST_STRETCH = 5
_LEAST_SHOWN = 1 / 3
_FLAT = 0.005
"""A signature that varies by less than this part of its mean has no rhythm."""


@dataclass(frozen=True)
class LandUseMap:
    """Each cell's land use, and the weekly rhythm of each class."""

    labels: NDArray[np.str_]
    signatures: dict[LandUse, Floats]
    """By hour from Monday 00:00, the mean signature of a class's cells, each scaled to mean 1."""
    channels: tuple[Channel, ...]
    """What the signatures count."""
    given: int
    """How many of the labels are the user's own."""
    obstacle: str
    """Why nothing could be detected, if so."""


def detect_land_use(city: City) -> LandUseMap:
    """Label each cell by its weekly rhythm. The user's own labels win."""
    return cached(("land use", city.key), lambda: _detect(city))


def _detect(city: City) -> LandUseMap:
    channels = tuple(name for name in _CALLS_AND_SMS if name in city.channels)
    channels = channels or (("presence",) if "presence" in city.channels else ("internet",))
    signatures = _signatures(city, channels)
    # An operator may withhold most counts of calls as too small, and still show presence.
    if "presence" in city.channels and np.mean(signatures > 0) < _LEAST_SHOWN:
        channels = ("presence",)
        signatures = _signatures(city, channels)
    days = len(np.unique(city.timeline.day_index[city.reported]))
    obstacle = ""
    if days < 7 or np.any(signatures > 0, axis=0).sum() < WEEK_HOURS / 2:
        obstacle = "Land use needs a full week of counts, and this city has less."
    # The templates' week ends with its weekend.
    turned = np.roll(signatures, 24 * (6 - city.timeline.weekend[1]), axis=1)
    detected = np.full(len(city.cells), "unknown") if obstacle else _classify(turned)
    own = city.cells["land_use"].fillna("").to_numpy(dtype=str)
    labels = np.where(own != "", own, detected)
    scaled = ratio(signatures, nanmean(signatures, axis=1)[:, None])
    by_class = {use: nanmean(scaled[labels == use]) for use in LAND_USES if use in labels}
    return LandUseMap(labels, by_class, channels, int(np.sum(own != "")), obstacle)


def _signatures(city: City, channels: tuple[Channel, ...]) -> Floats:
    """Each cell's median count in each hour of the week, holidays left out."""
    timeline = city.timeline
    signatures = np.full((len(city.cells), WEEK_HOURS), np.nan)
    for week_hour in progress.track(range(WEEK_HOURS), "Finding each cell's weekly rhythm"):
        weekday, hour = divmod(week_hour, 24)
        slots = timeline.in_hours(hour, hour + 1) & (timeline.weekday == weekday)
        rows = np.flatnonzero(slots & ~timeline.holiday)
        counts = np.sum([city.channels[name][rows] for name in channels], axis=0)
        days = timeline.day_index[rows]
        hours = np.array([nanmean(counts[days == day]) for day in np.unique(days)])
        signatures[:, week_hour] = nanmedian(hours.reshape(-1, len(city.cells)))
    return signatures


def _classify(signatures: Floats) -> NDArray[np.str_]:
    """Cluster the cells that have a rhythm, and name each cluster."""
    rhythm = nanmean(signatures)
    hours = rhythm > 0
    signatures, rhythm = signatures[:, hours], rhythm[hours] / rhythm[hours].mean()
    scaled = ratio(
        signatures, ratio(np.nansum(signatures, 1), np.isfinite(signatures) @ rhythm)[:, None]
    )
    scaled = np.where(np.isnan(scaled), rhythm, scaled)
    sparse = (signatures > 0) @ rhythm < rhythm.sum() / 2
    usable = ~sparse & (scaled.std(axis=1) > _FLAT)
    labels = np.full(len(signatures), "unknown", dtype="U16")
    if usable.sum() >= 2:
        clusters = _cluster(scaled[usable])
        templates = np.array([week for _, week in TEMPLATES])[:, hours] * rhythm
        templates = np.nan_to_num(ratio(templates, templates.mean(axis=1, keepdims=True)))
        labels[usable] = _names(scaled[usable], clusters, templates, rhythm)[clusters]
    return labels


def _names(
    scaled: Floats, clusters: Indices, templates: Floats, rhythm: Floats
) -> NDArray[np.str_]:
    """Write each cluster's signature as a mix of the templates, and name it after the largest part.

    The nearest template alone would call any suburb with a few offices an office district. Large
    real cells are never as pure as a template, so departures from the city's own rhythm are first
    stretched until a tenth of the cells depart as far as the templates do.
    """
    from scipy.optimize import nnls

    departures = _means(scaled, clusters) - rhythm
    marked = np.percentile(np.linalg.norm(departures, axis=1)[clusters], 90)
    pure = np.linalg.norm(templates[1:] - rhythm, axis=1).mean()
    stretch = pure / max(marked, pure / _MOST_STRETCH)
    parts = [nnls(templates.T, rhythm + stretch * departure)[0] for departure in departures]
    classes = np.array([use for use, _ in TEMPLATES])[:, None] == np.array(LAND_USES)
    names: NDArray[np.str_] = np.array(LAND_USES)[np.argmax(np.array(parts) @ classes, axis=1)]
    return names


def _cluster(scaled: Floats) -> Indices:
    """Ward's hierarchy on 1 − Pearson r, half the squared distance between standardised rows."""
    from scipy.cluster.hierarchy import fcluster, linkage

    shapes = _standardised(scaled)
    some = np.random.default_rng(0).permutation(len(shapes))[:_MOST_CLUSTERED]
    found = fcluster(linkage(shapes[some], "ward"), _CLUSTERS, "maxclust")
    found = np.unique(found, return_inverse=True)[1]
    clusters: Indices = (shapes @ _standardised(_means(shapes[some], found)).T).argmax(axis=1)
    clusters[some] = found
    return clusters


def _standardised(rows: Floats) -> Floats:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return ratio(centred, np.linalg.norm(centred, axis=1, keepdims=True))


def _means(rows: Floats, clusters: Indices) -> Floats:
    return np.array([rows[clusters == each].mean(axis=0) for each in range(clusters.max() + 1)])
