"""What a guess gives: settings, each file's role with the reason, and what is left to settle."""

from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from model.guessing.profiles import FileProfile
from model.guessing.questions import Question

Role = Literal["cells", "metadata", "census", "boundaries", "events", "unused"]
ROLES: tuple[Role, ...] = get_args(Role)


@dataclass
class Guess:
    """The keys of a `city.toml`, as far as they can be guessed from the files."""

    settings: dict[str, Any]
    profiles: list[FileProfile]
    roles: dict[str, Role]
    """Each file's role, by the name of its profile."""
    warnings: list[str] = field(default_factory=list)
    """Guesses that the user should check."""
    faults: list[str] = field(default_factory=list)
    """What a city needs that no file gives, and the files that could have given it."""
    reasons: dict[str, str] = field(default_factory=dict)
    """What each file was taken for, or why it is not used. Side files are listed too."""
    questions: list[Question] = field(default_factory=list)
    """What the files do not settle, answered or not."""

    @property
    def open_questions(self) -> list[Question]:
        """The questions that the user has not answered."""
        return [question for question in self.questions if question.answer is None]

    def take(self, file: FileProfile, role: Role, reason: str) -> None:
        """Give a file a role. If it has one already, it keeps that, and gains the reason."""
        before = f"{self.reasons[file.name]} " if file.name in self.roles else ""
        self.roles.setdefault(file.name, role)
        self.reasons[file.name] = before + reason

    def pass_over(self, file: FileProfile, reason: str) -> None:
        """Note why a file is not used, unless it is, or a reason is known already."""
        self.reasons.setdefault(file.name, reason)


def as_reason(fault: str, name: str) -> str:
    """A message about a file as a sentence that can stand beside the file's name."""
    text = fault.removeprefix(f"{name}: ")
    if text.startswith(("is ", "has ", "does ", "holds ", "lacks ", "cannot ")):
        return f"It {text}"
    return text if text == fault else text[0].upper() + text[1:]
