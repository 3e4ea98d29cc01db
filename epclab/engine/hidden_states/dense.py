"""The numbers of some records, written out in full."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.bind.binding import Binding
from epclab.engine.bind.records import EVENTS, UNSEEN_ALIVE, UNSURVEYED_ALIVE, Records
from epclab.language.model import resolved_of


class Dense(NamedTuple):
    transitions: np.ndarray  # the distinct transition matrices: (matrices, states, states)
    which: np.ndarray  # the one that leaves each cell: (records, occasions)
    events: np.ndarray  # each state's probability of giving the cell's event: (records, occasions, states)


def written_out(records: Records, binding: Binding, x: np.ndarray, chosen: np.ndarray) -> Dense:
    model, resolved, kinds = records.model, resolved_of(records.model), records.kinds[chosen]
    events = np.ones((*kinds.shape, len(model.states)))
    events[(kinds == UNSEEN_ALIVE) | (kinds == UNSURVEYED_ALIVE)] = resolved.can_be_seen_later

    codes = np.maximum(kinds - EVENTS, 0) % len(model.events)
    is_first = kinds >= EVENTS + len(model.events)
    is_later = (kinds == UNSEEN_ALIVE) | ((kinds >= EVENTS) & ~is_first)
    for step, cells in [(resolved.start, is_first), (resolved.observation, is_later)]:
        matrices = binding.matrices(step, x, chosen)
        events[cells] *= matrices.distinct[matrices.which[cells], :, codes[cells]]

    transitions = binding.matrices(resolved.transition, x, chosen)
    return Dense(transitions.distinct, transitions.which, events)
