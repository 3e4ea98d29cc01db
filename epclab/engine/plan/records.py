"""Histories as the likelihood sees them: each cell names the vector that it multiplies by."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.data.histories import Histories
from epclab.engine.parameters.binding import Binding
from epclab.engine.parameters.grid import Grid
from epclab.language.expressions import ONE, Choice, Expression
from epclab.language.model import Model, resolved_of
from epclab.language.step import choices_in

Column = dict[int, Expression]

# Kinds of cell. Before the last sighting the animal cannot be dead, and leaving the dead out there keeps the living
# from underflowing beside them. The model's events follow these, then its first events.
OUTSIDE, UNSURVEYED, UNSURVEYED_ALIVE, UNSEEN_ALIVE, ANY_FIRST_EVENT, EVENTS = range(6)


class Dense(NamedTuple):
    """The numbers of some records, written out in full."""

    transitions: np.ndarray  # the distinct transition matrices: (matrices, states, states)
    which: np.ndarray  # the one that leaves each cell: (records, occasions)
    events: np.ndarray  # each state's probability of giving the cell's event: (records, occasions, states)


class Records:
    """With `seen_again`, each record is followed, after all the others, by its twin that was never seen again."""

    def __init__(self, model: Model, data: Histories, seen_again: bool = False) -> None:
        self.model, self.data = model, data
        count, width = data.events.shape
        events, first, last, unsurveyed = data.events, data.first, data.last, data.unsurveyed
        end = np.where(data.lost, last, width - 1)
        self.animal = np.arange(count)
        if seen_again:
            events = np.concatenate([events, events * (np.arange(width) == first[:, None])])
            last, end = np.concatenate([last, first]), np.concatenate([end, np.full(count, width - 1)])
            self.animal, first, unsurveyed = np.tile(self.animal, 2), np.tile(first, 2), np.tile(unsurveyed, (2, 1))
        self.spans = np.column_stack([first, last, end, np.arange(len(events)) >= count]).astype(np.int64)
        self.first, self.last, self.end = first, last, end
        self.weights = data.counts[self.animal].astype(float)

        occasion = np.arange(width)
        self.moving = (occasion >= first[:, None]) & (occasion < end[:, None])
        alive = occasion < last[:, None]
        self.kinds = events + np.int16(EVENTS)
        self.kinds[alive & (events == 0)] = UNSEEN_ALIVE
        if unsurveyed.any():
            self.kinds[unsurveyed] = np.where(alive[unsurveyed], UNSURVEYED_ALIVE, UNSURVEYED)
        self.kinds[(occasion < first[:, None]) | (occasion > end[:, None])] = OUTSIDE
        self.kinds[np.arange(len(events)), first] += len(model.events)
        if resolved_of(model).initial:
            self.kinds[np.arange(count, len(events)), first[count:]] = ANY_FIRST_EVENT

        present = np.zeros(EVENTS + 2 * len(model.events), bool)
        present[self.kinds] = True
        self.columns = {kind: self._column(kind) for kind in np.flatnonzero(present).tolist()}
        self.grid = Grid(
            first, events > 0, data.occasions, data.intervals, data.covariates, data.occasion_covariates, data.source,
            self.animal if seen_again else None,
        )  # fmt: skip
        self.in_transition = set(choices_in(resolved_of(model).transition))
        self.binding = Binding(model, self.grid, self.needed, trials=True)

    def _column(self, kind: int) -> Column:
        resolved, states, events = resolved_of(self.model), self.model.states, self.model.events
        if kind == ANY_FIRST_EVENT and resolved.initial:
            return {states.index(s): cell for s, cell in resolved.initial.cells["first capture"].items()}
        if kind < UNSEEN_ALIVE:
            column = {} if kind == OUTSIDE else dict.fromkeys(range(len(states)), ONE)
        else:
            is_first, code = divmod(max(kind - EVENTS, 0), len(events))
            rows = (resolved.start if is_first else resolved.observation).cells.values()
            column = {i: row[events[code]] for i, row in enumerate(rows) if events[code] in row}
        if kind in (UNSEEN_ALIVE, UNSURVEYED_ALIVE):
            return {i: cell for i, cell in column.items() if resolved.can_be_seen_later[i]}
        return column

    def states_using(self, choice: Choice) -> np.ndarray:
        """For each kind of cell and each state, whether the entry depends on the choice."""
        uses = np.zeros((max(self.columns) + 1, len(self.model.states)), bool)
        for kind, column in self.columns.items():
            uses[kind, [i for i, cell in column.items() if choice in cell.choices()]] = True
        return uses

    def needed(self, choice: Choice) -> np.ndarray:
        observed = self.states_using(choice).max(axis=1)[self.kinds]
        return observed | self.moving if choice in self.in_transition else observed

    def dense(self, x: np.ndarray, records: np.ndarray) -> Dense:
        """The distinct transition matrices, which one leaves each cell, and each cell's vector (records, T, states)."""
        binding, resolved, events = self.binding, resolved_of(self.model), len(self.model.events)
        kinds = self.kinds[records]
        vectors = np.ones((*kinds.shape, len(self.model.states)))
        vectors[(kinds == UNSEEN_ALIVE) | (kinds == UNSURVEYED_ALIVE)] = resolved.can_be_seen_later
        is_first, codes = np.divmod(np.maximum(kinds - EVENTS, 0), events)
        for step, cells in (
            (resolved.observation, (kinds == UNSEEN_ALIVE) | ((kinds >= EVENTS) & (is_first == 0))),
            (resolved.start, is_first == 1),
        ):
            matrices, which = binding.matrices(step, x, records)
            vectors[cells] *= matrices[which[cells], :, codes[cells]]
        return Dense(*binding.matrices(resolved.transition, x, records), vectors)
