"""The wording of the readers' questions about files, codes and time. Those about columns are in `read/`."""

from __future__ import annotations

import calendar
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from epclab.data.inquiry import READER, Choice, Item, Menus, Numbers, Order, Question, Ticks
from epclab.data.names import cell_text

# A menu of event codes goes at least this far, which is enough for a family model.
CODES_ON_OFFER = 20
SIGNIFICANT_DIGITS = 3
KEEP = Choice("Go on as it is", {})


def one_of(words: str, argument: str, values: Mapping[str, object]) -> Question:
    """A question with a choice for each value of one argument. `values` is keyed by the answers in words."""
    return Question(words, [Choice(answer, {argument: value}) for answer, value in values.items()])


def items_of(labels: Iterable[object]) -> list[Item]:
    return [Item(cell_text(label), label) for label in labels]


ANIMALS = Choice("One animal's whole history", {READER: "read_histories"})
CAPTURES = Choice("One capture", {READER: "read_captures"})
FAMILIES = Choice("One capture of a mother, with her young", {READER: "family_histories"})


def layout(*choices: Choice) -> Question:
    return Question("What does each row hold?", choices)


HEADER = one_of("What is the first row?", "header", {"Headings": True, "An animal's history": False})
DECIMAL = one_of("Which mark is for decimals?", "decimal", {"The point, as in 1.5": ".", "The comma, as in 1,5": ","})
DAY_FIRST = one_of(
    "How are the dates written?",
    "day_first",
    {"Day first: 04/05 is 4 May": True, "Month first: 04/05 is 5 April": False},
)
BLANK = one_of("What does an empty cell mean?", "blank", {"Not seen": "unseen", "No one looked": "unsurveyed"})
RECOVERIES = one_of(
    "Does each occasion have one code, or two?",
    "recoveries",
    {"One: seen or not": False, "Two: seen alive, then found dead": True},
)
REPEAT_CAPTURE = one_of(
    "Of two captures on one occasion, which counts?", "repeat_capture", {"The first": "first", "The last": "last"}
)
ENCODING = one_of(
    "How was the text saved?",
    "encoding",
    {
        "Windows, western Europe": "cp1252",
        "Windows, central Europe": "cp1250",
        "Windows, Cyrillic": "cp1251",
        "Old Mac": "mac_roman",
        "Latin-1": "latin-1",
        "UTF-8": "utf-8",
    },
)


def which_table(names: Iterable[str], kind: str) -> Question:
    return one_of(f"Which {kind} holds the data?", "table", {name: name for name in names})


def meaning_of_marks(codes: Mapping[str, int | None], highest_plain_code: int = 0) -> Question:
    """`codes` holds the event of each mark, or None where the reader has no guess."""
    guessed = [code for code in codes.values() if code is not None]
    highest = max(CODES_ON_OFFER, highest_plain_code + len(codes), *guessed)
    options = [Item("0, not seen", 0), *items_of(range(1, highest + 1))]
    marks = [Item(mark or "(empty)", mark) for mark in codes]
    return Question("Which event is each mark?", form=Menus("codes", marks, options, start=list(codes.values())))


def order_of_occasions(argument: str, names: Sequence[object]) -> Question:
    return Question("In which order were the occasions?", form=Order(argument, items_of(names)))


def spacing(labels: Sequence[object], steps: Iterable[float], unit: str) -> Question:
    lengths = []
    for (start, end), step in zip(pairwise(labels), steps):
        lengths.append(Item(f"{cell_text(start)} to {cell_text(end)}", float(f"{step:.{SIGNIFICANT_DIGITS}g}")))
    return Question(
        f"How long is it from each occasion to the next (in {unit})?",
        [Choice("Count them as equal steps", {"intervals": 1})],
        form=Numbers("intervals", lengths),
    )


def surveys(words: str, empty: Sequence[object], known: Sequence[object] = ()) -> Question:
    """Whether the `empty` occasions had a survey. Those that are `known` had none."""
    labels = [*known, *empty]
    choices = [Choice("No one looked", {"unsurveyed": labels}), Choice("None was found", {"unsurveyed": list(known)})]
    if len(empty) == 1:
        return Question(words, choices)
    form = Ticks("unsurveyed", items_of(labels), start=range(len(labels)))
    return Question(f"{words} Or tick those when no one looked.", choices, form=form)


def grouping_of_dates(likely_month: int, periods: Sequence[str] = (), is_one_season: bool = False) -> Question:
    """Seasons that start in any month, or one of the shorter `periods`."""
    seasons = {1: Choice("Calendar years", {"season_start": 1})}
    for month in range(2, len(calendar.month_name)):
        seasons[month] = Choice(f"Years from 1 {calendar.month_name[month]}", {"season_start": month})
    shorter = [Choice(f"{period.capitalize()}s", {"period": period}) for period in periods]
    likely = shorter if is_one_season else [seasons[month] for month in dict.fromkeys([likely_month, 1])]
    more = [choice for choice in [*shorter, *seasons.values()] if choice not in likely]
    return Question("How do the dates make occasions?", likely, more)
