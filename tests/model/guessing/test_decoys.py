"""Whatever is added to a city's files, the result is the right numbers or a question."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from model.city.loading import load_city
from model.files.config_file import check_config
from model.files.locations import CityFolder
from model.guessing.city import guess_city
from tests.published import IDS, RESIDENTS, TIMES, assert_is_town, counts, geojson

CELL_IDS = [IDS, [*range(6)], [*range(1, 7)], [*range(40101, 40107)]]
CODES = 370060000001 + np.arange(6)
COUNT_DECOYS = {
    "": lambda table, random: table.index,
    "serial": lambda table, random: 5000 + 3 * table.index,
    "year": lambda table, random: 2024,
    "pop_year": lambda table, random: 2021,
    "dd": lambda table, random: table["time"].dt.day,
    "hh": lambda table, random: table["time"].dt.hour,
    "version": lambda table, random: 3,
    "area": lambda table, random: np.tile(random.uniform(1, 9, 6).round(2), len(TIMES)),
    "ward": lambda table, random: np.tile([1, 1, 2, 2, 3, 3], len(TIMES)),
    "rank": lambda table, random: np.concatenate([1 + random.permutation(6) for _ in TIMES]),
    "quality": lambda table, random: random.integers(1, 6, len(table)),
    "loaded": lambda table, random: "2024-06-01 08:00:00",
    "operator": lambda table, random: "Telco",
}
ZONE_DECOYS = {
    "OBJECTID": lambda random: 1 + random.permutation(6),
    "nr": lambda random: random.permutation(6),
    "town": lambda random: [37006] * 6,
    "ref_date": lambda random: [20211231] * 6,
    "homes": lambda random: RESIDENTS // 2 + random.integers(0, 50, 6),
}
SIDE_FILES = {
    "_SUCCESS": "",
    "README.txt": "Counts of phones, by hour.",
    "fields.csv": "field,unit\ntime,local\n",
    "wards.csv": "ward,mayor_since\n1,2019\n2,2021\n3,2016\n",
    "rain.csv": pd.DataFrame({"time": TIMES, "mm": np.arange(48) % 7}).to_csv(index=False),
    "backup.7z": "7z\xbc\xaf\x27\x1c\0\0",
}


def some(names):
    return st.lists(st.sampled_from(list(names)), unique=True)


CITIES = st.fixed_dictionaries(
    {
        "ids": st.sampled_from(CELL_IDS),
        "id_names": st.lists(st.sampled_from(["cell", "zona", "k"]), min_size=3, max_size=3),
        "count_name": st.sampled_from(["users", "value", "C1"]),
        "residents_name": st.sampled_from(["residents", "asukkaat"]),
        "split_time": st.booleans(),
        "by_zones": st.booleans(),
        "count_decoys": some(COUNT_DECOYS),
        "grid_decoys": some(["OBJECTID", "nr", "town"]),
        "census_decoys": some(ZONE_DECOYS),
        "side_files": some(SIDE_FILES),
        "seed": st.integers(0, 99),
    }
)


def files_of(city):
    random = np.random.default_rng(city["seed"])

    def shuffled(table):
        table = table.iloc[random.permutation(len(table))] if city["seed"] % 2 else table
        return table.iloc[:, random.permutation(table.shape[1])].to_csv(index=False)

    def decoys(names):
        return {name: ZONE_DECOYS[name](random) for name in names}

    ids, (in_counts, in_grid, in_census) = city["ids"], city["id_names"]
    table = counts(ids, city["count_name"])
    table = table.assign(**{n: COUNT_DECOYS[n](table, random) for n in city["count_decoys"]})
    if city["split_time"]:
        times = table.pop("time").dt
        table = table.assign(D=times.strftime("%Y%m%d"), T=times.hour)
    key = {"section": CODES} if city["by_zones"] else {in_census: ids}
    census = key | {city["residents_name"]: RESIDENTS} | decoys(city["census_decoys"])
    return {
        "a.csv": shuffled(table.rename(columns={"cell": in_counts})),
        "b.geojson": geojson(**decoys(city["grid_decoys"]), **{in_grid: ids}),
        "c.csv": shuffled(pd.DataFrame(census)),
        **({"d.geojson": geojson(code=CODES, **decoys(["OBJECTID"]))} if city["by_zones"] else {}),
        **{name: SIDE_FILES[name] for name in city["side_files"]},
    }


def right_answer(question, city):
    """The choice that someone who knows the files would make. It must be among those offered."""
    in_counts, in_grid, in_census = city["id_names"]
    right = {in_counts, in_grid, "b.geojson", "a.csv", "c.csv", "D+T", "D+hh"}
    right |= {city["count_name"], city["residents_name"], in_census}
    if question.key.startswith("key"):
        return next(choice for choice in question.choices if choice == in_census)
    if question.key.startswith("cells"):
        return next(
            c for c in question.choices if set(c.split(":")) <= {in_counts, in_grid, "b.geojson"}
        )
    return next(choice for choice in question.choices if choice in right)


@settings(max_examples=15, phases=[Phase.generate])
@given(CITIES)
def test_decoys_give_the_right_numbers_or_a_question_that_leads_to_them(tmp_path, city):
    folder, files = Path(tempfile.mkdtemp(dir=tmp_path)), files_of(city)
    for name, text in files.items():
        (folder / name).write_bytes(text.encode("latin-1"))
    answers = {}
    while (
        guess := guess_city(CityFolder(folder), list(files), "Town", None, answers)
    ).open_questions:
        question = guess.open_questions[0]
        answers[question.key] = right_answer(question, city)
    assert not guess.faults
    assert_is_town(
        load_city(folder / "city.toml", "", config=check_config(guess.settings)), census=True
    )
