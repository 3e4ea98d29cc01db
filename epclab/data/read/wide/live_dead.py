"""Live-dead pairs: histories with two codes for each occasion, "seen alive" and "found dead before the next"."""

from __future__ import annotations

import numpy as np

from epclab._errors import InputError
from epclab.data import questions
from epclab.data.parts import first_captures
from epclab.data.read.table import Table
from epclab.data.read.wide.roles import Roles
from epclab.data.read.wide.second_look import ENOUGH_RECORDS, FEWEST_RECORDS

FEWEST_PAIRS = 2


def from_live_dead_pairs(table: Table, pairs: np.ndarray) -> np.ndarray:
    """A death is recorded on the occasion that ends its interval, so there is one more occasion than pairs."""
    records, codes = pairs.shape
    if codes % 2:
        raise table.refuse(f"live-dead pairs need an even number of codes, but the histories have {codes}.")
    live = np.zeros((records, codes // 2 + 1), pairs.dtype)
    live[:, :-1] = pairs[:, 0::2]
    is_found_dead = np.zeros(live.shape, bool)
    is_found_dead[:, 1:] = pairs[:, 1::2] > 0

    is_seen_after_death = ((live > 0) & (is_found_dead.cumsum(axis=1) > 0)).any(axis=1)
    dies_twice = is_found_dead.sum(axis=1) > 1
    rows = np.flatnonzero(is_seen_after_death | dies_twice)
    if len(rows):
        raise InputError([f"{table.where(row)}: the animal is recorded again after it was found dead." for row in rows])
    recovery = max(int(live.max()), 1) + 1
    table.note(f"Live-dead pairs: a recovery is event {recovery}, on the occasion that ends its interval.")
    return np.where(is_found_dead, recovery, live).astype(np.int16)


def _could_be_pairs(events: np.ndarray) -> bool:
    """Whether every history starts with a live capture and has nothing after a death, and some animal dies."""
    codes = events.shape[1]
    if codes % 2 or codes < 2 * FEWEST_PAIRS or events.max() != 1:
        return False
    is_second_of_pair = np.arange(codes) % 2 == 1
    is_recorded = events > 0
    is_death = is_recorded & is_second_of_pair
    earlier_deaths = is_death.cumsum(axis=1) - is_death
    is_recorded_after_death = is_recorded & (earlier_deaths > 0)
    starts_dead = is_second_of_pair[first_captures(events)]
    return bool(is_death.any() and not is_recorded_after_death.any() and not starts_dead.any())


def doubt_live_dead_pairs(table: Table, roles: Roles, events: np.ndarray) -> None:
    """Columns with headings are occasions. Elsewhere two codes may belong to each."""
    are_strings = roles.history is not None
    are_bare_columns = table.header is None and len(events) >= FEWEST_RECORDS
    if not (are_strings or are_bare_columns) or not _could_be_pairs(events):
        return
    question = "the histories could be live-dead pairs. Say whether they are, with recoveries=True or False."
    # Animals that were all marked on the first occasion fit the pattern more easily.
    has_several_cohorts = len(np.unique(first_captures(events))) > 1
    is_likely = table.often_has_recoveries or (are_strings and has_several_cohorts)
    if is_likely and len(events) >= ENOUGH_RECORDS:
        raise table.refuse(question, questions.RECOVERIES)
    table.doubt(f"read as live encounters, though {question}", questions.RECOVERIES)
