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
        test_client = create_app(Site((entry,), None, guard.read_only), guard).server.test_client()
        test_client.city = entry.id
        return test_client

    return client
