"""A generated city of 10,000 cells and a year of hours, with withheld counts and a lost day."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tests.cities import make_city, write_city

CELLS, DAYS, LOST_DAY, MIN_PRESENCE = 10_000, 365, 200, 10


def write_year_city(folder):
    random = np.random.default_rng(0)
    residents = random.lognormal(5.5, 1, CELLS).round()
    pull = np.where(random.random(CELLS) < 0.2, random.uniform(0, 3, CELLS), -0.3)
    start, zone = "2025-01-01", "Europe/Rome"
    city = make_city(
        {"presence": residents[None]},
        census=residents,
        start=start,
        side_km=0.25,
        name="A generated year",
        country="IT",
        simulated=True,
        privacy={"min_presence": MIN_PRESENCE},
    )
    path = write_city(city, folder)
    times = pd.date_range(start, periods=24 * DAYS, freq="h", tz=zone)
    at_work = np.exp(-(((times.hour - 13) / 4) ** 2)) * np.where(times.day_of_week < 5, 1, 0.3)
    ids = pa.array(city.cells["cell"].tolist()).dictionary_encode().take(np.tile(range(CELLS), 24))
    schema = pa.schema({"time": pa.timestamp("us", zone), "cell": ids.type, "presence": pa.int32()})
    with pq.ParquetWriter(folder / "counts.parquet", schema) as writer:
        for day in np.delete(range(DAYS), LOST_DAY):
            hours = slice(24 * day, 24 * day + 24)
            counts = random.poisson(residents / 3 * (1 + np.outer(at_work[hours], pull)))
            columns = [pa.array(times[hours].repeat(CELLS)), ids, counts.ravel()]
            writer.write_table(pa.table(columns, names=schema.names).cast(schema))
    return path
