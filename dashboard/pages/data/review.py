"""What is shown of a draft: its files, the open questions, and the settings."""

from typing import Literal

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from dashboard.pages.data import file_list, form, questions
from dashboard.ui import widgets
from model.guessing.city import NO_CENSUS
from model.guessing.guess import Guess
from model.workspace.uploads import Draft

_NOTICES_SHOWN = 3


def guess_of(draft: Draft) -> Guess:
    """The guess that a draft's files and stored corrections give."""
    used = draft.corrections()
    guess = draft.guess(used.roles, used.answers, used.encoding)
    if not used.follow(guess.questions):
        return guess
    with draft.correcting() as used:
        used.follow(guess.questions)
    return draft.guess(used.roles, used.answers, used.encoding)


def review(draft: Draft, guess: Guess) -> Component:
    """The files and the form, beside the place for the preview."""
    corrections, sizes = draft.corrections(), draft.files()
    rows, has_form = file_list.rows_of(guess, sizes), form.has_form(guess)
    sections = form.sections(guess)
    answers = questions.shown_answers(guess, corrections)
    shown = {
        "settings": guess.settings,
        "storedAs": form.stored_as(sections),
        "open": len(guess.open_questions),
    }
    listed = {
        "rows": [{"names": row.names, "paths": row.paths, "role": row.role} for row in rows],
        "together": list(sections.values()),
        "questions": [
            {
                "key": question.key,
                "text": question.text,
                "inUse": question.answer or next(iter(question.choices), ""),
                "shown": answer,
            }
            for question, answer in zip(guess.questions, answers, strict=True)
        ],
        "encoding": corrections.encoding,
    }
    left = [
        html.Div(
            [html.H3("Files"), dmc.Button("Start again", id="data-discard", variant="subtle")],
            className="row spread",
        ),
        html.Div(
            [file_list.file_list(rows, sizes), file_list.encoding_field(corrections.encoding)]
        ),
        *_notices(guess.faults, "problem"),
        *questions.question_boxes(guess, corrections),
        # The form has a choice in place of the warning that there is no census.
        *_notices([text for text in guess.warnings if not text.startswith(NO_CENSUS)], "note"),
        *(form.settings_form(guess, corrections) if has_form else []),
        dcc.Store("data-guess", data=shown),
        dcc.Store("data-listed", data=listed),
        dcc.Store("data-edited"),
    ]
    right = has_form and html.Div(id="data-preview", className="stack")
    return html.Div([html.Div(left, className="stack"), right], className="columns")


def _notices(texts: list[str], kind: Literal["note", "problem"]) -> list[Component]:
    """The first few notices, with the others folded away."""
    notices = [widgets.notice(text, kind) for text in dict.fromkeys(texts)]
    if len(notices) <= _NOTICES_SHOWN + 1:
        return notices
    shown, others = notices[:_NOTICES_SHOWN], notices[_NOTICES_SHOWN:]
    folded = [html.Summary(f"{len(others):,} more"), html.Div(others[:200], className="stack")]
    return [*shown, html.Details(folded)]
