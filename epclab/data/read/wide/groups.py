"""Lines that stand for several animals, counted in one column or in a column for each group."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epclab._errors import InputError, listing
from epclab.data.names import as_list
from epclab.data.read import cells
from epclab.data.read.table import Column, Table

Groups = dict[str, list[str]]


def named_groups(groups: Any) -> Groups:
    """The argument `groups` in full: for each covariate, the label of each column of counts."""
    if isinstance(groups, numbers.Integral):
        return {"group": [str(k) for k in range(1, int(groups) + 1)]} if int(groups) > 1 else {}
    by_name = groups if isinstance(groups, Mapping) else {"group": groups}
    named = {str(name): [str(label) for label in as_list(labels)] for name, labels in by_name.items()}
    if len({len(labels) for labels in named.values()}) > 1 or not all(named.values()):
        raise InputError("groups needs one label for each column of counts, as in {'sex': ['male', 'female']}.")
    return named


def columns_needed(groups: Groups) -> int:
    return max(map(len, groups.values()), default=1)


def evident_group_count(table: Table, history: Column, after: Sequence[Column]) -> int | None:
    """How many of the numbers after each history are counts, where the table leaves no doubt."""
    values = np.column_stack([cells.numbers(table, column, "frequency") for column in after])
    # Counts come first, so only the leading columns of whole numbers can be counts.
    is_whole = (values == values.round()).all(axis=0).tolist()
    possible = len(is_whole) if all(is_whole) else is_whole.index(False)
    if possible == 0:
        return 1
    # The counts must reach far enough for every line to have an animal.
    first_with_animals = (values[:, :possible] != 0).argmax(axis=1)
    needed = int(first_with_animals.max()) + 1
    one_each = (np.abs(values[:, :needed]).sum(axis=1) == 1).all() and history.repeats > 0
    return needed if needed == possible or one_each else None


def question_about_numbers(count: int) -> str:
    return (
        f"each history is followed by {count} numbers, which could be frequencies of groups or covariates. Say which, "
        "with groups=['males', 'females'] (or their number) or covariates=['mass']."
    )


def split_by_group(table: Table, counts: Sequence[Column], groups: Groups, ids: int | None = None) -> Table:
    """One record for each group in which a line has animals. The columns "count" and the groups are added last."""
    frequencies = np.column_stack([cells.numbers(table, column, "frequency") for column in counts])
    if len(empty := np.flatnonzero(~frequencies.any(axis=1))):
        table.note(f"Lines with a frequency of 0 hold no animal: {listing(table.lines[empty])}.")
    row, group = np.nonzero(frequencies)
    if not len(row):
        raise table.refuse("every frequency is 0, so there is no animal.")
    split = table.take(row)
    if ids is not None and (is_shared := np.bincount(row)[row] > 1).any():
        texts = zip(split.columns[ids].map(str), group + 1, is_shared)
        split.columns[ids] = Column.of(np.array([f"{id}-{g}" if shared else id for id, g, shared in texts], object))
    split.columns += [Column.of(frequencies[row, group]), *(Column(group, labels) for labels in groups.values())]
    if split.header is not None:
        split.header = [*split.header, "count", *(f"text:{name}" for name in groups)]
    return split
