"""How many people are where, at any hour, from a mobile operator's counts.

Start with `open_city`, and pass the city to the other functions. Each has an example in its
docstring. They are the same objects as those of the package `model`, which holds the code.
"""

from typing import TYPE_CHECKING

import model as _model

if TYPE_CHECKING:
    from model import *  # noqa: F403
else:
    __all__ = _model.__all__

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_model, name)

    def __dir__() -> list[str]:
        return __all__
