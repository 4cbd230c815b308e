"""What users chose and saved for a city, as one value that cannot change during a computation."""

from dataclasses import dataclass
from functools import cached_property

from model.calibration.parameters import Parameters
from model.calibration.settings import Settings
from model.errors import InputError
from model.event import Event
from model.storage.cache import fingerprint


@dataclass(frozen=True, eq=False)
class Choices:
    """Everything besides the city that a result can depend on.

    `model.workspace.choices.read_choices` makes one. The stages get it as an argument.
    """

    settings: Settings
    """The filters of the calibration."""
    given: Parameters | None
    """The model that the city's `[model]` table sets, if it has one."""
    _events: tuple[Event, ...] | InputError

    @property
    def events(self) -> tuple[Event, ...]:
        """The known events, both listed and saved, in order of time.

        Raises:
            InputError: The saved events could not be read. Work that needs no events still runs.
        """
        if isinstance(self._events, InputError):
            raise InputError(*self._events.faults)
        return self._events

    @cached_property
    def key(self) -> str:
        """Changes whenever any of the choices does. It is part of the keys of caches and jobs."""
        events = self._events
        content = events.faults if isinstance(events, InputError) else [e.key for e in events]
        return fingerprint(self.settings, self.given, content)
