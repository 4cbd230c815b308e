"""What a user has told the Data page about a draft's files."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TypeAlias

from pydantic import BaseModel, Field, ValidationError

from model.errors import InputError
from model.guessing.city import Role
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


class Corrections(BaseModel):
    """The roles, answers and fields that the user has set."""

    roles: dict[str, Role] = Field(default_factory=dict)
    answers: dict[str, str] = Field(default_factory=dict)
    by_hand: list[str] = Field(default_factory=list)
    """The questions whose settings the user would rather make in the form."""
    encoding: str | None = None
    edits: list[Edit] = Field(default_factory=list)
    """The oldest first."""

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

    def answer(self, key: str, answer: str, *, by_hand: bool = False) -> None:
        """Record the answer to a question. An empty one opens the question again."""
        self.answers.pop(key, None)
        self.by_hand = [each for each in self.by_hand if each != key] + [key] * by_hand
        if answer:
            self.answers[key] = answer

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
