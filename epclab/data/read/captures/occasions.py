"""From the time of each capture to the occasions of the histories: their labels, their order and their gaps."""

from __future__ import annotations

import graphlib
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, listing
from epclab.data.dates import SEASONS, are_years, dates_in, month_number, numbers_in
from epclab.data.limits import check_size
from epclab.data.matching import positions_in
from epclab.data.names import WORD_OR_NUMBER, cell_text
from epclab.data.occasions import doubt_uneven_days, mark_unsurveyed, settle_spacing
from epclab.data.parts import Parts
from epclab.data.read import cells
from epclab.data.read.captures.columns import YEAR_WORDS, holds_years, words_of
from epclab.data.read.captures.times import Times
from epclab.data.read.table import LEVELS, Table
from epclab.data.read.wide.assembly import MANY_SIGHTINGS
from epclab.data.spellings import commonest_spellings, doubt_look_alikes


class Occasions(NamedTuple):
    """The label of each row, and all the labels in order. `are_regular` says that they are one step apart."""

    of_row: np.ndarray
    labels: list[Any]
    are_regular: bool


def _labels_of_rows(table: Table, position: int) -> np.ndarray:
    """Whole numbers, with years in full, or else text in one spelling."""
    column = table.columns[position]
    if column.is_whole_numbers:
        numbers = [int(re.split("[.,]", text)[0]) for text in column.texts]
        if not words_of(table.heading(position)).isdisjoint(YEAR_WORDS) and min(numbers) >= 0:
            numbers = numbers_in([f"y{number}" for number in numbers]) or numbers
        return np.array(numbers, object)[column.codes]
    usual = commonest_spellings(column.texts, np.bincount(column.codes).tolist())
    return column.map(lambda text: cells.unshielded(usual.get(text, text)))


def _place_in_the_year(label: str) -> tuple[int, int] | None:
    """For May, spring, spring 2011 or 2011 3: the year, if any, and the rank of the rest."""
    pieces = WORD_OR_NUMBER.findall(label.lower())
    years = [piece for piece in pieces if piece.isdecimal() and are_years([int(piece)])][:1]
    rest = [piece for piece in pieces if piece not in years]
    if len(rest) != 1:
        return None
    season = SEASONS.index(rest[0]) + 1 if rest[0] in SEASONS else None
    rank = int(rest[0]) if rest[0].isdecimal() else month_number(rest[0]) or season
    return None if rank is None else (int(years[0]) if years else 0, rank)


def _order_of_the_rows(of_row: np.ndarray, animal: np.ndarray) -> list[Any]:
    """An order that agrees with the rows of every animal, if there is one. Otherwise that of first appearance."""
    labels = list(dict.fromkeys(of_row))
    earlier: dict[Any, list[Any]] = {label: [] for label in labels}
    for one, other in pairwise(np.argsort(animal, kind="stable")):
        if animal[one] == animal[other] and of_row[one] != of_row[other]:
            earlier[of_row[other]].append(of_row[one])
    if all(labels.index(before) < k for k, label in enumerate(labels) for before in set(earlier[label])):
        return labels
    try:
        return list(graphlib.TopologicalSorter(earlier).static_order())
    except graphlib.CycleError:
        return labels


def _guessed_order(table: Table, positions: list[int], of_row: np.ndarray, animal: np.ndarray) -> list[Any]:
    labels, column = list(dict.fromkeys(of_row)), table.columns[positions[0]]
    places = {label: _place_in_the_year(label) for label in labels}
    if all(places.values()):
        return sorted(labels, key=lambda label: places[label] or ())
    if column.stored_as == LEVELS and set(column.texts) == set(labels):
        return column.texts
    return _order_of_the_rows(of_row, animal)


def _mean_dates(of_row: np.ndarray, dates: np.ndarray | None) -> dict[Any, float] | None:
    if dates is None:
        return None
    days = pd.Series([np.nan if date is None else date.toordinal() for date in dates]).groupby(of_row).mean()
    return None if days.isna().any() else days.to_dict()


def _numbered(of_row: np.ndarray, numbers: list[int]) -> Occasions:
    """Numbers that are skipped are occasions too, unless there are so many that the numbers must be something else."""
    span = numbers[-1] - numbers[0] + 1
    if are_years(numbers) or span <= 2 * len(numbers):
        return Occasions(of_row, list(range(numbers[0], numbers[-1] + 1)), True)
    return Occasions(of_row, numbers, False)


