"""Asking for a census's key, where all that matches is small whole numbers."""

from collections.abc import Sequence

from model.guessing.census_readings import CensusReading
from model.guessing.keys import is_row_name, key_text
from model.guessing.questions import NONE, Questions

_MAX_CHOICES = 6


def choose_key(
    likeliest: CensusReading, others: Sequence[CensusReading], questions: Questions
) -> CensusReading | None:
    """The reading with the right key. None if the table's own zones are not among the files."""
    if not likeliest.match or not likeliest.match.may_be_chance:
        return likeliest
    fitting = [likeliest]
    for other in others:
        if _fits_too(other, likeliest) and not any(map(other.places_rows_as, fitting)):
            fitting.append(other)
    if len(fitting) == 1 and not likeliest.may_be_chance:
        return likeliest
    fitting.sort(key=lambda each: not each.follows_counts(each.residents[0].column))
    by_key = {_answer(each): each for each in fitting[:_MAX_CHOICES]}
    choices = {key: _described(each) for key, each in by_key.items()}
    first, none = fitting[0], {NONE: "None: its zones are others, so do not use this file"}
    real_key = first.may_be_chance and not first.outlines and first.other_key
    doubted = real_key or first.contradicts_counts(first.residents[0].column)
    text = (
        f"{first.file.name}: only small whole numbers match other files, as in "
        f"{key_text(first.key)}, which may be chance. Which column names its zones? If none of "
        "these does, add its boundaries"
        + (f", which “{real_key}” seems to name." if real_key else ".")
    )
    choices = none | choices if doubted else choices | none
    return by_key.get(questions.choose("key", text, choices, "census.id", "census.boundaries_id"))


def _fits_too(other: CensusReading, likeliest: CensusReading) -> bool:
    if not other.match or other.match.key == ("fid",):
        return False
    if likeliest.may_be_chance:
        return True
    # A name that both files have settles it, unless it leads round the cells' own id.
    to_cells = not other.outlines and not is_row_name(other.key)
    return bool(likeliest.outlines) and (to_cells or not other.may_be_chance)


def _answer(reading: CensusReading) -> str:
    own = "+".join(reading.key)
    return f"{own}:{'+'.join(reading.match.key)}" if reading.outlines and reading.match else own


def _described(reading: CensusReading) -> str:
    if reading.outlines and reading.match:
        other = f"{key_text(reading.match.key)} of {reading.outlines.name}"
        return f"{key_text(reading.key)} is {other}"
    return f"{key_text(reading.key)} is the cell id"
