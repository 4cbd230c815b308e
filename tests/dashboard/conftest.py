import pytest

from dashboard.server.application import create_app
from dashboard.server.guard import Guard
from dashboard.server.site import Site
from model.workspace.catalog import find_city


@pytest.fixture
def client_for():
    """Serve a city to Flask's test client. The client's `city` is the city's id."""

    def client(path, guard=None):
        guard, entry = guard or Guard(), find_city(path)
        made = create_app(Site((entry,), None, guard.read_only), guard).server.test_client()
        made.city = entry.id
        return made

    return client
