"""Dash and its component libraries, without their slowest steps at a start."""

import importlib
import re
import sys
from pathlib import Path
from types import ModuleType

_LIBRARY = "dash_mantine_components"


def import_dash_quickly() -> None:
    """Call this before anything else imports Dash's component libraries."""
    _import_used_components()
    # Dash finds its caller's name by resolving the path of every imported module, even when it is
    # given a name.
    vars(sys.modules["dash.dash"])["get_caller_name"] = lambda: __name__


def _import_used_components() -> None:
    """Import Mantine with only the components that the dashboard's source names on `dmc`.

    That is about 30 of 190, and defining all takes longer than importing pandas.
    """
    if _LIBRARY in sys.modules:
        return
    sources = b"".join(path.read_bytes() for path in Path(__file__).parents[1].rglob("*.py"))
    names = sorted({name.decode() for name in re.findall(rb"dmc\.([A-Z][a-z]\w*)", sources)})

    def component(name: str) -> object:
        if name not in names:
            raise AttributeError(name)
        return getattr(importlib.import_module(f"{_LIBRARY}.{name}"), name)

    # The library takes its components from this module, as every generated Dash library does.
    listing = ModuleType(f"{_LIBRARY}._imports_")
    vars(listing).update(__all__=list(names), __getattr__=component)
    sys.modules[listing.__name__] = listing
    importlib.import_module(_LIBRARY)
