"""The errors that a user can act on. Any other exception is a bug."""


class InputError(ValueError):
    """Input is wrong. Each fault names the file, the place, the cause and the remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults


class UnsupportedError(InputError):
    """The input is sound but cannot answer this question. The message says what data would."""


class SavedWorkWarning(UserWarning):
    """There is saved work that may be a city's own, and that its results do not use."""
