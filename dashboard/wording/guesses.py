"""What `init` says of its guesses: each file's role, and the questions that the files leave."""

import re
from collections.abc import Mapping

from model.files.faults import quoted
from model.guessing.city import NO_CENSUS
from model.guessing.guess import Guess
from model.guessing.listing import SHAPEFILE_PART
from model.guessing.questions import Question

NO_CENSUS_OFFER = (
    f"{NO_CENSUS}, so the counts cannot become people yet. If these counts are already people, "
    "run init again with --market-share 1 --force. Otherwise give the operator's share, as "
    "--market-share 0.35, or add a census: a GeoTIFF from WorldPop or GHSL serves anywhere."
)
_MAX_LISTED_ALIKE = 3
_MAX_NAME_WIDTH = 32


def file_lines(guess: Guess) -> list[str]:
    """A line for each file, with its role and the reason. Many files that are alike share one."""
    alike: dict[tuple[str, str], list[str]] = {}
    for name in sorted(guess.reasons, key=lambda name: guess.roles.get(name, "unused") == "unused"):
        role = guess.roles.get(name, "unused").replace("metadata", "counts")
        role = "" if guess.reasons[name] == SHAPEFILE_PART else role
        alike.setdefault((role, guess.reasons[name]), []).append(name)
    rows = [("File", "Read as", "")]
    for (role, reason), names in alike.items():
        many = len(names) > _MAX_LISTED_ALIKE
        shown = [f"{names[0]} and {len(names) - 1:,} more"] if many else names
        rows += [(name, role, reason) for name in shown]
    width = min(max(len(name) for name, _, _ in rows), _MAX_NAME_WIDTH)
    return [f"{name:{width}}  {role:10}  {reason}".rstrip() for name, role, reason in rows]


def unsettled(guess: Guess, answers: Mapping[str, str]) -> list[str]:
    """A fault for each question that has no likely answer, and each answer that does not fit."""
    faults = []
    for question in guess.open_questions:
        if question.key in answers and question.choices:
            faults.append(
                f"--answer {question.key}: “{answers[question.key]}” is none of "
                f"{quoted(question.choices, 12)}."
            )
        elif not question.has_default:
            faults.append(f"{question.text}{_options(question, question.choices)}")
    asked = {question.key for question in guess.questions}
    return faults + [
        "--date: the counts have their own dates, or no hours. Leave it out."
        if key == "date"
        else f"--answer {key}: these files raise no such question."
        for key in answers
        if key not in asked and not guess.faults
    ]


def assumption(question: Question) -> str:
    """A question whose likeliest answer was taken, with the way to give each other one."""
    (_, taken), *others = question.choices.items()
    return f"{question.text}\n  Taken: {taken}{_options(question, dict(others), 'Or: ')}"


def _options(question: Question, choices: Mapping[str, str], start: str = "") -> str:
    if not choices:
        flag = "--date " if question.key == "date" else f"--answer {question.key}="
        return f" Add {flag}{question.example}, say."
    return "".join(
        f"\n  {start}{label}  (--answer {_argument(f'{question.key}={value}')})"
        for value, label in choices.items()
    )


def _argument(text: str) -> str:
    """Text that a shell passes on as it is. A column's name may hold anything."""
    return text if re.fullmatch(r"[\w=+:./-]+", text) else "'" + text.replace("'", "'\\''") + "'"
