"""The event of each capture, and one event for each animal and occasion."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError
from epclab.data import questions
from epclab.data.inquiry import ask
from epclab.data.parts import Parts
from epclab.data.read.captures.places import Places
from epclab.data.read.event_codes import (
    BLANK,
    NO_SURVEY,
    ask_about_strangers,
    checked_codes,
    codes_of_letters,
    is_plain_sighting,
    plain_code,
)
from epclab.data.read.table import Table

# A column with more words than this holds remarks.
MOST_WORDS = 30


def events_of_rows(table: Table, position: int | None, codes: Mapping[str, int] | None) -> np.ndarray:
    if position is None:
        if codes is not None:
            table.unused("codes", "there is no event column; name it with event_column=")
        return np.ones(len(table.lines), np.int16)
    column = table.columns[position]
    marks = set(column.texts)
    if not codes:
        has_words = any(len(mark) > 1 and plain_code(mark) is None for mark in marks)
        codes = _codes_of_words(table, marks) if has_words else codes_of_letters(table, marks)
    explained = checked_codes(table, codes, marks)
    code_of = {mark: explained.get(mark, plain_code(mark)) for mark in marks}
    codes_in_use = [code for code in code_of.values() if code is not None]
    next_code = max([0, *codes_in_use]) + 1

    def cause(text: str) -> str:
        fault = "the event is missing" if code_of[text] == BLANK else f"'{text}' is not an event code"
        suggestion = explained | {text: next_code}
        return f"{fault}. Correct it, or say what it means, as in codes={suggestion}."

    strangers = {mark for mark, code in code_of.items() if code in (None, BLANK)}
    if problems := table.faults(column, is_bad=lambda text: text in strangers, cause=cause):
        ask_about_strangers(code_of, strangers, problems[0])
        raise InputError(problems)
    return column.map(code_of.get, np.int16)


def _codes_of_words(table: Table, marks: set[str]) -> dict[str, int]:
    """Words such as breeder and nonbreeder are numbered in alphabetical order, unless they stand among numbers."""
    words = sorted({mark.lower() for mark in marks if plain_code(mark) is None})
    if len(words) > MOST_WORDS or any(is_plain_sighting(mark) for mark in marks):
        return {}
    codes = {word: code for code, word in enumerate(words, 1)}
    if len(codes) > 1:
        table.doubt(
            f"words became event codes in alphabetical order. Confirm or change that with codes={codes}.",
            questions.meaning_of_marks(codes),
        )
    return codes


def fill_events(table: Table, events: np.ndarray, places: Places, parts: Parts, *, repeats_settled: bool) -> np.ndarray:
    """Put the events of the rows in the parts, and return the rows that repeat a capture within an occasion."""
    records = pd.DataFrame(
        {"row": places.row, "animal": places.animal, "occasion": places.occasion, "event": events[places.row]}
    )
    captures = records[records["event"] > 0]
    if not repeats_settled:
        _refuse_conflicts(table, captures, parts)
    is_repeat = captures.duplicated(["animal", "occasion"])
    kept = captures[~is_repeat]
    parts.events[kept["animal"], kept["occasion"]] = kept["event"]

    dots = records[records["event"] == NO_SURVEY]
    has_dot = np.zeros(parts.events.shape, bool)
    has_dot[dots["animal"], dots["occasion"]] = True
    parts.unsurveyed = has_dot & (parts.events == 0)
    return np.sort(captures.loc[is_repeat, "row"].to_numpy())


def _refuse_conflicts(table: Table, captures: pd.DataFrame, parts: Parts) -> None:
    distinct = captures.drop_duplicates(["animal", "occasion", "event"])
    first_in_cell = distinct.groupby(["animal", "occasion"])[["row", "event"]].transform("first")
    pairs = distinct.assign(row_before=first_in_cell["row"], event_before=first_in_cell["event"])
    conflicts = pairs[pairs["row"] != pairs["row_before"]].head(MOST_PROBLEMS)
    problems = []
    for capture in conflicts.itertuples():
        problems.append(
            f"{table.where(capture.row)}: {parts.ids[capture.animal]} has event {capture.event} in "
            f"{parts.occasions[capture.occasion]}, but event {capture.event_before} on {table.unit} "
            f"{table.lines[capture.row_before]}. Correct one, or choose with repeat_capture='first' or 'last'."
        )
    if problems:
        ask(questions.REPEAT_CAPTURE, problems[0])
        raise InputError(problems)
