"""The events of each animal on each occasion, and what the dots and the empty cells among them mean."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from epclab._errors import MOST_PROBLEMS, InputError, listing
from epclab.data import questions
from epclab.data.inquiry import offer
from epclab.data.limits import check_size
from epclab.data.parts import Parts
from epclab.data.read.event_codes import (
    BLANK,
    NO_SURVEY,
    ask_about_strangers,
    checked_codes,
    codes_of_letters,
    plain_code,
)
from epclab.data.read.history_strings import split_histories
from epclab.data.read.table import Column, Table
from epclab.data.read.wide.roles import IS_IT_CAPTURES, USE_READ_CAPTURES, Roles


def read_events(table: Table, roles: Roles, codes: Mapping[str, int] | None) -> np.ndarray:
    """Shape (records, occasions), with NO_SURVEY for a dot and BLANK for an empty cell."""
    if roles.history is None:
        columns = table.columns_at(roles.occasions.values())
    else:
        columns = split_histories(table, table.columns[roles.history])
    if len(columns) < 2:
        raise table.refuse(
            "no table of histories was found: it needs at least two occasions. If each row is one capture, "
            + USE_READ_CAPTURES,
            IS_IT_CAPTURES,
        )
    check_size(len(table.lines), len(columns), table.source)

    marks: set[str] = set()
    for column in columns:
        marks.update(column.texts)
    explained = checked_codes(table, codes or codes_of_letters(table, marks), marks)
    code_of = {mark: explained.get(mark, plain_code(mark)) for mark in marks}
    strangers = {mark for mark, code in code_of.items() if code is None}
    problems: list[str] = []
    for occasion, column in enumerate(columns, 1):
        if strangers.intersection(column.texts) and len(problems) < MOST_PROBLEMS:
            problems += _unknown_marks(table, column, occasion, strangers)
    if problems:
        ask_about_strangers(code_of, strangers, problems[0])
        raise InputError(problems)
    return np.column_stack([column.map(code_of.get, np.int16) for column in columns])


def _unknown_marks(table: Table, column: Column, occasion: int, strangers: set[str]) -> list[str]:
    return table.faults(
        column,
        is_bad=lambda text: text in strangers,
        cause=lambda text: (
            f"'{text}' on occasion {occasion} is not an event code. Correct it, or say what it means, as in "
            f"codes={{'{text}': 1}}."
        ),
    )


def settle_blanks(table: Table, parts: Parts, blank: str | None) -> None:
    """Dots and empty cells become event 0, and those that mean no survey go to `parts.unsurveyed`."""
    events = parts.events
    parts.unsurveyed = (events == NO_SURVEY) | _blanks_without_survey(table, parts, blank)
    events[events < 0] = 0
    never_caught = np.count_nonzero(events, axis=1) == 0
    table.check_rows(never_caught, "the history is all zeros, so the animal was never caught. Correct or remove it.")


def _blanks_without_survey(table: Table, parts: Parts, blank: str | None) -> np.ndarray:
    is_blank = parts.events == BLANK
    if blank == "unsurveyed":
        return is_blank
    if blank == "unseen" or not is_blank.any():
        return np.zeros_like(is_blank)
    if not (parts.events == 0).any():
        offer(questions.BLANK)
        table.note("Empty and NA cells count as not seen. If they mean no survey, give blank='unsurveyed'.")
        return np.zeros_like(is_blank)

    # The table has another way to say "not seen", so its blanks may mean something else.
    advice = "Say what they mean, with blank='unseen' or blank='unsurveyed'."
    is_blank_occasion = is_blank.all(axis=0)
    if is_blank_occasion.any():
        labels = np.array(parts.occasions, object)[is_blank_occasion]
        table.doubt(f"the empty columns {listing(labels, 6)} count as no survey. {advice}", questions.BLANK)
    # Before the first capture, it makes no difference what a blank means.
    is_marked = (parts.events > 0).cumsum(axis=1) > 0
    lines = table.lines[(is_blank & ~is_blank_occasion & is_marked).any(axis=1)]
    if len(lines):
        table.doubt(f"empty or NA events, as on {table.unit} {lines[0]}, count as not seen. {advice}", questions.BLANK)
    return is_blank & is_blank_occasion
