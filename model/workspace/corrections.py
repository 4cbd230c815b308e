"""What a user has told the Data page about a draft's files."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TypeAlias

from pydantic import BaseModel, Field, ValidationError

from model.errors import InputError
from model.guessing.guess import Role
from model.guessing.questions import Question
from model.storage.atomic import write_text
from model.workspace import documents

FieldValue: TypeAlias = str | list[str] | None


class Edit(BaseModel):
    """A field of the form, as the user left it."""

    section: str
    """A table of `city.toml`, or empty for the keys at its top."""
    file: str = ""
    """One of the files that the section reads. The edit applies while the section reads it."""
    key: str
    value: FieldValue = None


class Answer(BaseModel):
    """An answer to one of a guess's questions."""

    value: str
    question: str = ""
    """The question's text, as it was shown."""
    by_hand: bool = False
    """Whether the user would rather make the question's settings in the form."""


class Corrections(BaseModel):
    """The roles, answers and fields that the user has set."""

    roles: dict[str, Role] = Field(default_factory=dict)
    given: dict[str, Answer] = Field(default_factory=dict)
    """The answers, by the keys of their questions."""
    encoding: str | None = None
    edits: list[Edit] = Field(default_factory=list)
    """The oldest first."""

    @property
    def answers(self) -> dict[str, str]:
        """The answers, as a guess takes them."""
        return {key: answer.value for key, answer in self.given.items()}

    @property
    def by_hand(self) -> set[str]:
        """The keys of the questions that the user leaves to the form."""
        return {key for key, answer in self.given.items() if answer.by_hand}

    def edit(self, new: Edit) -> None:
        """Record a field's value, in place of any earlier one."""
        place = (new.section, new.file, new.key)
        self.edits = [old for old in self.edits if (old.section, old.file, old.key) != place]
        self.edits.append(new)

    def edited(self, section: str, files: Collection[str]) -> dict[str, FieldValue]:
        """The values that the user gave to the keys of a section that reads these files."""
        return {
            edit.key: edit.value
            for edit in self.edits
            if edit.section == section and edit.file in (files or [""])
        }

    def answer(self, key: str, value: str, question: str = "", *, by_hand: bool = False) -> None:
        """Record the answer to a question. An empty one opens the question again."""
        self.given.pop(key, None)
        if value:
            self.given[key] = Answer(value=value, question=question, by_hand=by_hand)

    def follow(self, questions: Sequence[Question]) -> bool:
        """Keep each answer with its own question, and return whether any had to move or go.

        Questions of one kind are numbered, as `date` and `date-2`, so a new file can take the key
        of another file's question. Those are told apart by their text.
        """
        keys = [*self.given, *(question.key for question in questions)]
        numbered = {match[1] for key in keys if (match := re.fullmatch(r"(.+)-\d+", key))}
        before = self.given
        doubtful = {k: a for k, a in before.items() if k.partition("-")[0] in numbered}
        self.given = {key: answer for key, answer in before.items() if key not in doubtful}
        for question in questions:
            # A remark on a refused answer may stand before either text.
            same = [
                key
                for key, answer in doubtful.items()
                if answer.question.endswith(question.text)
                or question.text.endswith(answer.question)
            ]
            if same:
                self.given[question.key] = doubtful.pop(
                    question.key if question.key in same else same[0]
                )
        return self.given != before

    def choose_role(self, names: Collection[str], role: Role) -> None:
        """Give files a role. Only counts may be in several, so any other role leaves its file."""
        if role not in ("metadata", "unused"):
            self.roles = {name: old for name, old in self.roles.items() if old != role}
        self.roles |= dict.fromkeys(names, role)

    def choose_encoding(self, encoding: str | None) -> None:
        """Set the encoding of all the files, in place of any that was set for one of them."""
        self.encoding = encoding
        self.edits = [edit for edit in self.edits if edit.key != "encoding"]

    def pass_on(self, names: Collection[str], read_together: Sequence[Sequence[str]]) -> None:
        """Hand the edits of files that are no longer read to a file that was read with them."""
        leaving = set(names)
        for files in read_together:
            heir = next((name for name in files if name not in leaving), None)
            for edit in self.edits:
                if heir and edit.file in leaving and edit.file in files:
                    edit.file = heir


def read_corrections(path: Path) -> Corrections:
    """The stored corrections. Damaged ones are dropped, since the page shows what is in use."""
    try:
        return Corrections.model_validate(documents.read_document(path))
    except (InputError, ValidationError):
        return Corrections()


def write_corrections(path: Path, corrections: Corrections) -> None:
    """Store corrections, whole or not at all."""
    write_text(path, documents.document_text(corrections.model_dump()))
