"""A method's people at weekday midday, summed over the zones of a real daytime census."""

import json

import numpy as np
import pandas as pd

from model.estimates.sums import sum_range
from model.stats import nanmean
from model.workspace.catalog import open_city
from tests.stages import fit_method

HOURS = (11, 15)


def tokyo(real_data):
    """The city, each cell's share in each municipality, and the municipalities' census."""
    folder = real_data / "tokyo-2019"
    city = open_city(folder)
    features = json.loads((folder / "municipalities.geojson").read_text("utf-8"))["features"]
    codes = [int(feature["properties"]["code"]) for feature in features]
    census = pd.read_csv(folder / "daytime-census.csv", index_col="code").loc[codes]
    zones, shares = city.census_zones, np.zeros((len(city.cells), len(codes)))
    assert zones.people.tolist() == census["residents_2020"].tolist()
    shares[zones.cell, zones.zone] = zones.area_km2 / city.area_km2[zones.cell]
    return city, shares, census


def seoul(real_data):
    """The same for Seoul's districts, whose code is the start of their neighbourhoods' codes."""
    city = open_city(real_data / "seoul-2020")
    census = pd.read_csv(real_data / "seoul-daytime-2020" / "daytime-census.csv")
    districts = city.cells["cell"].str[:5].astype(int).to_numpy()
    shares = (districts[:, None] == census["code"].to_numpy()).astype(float)
    assert (shares.sum(axis=1) == 1).all()
    return city, shares, census


def midday(city):
    return city.timeline.in_hours(*HOURS) & city.timeline.working


def people_by_day(city, shares, name):
    """Each zone's people, and the bounds of their 90% range."""
    method = fit_method(city, name)
    people = np.nan_to_num(nanmean(method.density(city, slice(None))[midday(city)])) * city.area_km2
    bounds = (people * factors for factors in method.range_factors(city))
    return people @ shares, *sum_range(people, *bounds, method.shared_error, shares)
