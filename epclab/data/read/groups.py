"""Lines that stand for several animals, counted in one column or in a column for each group."""

from __future__ import annotations

import numbers
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from epclab._errors import InputError, listing
from epclab.data.inquiry import Question
from epclab.data.names import as_list
from epclab.data.read import cells, column_questions
from epclab.data.read.table import Column, Table

# The argument `groups` as users give it: a number of groups, their labels, or labels under a covariate's name.
GivenGroups = int | Sequence[str] | Mapping[str, Sequence[str]]
# The same in full: for each covariate, the label of each column of counts.
Groups = dict[str, list[str]]


def named_groups(groups: GivenGroups) -> Groups:
    if isinstance(groups, int | numbers.Integral):
        if int(groups) <= 1:
            return {}
        return {"group": [str(number) for number in range(1, int(groups) + 1)]}
    by_name = groups if isinstance(groups, Mapping) else {"group": groups}
    named = {}
    for name, labels in by_name.items():
        named[str(name)] = [str(label) for label in as_list(labels)]
    lengths = {len(labels) for labels in named.values()}
    if len(lengths) > 1 or 0 in lengths:
        raise InputError("groups needs one label for each column of counts, as in {'sex': ['male', 'female']}.")
    return named


def columns_needed(groups: Groups) -> int:
    return max((len(labels) for labels in groups.values()), default=1)


def _frequencies(table: Table, columns: Sequence[Column]) -> np.ndarray:
    """Shape (lines, columns)."""
    return np.column_stack([cells.numbers(table, column, "frequency") for column in columns])


def count_group_columns(table: Table, history: Column, after: Sequence[Column], later: Collection[str] = ()) -> int:
    """How many of the columns after each history are counts. If the table leaves a doubt, the user is asked.

    `later` names the covariates that are known to stand behind those columns.
    """
    values = _frequencies(table, after)
    # Counts come first, so only the leading columns of whole numbers can be counts.
    is_whole = (values == values.round()).all(axis=0).tolist()
    possible = len(is_whole) if all(is_whole) else is_whole.index(False)
    if possible == 0:
        return 1
    # The counts must reach far enough for every line to have an animal.
    first_with_animals = (values[:, :possible] != 0).argmax(axis=1)
    needed = int(first_with_animals.max()) + 1
    is_one_animal_a_line = (np.abs(values[:, :needed]).sum(axis=1) == 1).all() and history.repeats > 0
    if needed == possible or is_one_animal_a_line:
        return needed
    choices = column_questions.counts_then_covariates(len(after), range(needed, possible + 1), later)
    raise table.refuse(
        f"each history is followed by {len(after)} numbers, which could be frequencies of groups or covariates. Say "
        "which, with groups=['males', 'females'] (or their number) or covariates=['mass'].",
        Question("What are the numbers after each history?", choices),
    )


def note_lines_without_animals(table: Table, has_animals: np.ndarray) -> None:
    if not has_animals.any():
        raise table.refuse("every frequency is 0, so there is no animal.")
    if not has_animals.all():
        table.note(f"Lines with a frequency of 0 hold no animal: {listing(table.lines[~has_animals])}.")


def split_by_group(table: Table, counts: Sequence[Column], groups: Groups, id_position: int | None) -> Table:
    """One record for each group in which a line has animals. The columns "count" and the groups are added last."""
    frequencies = _frequencies(table, counts)
    note_lines_without_animals(table, np.count_nonzero(frequencies, axis=1) > 0)
    # For each new record: the row that it comes from, and its group.
    row, group = np.nonzero(frequencies)
    split = table.take(row)
    shares_its_line = np.bincount(row)[row] > 1
    if id_position is not None and shares_its_line.any():
        split.columns[id_position] = _distinct_ids(split.columns[id_position], group, shares_its_line)
    split.columns.append(Column.of(frequencies[row, group]))
    split.columns += [Column(group, labels) for labels in groups.values()]
    if split.header is not None:
        split.header = [*split.header, "count", *(f"text:{name}" for name in groups)]
    return split


def _distinct_ids(ids: Column, group: np.ndarray, shares_its_line: np.ndarray) -> Column:
    """The line C3 with animals of two groups gives C3-1 and C3-2."""
    texts = ids.map(str)
    for record in np.flatnonzero(shares_its_line):
        texts[record] = f"{texts[record]}-{group[record] + 1}"
    return Column.of(texts)
