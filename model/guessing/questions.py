"""What the files do not settle, and so is put to the user."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

NONE = "none"
"""The answer that none of the other choices is right."""
JOIN_FIRST = "If each is only a part, such as one sex or one region, join them into one first."


@dataclass(frozen=True)
class Question:
    """A choice between readings that all fit the files, or a fact that no file gives."""

    key: str
    """A short name, under which the answer is given."""
    text: str
    choices: dict[str, str] = field(default_factory=dict)
    """Each answer with a description, the likeliest first. Empty if the answer is typed."""
    example: str = ""
    """An answer of the right form, if it is typed."""
    answer: str | None = None
    has_default: bool = False
    """Whether the first choice is likely enough for a command to go on with it."""
    settles: tuple[str, ...] = ()
    """The keys of `city.toml` that the answer decides, as `census.id`."""


class Questions:
    """The questions of one guess, and the user's answers to those of an earlier one."""

    def __init__(self, answers: Mapping[str, str]) -> None:
        self.asked: list[Question] = []
        self._answers = answers

    def choose(self, key: str, text: str, choices: Mapping[str, str], *settles: str) -> str:
        """The answer, or else the first choice. A single choice is no question."""
        question = Question(key, text, dict(choices), has_default=True, settles=settles)
        answer = self.ask(question) if len(choices) > 1 else None
        return answer or next(iter(choices))

    def is_answered(self, key: str) -> bool:
        """Whether the user gave an answer, even to a question that has not been asked."""
        return bool(self._answers.get(key))

    def ask(self, question: Question, is_valid: Callable[[str], object] = bool) -> str | None:
        """The answer, if one was given that fits. A key that was used before gains a number."""
        earlier = sum(each.key.partition("-")[0] == question.key for each in self.asked)
        key = f"{question.key}-{earlier + 1}" if earlier else question.key
        given = self._answers.get(key, "").strip()
        fits = given in question.choices if question.choices else given and is_valid(given)
        text = question.text
        if given and not fits and not question.choices:
            text = f"“{given[:60]}” is not of the form {question.example}. {text}"
        self.asked.append(replace(question, key=key, text=text, answer=given if fits else None))
        return self.asked[-1].answer
