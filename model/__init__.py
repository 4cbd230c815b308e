"""How many people are where, at any hour, from a mobile operator's counts.

The names in `__all__` are the public interface, which `import citytide` also gives. docs/python.md
describes them. The modules under this package are internal, and can change in any release.
"""

import importlib
from typing import TYPE_CHECKING

from model.clock_rules import use_newest_rules
from model.errors import InputError, UnsupportedError
from model.garbage import collection_paused

if TYPE_CHECKING:
    from model.api import (
        backtest,
        calibrate,
        check_city,
        count_presence,
        detect_crowds,
        estimate_attendance,
        estimate_impact,
        estimate_people,
        estimate_residents,
        open_city,
        restore_saved_work,
        simulate,
        summarise_period,
    )

__all__ = [
    "InputError",
    "UnsupportedError",
    "backtest",
    "calibrate",
    "check_city",
    "count_presence",
    "detect_crowds",
    "estimate_attendance",
    "estimate_impact",
    "estimate_people",
    "estimate_residents",
    "open_city",
    "restore_saved_work",
    "simulate",
    "summarise_period",
]

# A zone keeps the rules that it is first loaded with, so this cannot wait for a city.
use_newest_rules()


def __getattr__(name: str) -> object:
    # Loaded on first use, so that a command imports only the stages that it needs.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "model.workspace.catalog" if name == "open_city" else "model.api"
    with collection_paused():
        return getattr(importlib.import_module(module), name)


def __dir__() -> list[str]:
    return __all__
