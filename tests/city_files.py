"""A four-cell city as files, for tests that vary one file or one setting."""

import numpy as np
import pandas as pd
import pytest
import tomli_w

from model.errors import InputError
from model.files.config import FileOptions
from model.files.packing import DataFile
from model.files.shapes import read_layer
from model.files.tables import only_table, open_table
from model.workspace.catalog import open_city
from tests.cities import square_cells

COUNTS = {"path": "counts.csv", "cell": "cell", "time": "time", "presence": "users"}
CALLS = {"path": "counts.csv", "cell": "cell", "time": "time", "calls_in": "calls"}


def read_table(path, options=None):
    options = options or FileOptions()
    return open_table(only_table(DataFile(path), options), options).frame()


def read_shapes(path, options=None):
    return read_layer(DataFile(path), options or FileOptions()).shapes


def long_table(times, ids=("c0", "c1", "c2", "c3"), column="users"):
    """A row for each time and cell, with the values 100, 101, …."""
    index = pd.MultiIndex.from_product([times, ids], names=["time", "cell"])
    return pd.DataFrame({column: 100 + np.arange(len(index))}, index).reset_index()


def hours(count, start="2015-04-13", step="h"):
    return list(pd.date_range(start, periods=count, freq=step).strftime("%Y-%m-%d %H:%M"))


class CityFiles:
    """A folder that starts with a grid of c0 to c3 and six hours of presence."""

    def __init__(self, folder):
        self.folder = folder
        self.grid = square_cells(4)[["cell", "geometry"]]
        self.write("grid.geojson", self.grid.to_json(drop_id=True))
        self.write("counts.csv", long_table(hours(6)))

    def write(self, name, content):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False, lineterminator="\n")
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def configure(self, *sources, **settings):
        base = {
            "name": "Testville",
            "timezone": "Europe/Rome",
            "cells": {"path": "grid.geojson", "id": "cell"},
            "metadata": list(sources or [COUNTS]),
        }
        return self.write("city.toml", tomli_w.dumps(base | settings))

    def open(self, *sources, **settings):
        return open_city(self.configure(*sources, **settings))

    def refusal(self, *sources, **settings):
        with pytest.raises(InputError) as refused:
            self.open(*sources, **settings)
        return str(refused.value)


@pytest.fixture
def files(tmp_path):
    return CityFiles(tmp_path)
