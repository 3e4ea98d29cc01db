"""The four tables of counts on which observed and simulated histories are compared."""

from __future__ import annotations

import itertools

import numpy as np

from epclab.data.histories import Histories
from epclab.language.model import Model

WAITS = "time to next sighting"
PAIRS = "pairs of successive events"
CAPTURES = "captures per animal"
M_ARRAY = "m-array"


def counts_by_check(model: Model, data: Histories) -> dict[str, np.ndarray]:
    """Each table as one row of counts, in the order of `labels_by_check`."""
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

    def tally(cell: np.ndarray, among: np.ndarray, cells: int) -> np.ndarray:
        return np.bincount(cell[among], weights=animals[among], minlength=cells)

    return {
        WAITS: tally(wait, among=could_be_seen_again, cells=occasions),
        PAIRS: tally(pair, among=is_seen_again, cells=kinds**2),
        CAPTURES: np.bincount(data.captures - 1, weights=data.counts, minlength=occasions),
        M_ARRAY: tally(release_and_wait, among=could_be_seen_again, cells=(occasions - 1) * occasions),
    }


def labels_by_check(model: Model, data: Histories) -> dict[str, list[str]]:
    occasions = len(data.occasions)
    waits = [str(wait) for wait in range(1, occasions)] + ["never"]
    codes = range(1, len(model.events))
    return {
        WAITS: waits,
        PAIRS: [f"{earlier}→{later}" for earlier, later in itertools.product(codes, codes)],
        CAPTURES: [str(captures) for captures in range(1, occasions + 1)],
        M_ARRAY: [f"{released}+{wait}" for released, wait in itertools.product(data.occasions[:-1], waits)],
    }
