"""Read what users chose and saved for a city."""

from model.calibration.choices import Choices
from model.city.city import City
from model.errors import InputError
from model.storage.mapped import require_unspoiled
from model.workspace.calibration import chosen_settings
from model.workspace.events import known_events
from model.workspace.model_file import given_parameters


def read_choices(city: City) -> Choices:
    """The choices as they are now. Call it once for each request or command, before the work."""
    require_unspoiled(city.generation)
    settings, given = chosen_settings(city), given_parameters(city)
    try:
        return Choices(settings, given, known_events(city))
    except InputError as error:
        return Choices(settings, given, error)
