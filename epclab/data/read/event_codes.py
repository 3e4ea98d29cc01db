"""From the marks in cells, such as 1, A or yes, to the whole numbers that stand for events."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection, Mapping, Sequence
from string import ascii_uppercase

import numpy as np

from epclab._errors import InputError, listing
from epclab.data import questions
from epclab.data.inquiry import ask, offer
from epclab.data.limits import MAX_EVENT
from epclab.data.read.table import MISSING, Column, Table

# The codes of a dot and of an empty cell, until it is settled what they mean.
NO_SURVEY = -1
BLANK = -2
WHOLE = re.compile(r"(?P<number>\d{1,9})([.,]0+)?")
YES_OR_NO = {"true": 1, "false": 0, "yes": 1, "no": 0}
INITIALS_OF_YES_AND_NO = ({"Y": 1, "N": 0}, {"T": 1, "F": 0})
# A column of events may hold some slips, which should be reported as such.
LEAST_SHARE_OF_CODES = 0.8
# Most models have few events, so larger numbers are more often measurements.
LARGEST_USUAL_CODE = 9


def plain_code(text: str) -> int | None:
    """The event of a cell that needs no explaining."""
    whole = WHOLE.fullmatch(text)
    if whole and int(whole["number"]) <= MAX_EVENT:
        return int(whole["number"])
    if text == ".":
        return NO_SURVEY
    if text.lower() in MISSING:
        return BLANK
    return YES_OR_NO.get(text.lower())


def is_plain_sighting(text: str) -> bool:
    code = plain_code(text)
    return code is not None and code > 0


def _is_letter(text: str) -> bool:
    return len(text) == 1 and text.isalpha()


def could_be_events(columns: Sequence[Column]) -> bool:
    """Whether most cells are codes, and these are small or mixed with "not seen", unlike measurements."""

    def rough_code(text: str) -> int | None:
        return 1 if _is_letter(text) else plain_code(text)

    codes = np.concatenate([column.map(rough_code, float) for column in columns])
    known = codes[~np.isnan(codes)]
    if len(known) < LEAST_SHARE_OF_CODES * len(codes):
        return False
    return bool(known.max() <= LARGEST_USUAL_CODE or (known == 0).any())


def codes_of_letters(table: Table, marks: set[str]) -> dict[str, int]:
    """For histories written in letters alone. Letters among other codes are left to be reported."""
    as_typed = {mark for mark in marks if _is_letter(mark)}
    if not as_typed or any(is_plain_sighting(mark) for mark in marks):
        return {}
    letters = sorted({letter.upper() for letter in as_typed})
    other_codes = {plain_code(mark) for mark in marks - as_typed}
    yes_and_no = next((codes for codes in INITIALS_OF_YES_AND_NO if set(codes) == set(letters)), None)
    if yes_and_no and 0 not in other_codes:
        codes = yes_and_no
        is_certain = BLANK not in other_codes
    else:
        codes = {letter: code for code, letter in enumerate(letters, 1)}
        are_in_one_case = len(letters) == len(as_typed)
        have_evident_order = len(letters) == 1 or ascii_uppercase.startswith("".join(letters))
        is_certain = are_in_one_case and have_evident_order
    reading = listing(f"{letter} = {code}" for letter, code in codes.items())
    question = questions.meaning_of_marks(codes)
    if is_certain:
        offer(question)
        table.note(f"Letters became event codes: {reading}.")
    else:
        table.doubt(
            f"letters, in either case, became event codes: {reading}. Confirm or change that with codes={codes}.",
            question,
        )
    return codes


def ask_about_strangers(code_of: Mapping[str, int | None], strangers: Collection[str], message: str) -> None:
    """The marks that were explained are asked about too, since `codes=` takes the place of the reader's guesses."""
    explained = {mark: code for mark, code in code_of.items() if code != plain_code(mark)}
    highest = max((code for code in code_of.values() if code is not None), default=0)
    codes = dict(sorted(explained.items())) | dict.fromkeys(sorted(strangers))
    ask(questions.meaning_of_marks(codes, highest), message)


def _is_event_code(code: object) -> bool:
    return isinstance(code, numbers.Integral) and 0 <= int(code) <= MAX_EVENT


def checked_codes(table: Table, codes: Mapping[str, int], marks: set[str]) -> dict[str, int]:
    """The user's codes for the marks that occur. Letter case matters only where she has used it."""
    if not isinstance(codes, Mapping) or not all(_is_event_code(code) for code in codes.values()):
        raise InputError(f"codes must map each mark to a whole number from 0 to {MAX_EVENT}, as in {{'A': 1}}.")
    exact = {str(mark): int(code) for mark, code in codes.items()}
    in_any_case = {mark.upper(): code for mark, code in exact.items()}
    found = {}
    for mark in marks:
        if mark in exact:
            found[mark] = exact[mark]
        elif mark.upper() in in_any_case:
            found[mark] = in_any_case[mark.upper()]
    if codes and not found:
        table.unused("codes", "none of its marks is among the events")
    return found