def labelled_occasions(
    table: Table, positions: list[int], dates: np.ndarray | None, animal: np.ndarray, has_order: bool
) -> Occasions:
    """From one column, or from several together, such as year and session. `has_order`: the user has given it."""
    columns = [_labels_of_rows(table, position) for position in positions]
    of_row = columns[0] if len(columns) == 1 else np.array([" ".join(map(str, row)) for row in zip(*columns)], object)
    labels = list(dict.fromkeys(of_row))
    check_size(1, len(labels), table.source)
    if isinstance(labels[0], int):
        return _numbered(of_row, sorted(labels))
    if has_order:
        return Occasions(of_row, labels, False)
    _refuse_slips_among_numbers(table, positions)
    doubt_look_alikes(table, table.heading(positions[-1]), labels, "list them in occasions=[...]")
    moments: Sequence[Any] | None = numbers_in(labels) or dates_in(labels)
    if not moments and (means := _mean_dates(of_row, dates)):
        moments = [means[label] for label in labels]
    if moments and len(set(moments)) == len(labels):
        return Occasions(of_row, [label for _, label in sorted(zip(moments, labels))], False)
    order = _guessed_order(table, positions, of_row, animal)
    first, last = table.columns[positions[0]], table.columns[positions[-1]]
    if len(positions) == 2 and holds_years(first) and last.is_whole_numbers:  # sessions numbered within each year
        return Occasions(of_row, order, False)
    table.doubt(
        f"the occasions were put in the order {listing(order, 8)}. Confirm or change that by listing them in "
        "occasions=[...]."
    )
    return Occasions(of_row, order, False)


def _refuse_slips_among_numbers(table: Table, positions: list[int]) -> None:
    for position in positions:
        column = table.columns[position]
        if column.map(str.isdecimal, bool).mean() > 0.5 and not column.is_numeric:
            cause = "'{}' is not a number, as the other occasions are. Correct it, or list them all in occasions=[...]."
            raise InputError(table.faults(column, lambda text: not text.isdecimal(), cause.format))


def positions_of_rows(table: Table, found: Occasions, labels: Sequence[Any]) -> np.ndarray:
    """Where each row's occasion stands among the labels, which may be the user's."""
    codes, distinct = pd.factorize(found.of_row)
    lower_case = [cell_text(label).lower() for label in labels]
    positions = positions_in(lower_case, [cell_text(label).lower() for label in distinct])[codes]
    if len(strays := np.flatnonzero(positions < 0)[:MOST_PROBLEMS]):
        advice = "is not among the occasions given. Add it to occasions=, or remove the row."
        raise InputError([f"{table.where(row)}: '{found.of_row[row]}' {advice}" for row in strays])
    return positions


def settle_gaps(parts: Parts, gaps: list[Any], unsurveyed: Any) -> None:
    """An occasion without any row had no survey, unless the user lists those that had none."""
    if unsurveyed is not None:
        mark_unsurveyed(parts, unsurveyed)
        return
    mark_unsurveyed(parts, gaps)
    captures = (parts.events > 0).sum(axis=0)
    is_hardly_chance = np.median(captures[captures > 0]) >= MANY_SIGHTINGS and 3 * len(gaps) < len(parts.occasions)
    if gaps and not is_hardly_chance:
        parts.account.doubt(
            f"there is no record for {listing(gaps, 8)}, which counts as no survey. Confirm that with "
            f"unsurveyed={gaps if len(gaps) <= 20 else '[...]'}. If a survey found no one, give unsurveyed=[]."
        )


def settle_steps(parts: Parts, found: Occasions, times: Times, are_given: bool, day_first: bool | None) -> Parts:
    """For data without `intervals`. Dates tell more about the spacing of trapping periods than their labels do."""
    means = _mean_dates(found.of_row, times.dates) if times.labels and not are_years(parts.occasions) else None
    if means and len(means) > 2 and means.keys() <= set(parts.occasions):
        with_dates = [position for position, label in enumerate(parts.occasions) if label in means]
        days = np.interp(range(len(parts.occasions)), with_dates, [means[parts.occasions[t]] for t in with_dates])
        doubt_uneven_days(parts.account, parts.occasions, np.diff(days))
        return parts
    return settle_spacing(parts, parts.occasions, day_first) if are_given or not found.are_regular else parts
