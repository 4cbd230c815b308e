"""The profiles that were last read, and the wait for one that takes long."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard.pages.places.context import PlacesContext
from dashboard.server.jobs import PROFILES, Job
from dashboard.server.site import Site
from dashboard.shell import waiting
from dashboard.ui import widgets
from model.places.profile.profile import Profile, profile_places

_MAX_KEPT = 16
_WAIT_SECONDS = 0.8
_kept: OrderedDict[Hashable, Profile] = OrderedDict()
_lock = threading.Lock()


def profile_key(context: PlacesContext) -> Hashable:
    """All that the open places' profile depends on."""
    population = context.population
    places = tuple((place.name, place.area.key, place.cells) for place in context.opened)
    return population.key, population.choices.key, places, context.period, context.versus


def read_profile(context: PlacesContext) -> Profile:
    """The open places' profile. It is kept, because each switch and the report ask for it again."""
    key = profile_key(context)
    with _lock:
        profile = _kept.get(key)
    if profile is None:
        periods = context.period, context.versus
        profile = profile_places(context.population, context.opened_districts, *periods)
    with _lock:
        _kept[key] = profile
        _kept.move_to_end(key)
        if len(_kept) > _MAX_KEPT:
            _kept.popitem(last=False)
    return profile


def built_or_progress(
    site: Site, key: Hashable, build: Callable[[], Component], *, then: str
) -> Component:
    """What `build` gives or, if it is slow, a progress bar that then writes to the store `then`."""
    job = site.jobs.start((then, key), build, PROFILES)
    return _result(job) if job.wait(_WAIT_SECONDS) else waiting.job_progress(job, then=then)


def finished(site: Site, job_id: str, key: Hashable, *, then: str) -> Component:
    """What a job of `built_or_progress` built, unless the viewer has asked for another since."""
    job = site.jobs.get(job_id)
    if job.key != (then, key):
        raise PreventUpdate
    return _result(job)


def _result(job: Job) -> Component:
    fault = "\n".join(job.faults)
    result: Component = widgets.notice(fault, "problem") if fault else job.result
    return result
