"""What the files do not settle, and so is put to the user."""

from dataclasses import dataclass, field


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
    settles: tuple[str, ...] = ()
    """The keys that the answer decides, as `cells.points`, `metadata.date` or `metadata.0.date`."""
