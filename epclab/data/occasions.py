"""What the labels of occasions say about their order and their spacing, however the data arrived."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from epclab._errors import listing, unknown
from epclab.data import questions
from epclab.data.account import Account
from epclab.data.dates import are_short_years, are_years, dates_in, full_year, names_a_period, numbers_in
from epclab.data.inquiry import Question
from epclab.data.names import as_list, cell_text
from epclab.data.parts import Parts, with_occasions

# Months differ in length, and a yearly survey is not always on the same day.
EVEN_ENOUGH = 1.25
DAYS_IN = {"years": 365.25, "months": 365.25 / 12, "weeks": 7, "days": 1}
# A unit suits intervals that are about half as long as it is, or longer.
NEARLY_HALF = 0.45
DIGITS_OF_A_YEAR = 4
# If a larger share of the occasions are not years, they are probably other numbers, such as days.
MOST_MISTYPED = 0.25
LAST_MONTH = 12
LAST_WEEK = 53
# How many months or weeks may go without a survey on each side of New Year.
NEW_YEAR_GAP = 2


def _moments(labels: Sequence[object], day_first: bool | None = None) -> list[int] | None:
    """A number for each label that grows with time."""
    numbers = numbers_in(labels)
    if numbers:
        return numbers
    dates = dates_in(labels, day_first)
    return [date.toordinal() for date in dates] if dates else None


def _runs_over_new_year(numbers: Sequence[int]) -> bool:
    """Whether these could be months or weeks, such as 11, 12, 1, 2."""
    falls = [(before, after) for before, after in pairwise(numbers) if after < before]
    if len(falls) != 1 or numbers[-1] >= numbers[0]:
        return False
    before, after = falls[0]
    ends_a_year = any(last - NEW_YEAR_GAP <= before <= last for last in (LAST_MONTH, LAST_WEEK))
    starts_a_year = after <= 1 + NEW_YEAR_GAP
    return ends_a_year and starts_a_year


def time_order(
    labels: Sequence[object],
    account: Account,
    argument: str,
    day_first: bool | None = None,
    headings: Sequence[str] = (),
) -> list[int]:
    """The positions of some columns, earliest first.

    `argument` is the one with which the user can fix the order. It takes the `headings`, or else the labels.
    """
    as_given = list(range(len(labels)))
    moments = _moments(labels, day_first)
    if moments is None or moments == sorted(moments) or _runs_over_new_year(moments):
        return as_given
    order = sorted(as_given, key=lambda column: moments[column])
    texts = [cell_text(label) for label in labels]
    is_alphabetical = texts == sorted(texts)  # t1, t10, t2, as a program sorts them
    if is_alphabetical or are_years(moments) or dates_in(labels):
        account.note("The occasion columns were put in order of time.")
    else:
        account.doubt(
            f"the columns {listing(texts, 6)} were put in the order of their numbers. To give the order yourself, "
            f"list them in {argument}=[...].",
            questions.order_of_occasions(argument, [(headings or labels)[column] for column in order]),
        )
    return order


def with_missing_years(parts: Parts, years: Sequence[int]) -> Parts:
    """Years that are skipped become occasions without a survey, so that every interval is one year."""
    every_year = list(range(years[0], years[-1] + 1))
    if len(every_year) == len(years):
        return parts
    skipped = sorted(set(every_year) - set(years))
    parts.account.note(f"Years that the data skip were added without a survey: {listing(skipped)}.")
    return with_occasions(parts, every_year, positions=[year - years[0] for year in years])


def settle_spacing(parts: Parts, headings: Sequence[object], day_first: bool | None = None) -> Parts:
    """For data without `intervals`: add skipped years, and announce any other sign that the steps are unequal."""
    numbers = numbers_in(headings)
    if numbers:
        if len(set(numbers)) < len(numbers):
            return parts
        if numbers == sorted(numbers) and (are_years(numbers) or are_short_years(headings)):
            return with_missing_years(parts, numbers)
        if mistyped := _mistyped_years(numbers):
            _doubt_mistyped_years(parts, headings, mistyped)
        else:
            _doubt_uneven_steps(parts.account, headings, np.diff(numbers), "the numbers' units")
        return parts

    dates = dates_in(headings, day_first)
    if dates:
        doubt_uneven_days(parts.account, headings, np.diff([date.toordinal() for date in dates]))
    elif all(names_a_period(cell_text(heading)) for heading in headings):
        parts.account.doubt(
            f"the occasions {listing(headings, 6)} were taken to be in order of time and one step apart. Confirm or "
            "change that with intervals=[...], the time from each occasion to the next.",
            _spacing_in_steps(headings),
        )
    return parts


def _mistyped_years(numbers: Sequence[int]) -> list[int]:
    """The positions of a few numbers that have lost or gained a digit, as 201 and 20011 have among years."""
    strays = [position for position, number in enumerate(numbers) if not are_years([number])]
    have_other_lengths = all(len(str(numbers[position])) != DIGITS_OF_A_YEAR for position in strays)
    return strays if have_other_lengths and len(strays) <= MOST_MISTYPED * len(numbers) else []


def _doubt_mistyped_years(parts: Parts, headings: Sequence[object], positions: list[int]) -> None:
    labels = listing(cell_text(headings[position]) for position in positions)
    animals = listing(parts.ids[(parts.events[:, positions] > 0).any(axis=1)], 4) or "no animal"
    parts.account.doubt(
        f"the occasions are years, except for {labels}, with a record of {animals}. If that is a slip, correct it. "
        "As it stands, all the occasions were taken to be one step apart.",
        _spacing_in_steps(headings),
    )


def _spacing_in_steps(labels: Sequence[object]) -> Question:
    return questions.spacing(labels, np.ones(len(labels) - 1), "any one unit")


def doubt_uneven_days(account: Account, labels: Sequence[object], days: np.ndarray) -> None:
    """Intervals are suggested in a unit near their own length, since survival over a much longer one is near 0."""
    unit = _unit_for(days.mean())
    _doubt_uneven_steps(account, labels, days / DAYS_IN[unit], unit)


def _unit_for(days: float) -> str:
    for unit, length in DAYS_IN.items():
        if days >= NEARLY_HALF * length:
            return unit
    return "days"


def _doubt_uneven_steps(account: Account, labels: Sequence[object], steps: np.ndarray, unit: str) -> None:
    shown = listing(map(cell_text, labels), 6)
    if (steps <= 0).any():
        account.doubt(
            f"the occasions {shown} were kept in this order and one step apart, though their labels do not rise. "
            "Put them in order of time, or confirm it with intervals=[...], the time from each to the next.",
            _spacing_in_steps(labels),
        )
    elif steps.max() > EVEN_ENOUGH * steps.min():
        lengths = listing((f"{step:.3g}" for step in steps), 100)
        account.doubt(
            f"the occasions {shown} are unevenly spaced, but were taken to be one step apart. For survival per unit "
            f"of time, give intervals=[{lengths}] (in {unit}). To keep equal steps, give intervals=1.",
            questions.spacing(labels, steps, unit),
        )


def mark_unsurveyed(parts: Parts, labels: object) -> None:
    """Mark whole occasions, by their labels, as without a survey. `labels` is one label or several."""
    known = [cell_text(label) for label in parts.occasions]
    if parts.unsurveyed is None:
        parts.unsurveyed = np.zeros(parts.events.shape, bool)
    known_numbers = numbers_in(known) or []
    for label in map(cell_text, as_list(labels)):
        column = known.index(label) if label in known else _column_by_number(label, known_numbers)
        if column is None:
            raise parts.account.refuse(unknown("occasion", label, known))
        parts.unsurveyed[:, column] = True


def _column_by_number(label: str, known_numbers: list[int]) -> int | None:
    """X1983, 1983 and y83 are one year, whichever of them the occasions are called."""
    numbers = numbers_in([label])
    if not numbers:
        return None
    for number in (numbers[0], full_year(numbers[0])):
        if number in known_numbers:
            return known_numbers.index(number)
    return None
