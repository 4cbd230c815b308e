"""Parameters that one city can take from another: the paper's presets, and `model.json`."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, StrictFloat, ValidationError

from model.calibration.dynamic import Activity, DynamicLaw, fit_dynamic
from model.calibration.power_law import PowerLaw
from model.calibration.settings import Settings
from model.calibration.static import fit_static
from model.calibration.window import NIGHT_HOUR, Window
from model.city.city import City
from model.errors import InputError
from model.terms import Channel, DayKind
from model.workspace import documents

_NIGHT = Window("presence", (NIGHT_HOUR, NIGHT_HOUR + 1), "working")


@dataclass(frozen=True)
class Parameters:
    """The paper's model, apart from the city that it was fitted on."""

    source: str
    """Where the parameters come from, in words for the user."""
    static: PowerLaw
    dynamic: DynamicLaw | None = None
    window: Window = _NIGHT
    slot_minutes: int = 15
    simulated: bool = False

    def static_for(self, city: City) -> PowerLaw:
        """The static law for a city's slots: activity, unlike presence, adds up over a slot."""
        if self.window.channel == "presence":
            return self.static
        scale = (self.slot_minutes / city.timeline.slot_minutes) ** self.static.beta
        return PowerLaw(self.static.alpha * scale, self.static.beta)


PRESETS = {
    "milan": Parameters(
        "the paper's Milan", PowerLaw(3.45, 0.97), DynamicLaw(2.90, 1.07, -0.30, 0.98)
    ),
    "rome": Parameters(
        "the paper's Rome", PowerLaw(2.55, 0.99), DynamicLaw(3.15, 1.42, -0.50, 0.96)
    ),
    "turin": Parameters(
        "the paper's Turin", PowerLaw(2.11, 1.03), DynamicLaw(2.34, 0.55, -0.44, 1.04)
    ),
}
"""The constants that Khodabandelou et al. published for Telecom Italia's calls of 2015."""


def fitted_parameters(city: City, settings: Settings) -> Parameters:
    """The paper's model fitted on this city's census."""
    static = fit_static(city, settings)
    dynamic = next((fit.law for fit in fit_dynamic(city, settings).values()), None)
    return Parameters(
        city.name,
        static.fit.law,
        dynamic,
        static.window,
        city.timeline.slot_minutes,
        city.simulated,
    )


def given_parameters(city: City) -> Parameters | None:
    """What the city's `[model]` table sets in place of a calibration, if anything."""
    given = city.config.model
    if given and given.market_share:
        source = f"a market share of {given.market_share:.1%}".replace(".0%", "%")
        return Parameters(source, PowerLaw(1 / given.market_share, 1.0))
    if given and given.parameters:
        return PRESETS.get(given.parameters.lower()) or _read(city.path.parent / given.parameters)
    return None


def parameters_text(parameters: Parameters) -> str:
    """The text of a `model.json`."""
    fields = dataclasses.asdict(parameters)
    return documents.document_text(fields.pop("window") | fields)


class _Stored(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, extra="forbid")


class _StoredStatic(_Stored):
    alpha: StrictFloat = Field(gt=0)
    beta: StrictFloat


class _StoredDynamic(_Stored):
    a_alpha: StrictFloat
    b_alpha: StrictFloat
    a_beta: StrictFloat
    b_beta: StrictFloat
    activity: Activity = "calls"


class _StoredModel(_Stored):
    static: _StoredStatic
    dynamic: _StoredDynamic | None = None
    source: str = ""
    channel: Channel = _NIGHT.channel
    hours: tuple[int, int] = _NIGHT.hours
    days: DayKind = _NIGHT.days
    slot_minutes: int = Field(default=15, gt=0)
    simulated: bool = False


def _read(path: Path) -> Parameters:
    remedy = "Write one with `citytide calibrate CITY --out model.json`"
    if not path.is_file():
        raise InputError(
            f"{path}: [model] parameters names this file, which does not exist. {remedy}, or name "
            f"a preset: {', '.join(PRESETS)}."
        )
    try:
        stored = _StoredModel.model_validate(documents.read_document(path))
    except ValidationError as error:
        raise InputError(
            *(
                f"{path}: {'.'.join(map(str, fault['loc']))}: {fault['msg']}. {remedy}."
                for fault in error.errors()
            )
        ) from None
    if not 0 <= stored.hours[0] < stored.hours[1] <= 24:
        raise InputError(f"{path}: hours: must be two rising hours within 0 to 24. {remedy}.")
    return Parameters(
        "".join(c if c.isprintable() else " " for c in stored.source).strip() or path.name,
        PowerLaw(**stored.static.model_dump()),
        DynamicLaw(**stored.dynamic.model_dump()) if stored.dynamic else None,
        Window(stored.channel, stored.hours, stored.days),
        stored.slot_minutes,
        stored.simulated,
    )
