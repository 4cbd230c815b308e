"""`paper`: the published model, or the nearest to it that a city's channels allow."""

from dataclasses import replace

import numpy as np

from model.calibration.dynamic import (
    ACTIVITY_NAMES,
    DynamicLaw,
    activities,
    estimated_level_warning,
    has_both_directions,
    level_bounds,
    withheld_warnings,
)
from model.calibration.method import MethodDefinition
from model.calibration.methods.law import LawMethod, census_by_cell
from model.calibration.parameters import ALREADY_PEOPLE, PRESETS, Parameters, fitted_parameters
from model.calibration.ranges import measure_uncertainty
from model.calibration.settings import Settings
from model.calibration.static import StaticModel, fit_static, held_out_static
from model.calibration.window import Window, night_window
from model.city.city import City
from model.errors import UnsupportedError
from model.terms import CHANNEL_NAMES, Floats

NO_PRESENCE = (
    "These estimates rest on activity, not presence. Activity follows what people do as much as "
    "where they are, so they are rough, and the city's total is held at its residents."
)


def fit_paper(city: City, settings: Settings, given: Parameters | None) -> LawMethod:
    """The paper's model: fitted on the census, or as the city's `[model]` table gives it."""
    if given:
        method = from_given(city, given)
        return replace(method, notes=(*method.notes, *_level_warnings(city, given)))
    static = fit_static(city, settings)
    parameters = fitted_parameters(city, settings)
    explanation = _explain(city, parameters, static)
    residents, held_out = static.residents(city), held_out_static(city, settings)
    notes = (*static.notes, *withheld_warnings(city, settings))
    return _method(city, parameters, residents, held_out, explanation, notes)


def from_given(city: City, given: Parameters) -> LawMethod:
    """The model that `[model]` sets. It was not fitted here, so every census cell is held out."""
    residents = given.static_for(city)(given_window(city, given).mean(city))
    if city.config.model and city.config.model.market_share:
        explanation = f"Presence divided by {given.source}, as city.toml sets."
        if city.config.model.market_share == 1:
            explanation = ALREADY_PEOPLE
        return _method(city, given, residents, residents, explanation, ())
    form = "multivariate model" if _usable_dynamic(city, given) else "static power law"
    explanation = f"The {form} with the parameters of {given.source}, as city.toml sets."
    warning = f"The parameters of {given.source} hold only for a like operator and market share."
    if given.simulated:
        warning += " They were fitted on simulated data."
    return _method(city, given, residents, residents, explanation, (warning,))


def _level_warnings(city: City, given: Parameters) -> tuple[str, ...]:
    """Warnings that the city's λ may not be the one that the parameters were fitted on."""
    if not (law := _usable_dynamic(city, given)):
        return ()
    warnings = estimated_level_warning(city, law.activity, "all")
    if given in PRESETS.values() and not has_both_directions(city, law.activity):
        one_direction = (
            "The paper's λ counts calls both in and out. The city has only one of them, so its λ "
            "is about half of that, and the estimates by day are too low."
        )
        return (*warnings, one_direction)
    return warnings


def given_window(city: City, given: Parameters) -> Window:
    """The window of given parameters; for presence, the nearest to it in which there are counts."""
    channel = given.window.channel
    if channel not in city.channels:
        raise UnsupportedError(
            f"{city.path}: [model] sets {given.source}, which needs {CHANNEL_NAMES[channel]}, and "
            "the city has no such counts. Add them, or remove [model] and calibrate on a [census]."
        )
    if np.any(given.window.mean(city) > 0):
        return given.window
    return night_window(city, channel)


def _usable_dynamic(city: City, parameters: Parameters) -> DynamicLaw | None:
    law = parameters.dynamic
    return law if law and law.activity in activities(city) else None


def _method(
    city: City,
    parameters: Parameters,
    residents: Floats,
    held_out: Floats,
    explanation: str,
    notes: tuple[str, ...],
) -> LawMethod:
    law, dynamic = parameters.static_for(city), _usable_dynamic(city, parameters)
    on_activity = parameters.window.channel != "presence"
    has_census = np.any(city.census > 0)
    total = census_by_cell(city, residents) if has_census else residents * city.area_km2
    return LawMethod(
        channel=parameters.window.channel,
        alpha=np.full(len(city.cells), law.alpha),
        beta=np.full(len(city.cells), law.beta),
        resident_density=residents,
        uncertainty=measure_uncertainty(city, held_out, residents),
        explanation=explanation,
        notes=(NO_PRESENCE, *notes) if on_activity else notes,
        dynamic=dynamic,
        level_bounds=level_bounds(city, dynamic.activity) if dynamic else (0.0, 0.0),
        rescale_to=total if on_activity else None,
    )


def _explain(city: City, parameters: Parameters, static: StaticModel) -> str:
    window = parameters.window
    if parameters.dynamic:
        return (
            f"The paper's multivariate model, since the city has presence, "
            f"{ACTIVITY_NAMES[parameters.dynamic.activity]} and a census: a power law of presence "
            "whose α and β move with how active the phones are."
        )
    if window.channel != "presence":
        why = "the calibration sets" if "presence" in city.channels else "the city has no presence"
        return f"A power law of {window}, as {why}. Each slot is rescaled to the census total."
    lacking = "enough nights of calls or SMS" if activities(city) else "calls or SMS"
    if static.proportional and activities(city):
        lacking = "a census with enough zones to fit β"
    return (
        f"The paper's static power law in every slot, fitted on {window}. Its multivariate model "
        f"needs {lacking}, which the city lacks."
    )


DEFINITION = MethodDefinition(fit_paper, held_out_static, follows_given=True)
