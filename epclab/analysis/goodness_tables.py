"""The four tables of counts on which observed and simulated histories are compared."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.data.histories import Histories
from epclab.language.model import Model

WAITS = "time to next sighting"
PAIRS = "pairs of successive events"
CAPTURES = "captures per animal"
M_ARRAY = "m-array"
# The counts in one table of all the replicates together: 800 MB.
MOST_CELLS = 10**8


class Filled(NamedTuple):
    """The cells of a table that hold any animals. With thousands of events, nearly all their pairs hold none."""

    cells: np.ndarray
    counts: np.ndarray


def counts_by_check(model: Model, data: Histories) -> dict[str, Filled]:
    """The cells of each table are numbered row by row."""
    occasions = len(data.occasions)
    kinds = len(model.events) - 1  # all but "not seen"

    # These arrays have an element for each sighting, record by record and in order of time. So where a sighting is
    # not its record's last, the next element is the same animal's next sighting.
    record, occasion = np.nonzero(data.events)
    animals = data.counts[record]
    kind = data.events[record, occasion].astype(int) - 1
    next_occasion = np.roll(occasion, -1)
    next_kind = np.roll(kind, -1)
    is_seen_again = occasion < data.last[record]
    could_be_seen_again = is_seen_again | ((occasion < occasions - 1) & ~data.lost[record])

    # The cell of each sighting. A wait is the number of occasions missed, and the last cell stands for "never".
    wait = np.where(is_seen_again, next_occasion - occasion - 1, occasions - 1)
    pair = kind * kinds + next_kind
    release_and_wait = occasion * occasions + wait

    tables = {
        WAITS: _tally(wait[could_be_seen_again], animals[could_be_seen_again]),
        PAIRS: _tally(pair[is_seen_again], animals[is_seen_again]),
        CAPTURES: _tally(data.captures - 1, data.counts),
        M_ARRAY: _tally(release_and_wait[could_be_seen_again], animals[could_be_seen_again]),
    }
    if kinds == 1:  # then there is only one kind of pair, and so nothing to check
        del tables[PAIRS]
    return tables


def _tally(cells: np.ndarray, animals: np.ndarray) -> Filled:
    positions, distinct = pd.factorize(cells)
    return Filled(distinct, np.bincount(positions, weights=animals, minlength=len(distinct)))


def require_room(data_sets: int, cells: int) -> None:
    if data_sets * cells > MOST_CELLS:
        raise InputError("The tables of so many replicates, occasions and events would not fit in memory. Use fewer.")


def side_by_side(data_sets: Sequence[Filled]) -> Filled:
    """One table of several data sets, with counts (data sets, cells) for the cells that any of them fills."""
    cells = np.unique(np.concatenate([table.cells for table in data_sets]))
    require_room(len(data_sets), len(cells))
    counts = np.zeros((len(data_sets), len(cells)))
    for row, table in zip(counts, data_sets):
        row[np.searchsorted(cells, table.cells)] = table.counts
    return Filled(cells, counts)


def label_of(check: str, cell: int, model: Model, data: Histories) -> str:
    occasions = len(data.occasions)
    if check == PAIRS:
        earlier, later = divmod(cell, len(model.events) - 1)
        return f"{earlier + 1}→{later + 1}"
    if check == M_ARRAY:
        released, wait = divmod(cell, occasions)
        return f"{data.occasions[released]}+{label_of(WAITS, wait, model, data)}"
    return "never" if check == WAITS and cell == occasions - 1 else str(cell + 1)
