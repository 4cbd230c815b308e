"""The errors that a user can act on. Any other exception is a bug."""

from pathlib import PurePath


def readable(text: str) -> str:
    r"""Text that can be printed and stored. A byte of a file's name that is not UTF-8 is `\xe0`."""
    if is_utf8(text):
        return text
    return text.encode(errors="backslashreplace").decode().replace("\\udc", "\\x")


def is_utf8(path: PurePath | str) -> bool:
    """Whether a name can be given to Arrow, DuckDB and GDAL, or written in a `city.toml`."""
    return str(path).encode(errors="ignore").decode() == str(path)


def require_utf8(path: PurePath | str, limit: str) -> None:
    """Refuse a name that is not UTF-8. `limit` says what cannot be done with it."""
    if not is_utf8(path):
        raise InputError(f"{path}: this name is not UTF-8, so {limit}. Rename it, or use another.")


class InputError(ValueError):
    """Input is wrong. Each fault names the file, the place, the cause and the remedy."""

    def __init__(self, *faults: str) -> None:
        faults = tuple(map(readable, faults))
        super().__init__("\n".join(faults))
        self.faults = faults


class UnsupportedError(InputError):
    """The input is sound but cannot answer this question. The message says what data would."""


class SavedWorkWarning(UserWarning):
    """There is saved work that may be a city's own, and that its results do not use."""
