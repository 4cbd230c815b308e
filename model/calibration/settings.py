"""The filters that a user may set for a calibration."""

import dataclasses
from dataclasses import dataclass
from typing import Any, get_args

from model.calibration.power_law import DEFAULT_THRESHOLD
from model.errors import InputError
from model.terms import CHANNELS, LAND_USES, Channel, DayKind, LandUse

THRESHOLD_RANGE = (0.5, 10.0)


@dataclass(frozen=True)
class Settings:
    """What to train on. None means the paper's filter, or the nearest that the data allows."""

    channel: Channel | None = None
    hours: tuple[int, int] | None = None
    """From one full hour of the clock to a later one: (4, 5) is 04:00–05:00."""
    days: DayKind | None = None
    land_uses: tuple[LandUse, ...] | None = None
    threshold: float = DEFAULT_THRESHOLD
    """RANSAC's band, in robust standard deviations of the residuals."""

    def __post_init__(self) -> None:
        lowest, highest = THRESHOLD_RANGE
        rules = {
            f"The channel must be one of {', '.join(CHANNELS)}.": self.channel in (None, *CHANNELS),
            "The hours must run from one full hour to a later one, within 0 to 24.": (
                self.hours is None
                or self.hours in [(first, last) for last in range(25) for first in range(last)]
            ),
            "The days must be working, off or all.": self.days in (None, *get_args(DayKind)),
            f"Choose at least one land use of {', '.join(LAND_USES)}.": (
                self.land_uses is None
                or (len(self.land_uses) > 0 and all(use in LAND_USES for use in self.land_uses))
            ),
            f"The RANSAC threshold must be a number from {lowest:g} to {highest:g}.": (
                isinstance(self.threshold, int | float) and lowest <= self.threshold <= highest
            ),
        }
        if faults := [fault for fault, is_met in rules.items() if not is_met]:
            raise InputError(*faults)


def settings_from(fields: Any) -> Settings:
    """Settings from the JSON that `dataclasses.asdict` made of them."""
    try:
        values: dict[str, Any] = dict(fields)
        values |= {name: tuple(value) for name, value in values.items() if isinstance(value, list)}
        return Settings(**values)
    except InputError:
        raise
    except (TypeError, ValueError):
        names = ", ".join(field.name for field in dataclasses.fields(Settings))
        raise InputError(f"A calibration's settings are {names}.") from None
