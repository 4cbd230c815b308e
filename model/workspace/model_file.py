"""`model.json`, and the model that a city's `[model]` table sets in place of a calibration."""

import dataclasses
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, StrictFloat, ValidationError

from model.calibration.dynamic import Activity, DynamicLaw
from model.calibration.parameters import PAPER_WINDOW, PRESETS, Parameters
from model.calibration.power_law import PowerLaw
from model.calibration.window import Window
from model.city.city import City
from model.errors import InputError
from model.terms import Channel, DayKind
from model.workspace import documents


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
    if not parameters.weak_fit:  # Earlier releases can read a file without this key.
        del fields["weak_fit"]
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
    channel: Channel = PAPER_WINDOW.channel
    hours: tuple[int, int] = PAPER_WINDOW.hours
    days: DayKind = PAPER_WINDOW.days
    slot_minutes: int = Field(default=15, gt=0)
    simulated: bool = False
    weak_fit: bool = False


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
        stored.weak_fit,
    )
