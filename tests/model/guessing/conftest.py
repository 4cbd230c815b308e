import pytest

from tests.city_files import files
from tests.published import Town

__all__ = ["files"]


@pytest.fixture
def town(files, citytide):
    return Town(files, citytide)
