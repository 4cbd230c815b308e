"""Imports that a command makes only when it runs."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def slow_imports() -> Iterator[None]:
    """Collect no garbage during the block's imports, which makes them quicker."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # Imported objects live until exit, so the collector can skip them.
        gc.enable()
