"""The questions that the files leave open, with the user's answers."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from model.guessing.guess import Guess
from model.guessing.questions import Question
from model.workspace.corrections import Corrections

ANSWER = "data-answer"
BY_HAND = "(by hand)"
"""The value of the choice that leaves a question's settings to the form."""


def settled_keys(guess: Guess, corrections: Corrections) -> dict[str, bool]:
    """The settings that are left to questions, and whether each has all its answers."""
    settled: dict[str, bool] = {}
    for question in guess.questions:
        if question.answer is None or question.key not in corrections.by_hand:
            for key in question.settles:
                settled[key] = settled.get(key, True) and question.answer is not None
    return settled


def shown_answers(guess: Guess, corrections: Corrections) -> list[str | None]:
    """What each question's field starts with. A refused answer stays, to be corrected."""
    answers: list[str | None] = []
    for question in guess.questions:
        if not question.choices:
            answers.append(corrections.answers.get(question.key, ""))
        elif question.answer is not None and question.key in corrections.by_hand:
            answers.append(BY_HAND)
        else:
            answers.append(question.answer)
    return answers


def question_boxes(guess: Guess, corrections: Corrections) -> list[Component]:
    """A box for each question, in which nothing is chosen until the user chooses."""
    return [
        html.Div(
            _field(question, {"part": ANSWER, "number": number}, answer, guess),
            className="data-question" + " open" * (question.answer is None),
        )
        for number, (question, answer) in enumerate(
            zip(guess.questions, shown_answers(guess, corrections), strict=True)
        )
    ]


def _field(
    question: Question, field_id: dict[str, object], answer: str | None, guess: Guess
) -> list[Component]:
    if not question.choices:
        field = dmc.TextInput(
            id=field_id,
            label=question.text,
            value=answer,
            placeholder=question.example and f"As {question.example}",
            error=bool(answer) and question.answer is None,
            debounce=True,  # The answer is sent on Enter, or when the button takes the focus.
        )
        return [field, dmc.Button("Answer", variant="default")]
    choices = question.choices
    if answer == BY_HAND or any(
        key.partition(".")[0] in guess.settings for key in question.settles
    ):
        choices = choices | {BY_HAND: "Something else, which I will set in the form"}
    radios = [dmc.Radio(label=text or key, value=key, size="xs") for key, text in choices.items()]
    group = html.Div(radios, className="data-choices")
    return [dmc.RadioGroup(group, id=field_id, label=question.text, value=answer)]
