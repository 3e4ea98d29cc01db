"""What followed each capture: how long until the next sighting, and what was recorded then.

This is the m-array, with the years pooled. A table has a cell for each [event before, wait, event after]. Event 0 is
"not seen", which leaves room for two more kinds of cell: [event, 0, 0] holds the captures that no sighting followed,
and [0, 0, event] holds the first captures, if the model has shares for them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.analysis.two_parameters.plane import Matrices, Plane
from epclab.analysis.two_parameters.tree import Tree, forward, tree_of
from epclab.data.histories import Histories
from epclab.data.parts import NOT_SEEN
from epclab.language.model import resolved_of

NO_WAIT = 0


class Count(NamedTuple):
    """A block of cells of a table, summed."""

    before: tuple[int, ...]
    waits: tuple[int, ...]
    after: tuple[int, ...]

    def in_table(self, table: np.ndarray) -> float:
        return float(table[np.ix_(*self)].sum())

    def overlaps(self, other: Count) -> bool:
        return all(not set(ours).isdisjoint(theirs) for ours, theirs in zip(self, other))


class Sightings:
    """The tables of one data set, which has no gaps in its surveys and no losses."""

    def __init__(self, plane: Plane, data: Histories) -> None:
        self.data = data
        self.has_first_shares = resolved_of(plane.model).entry is None
        self.is_release = _events_with_a_future(plane)
        self.tree: Tree = tree_of(data, self.is_release)
        self.shape = (len(plane.model.events), len(data.occasions), len(plane.model.events))
        self.observed = self._observed()

    def _observed(self) -> np.ndarray:
        table = np.zeros(self.shape)
        last = len(self.data.occasions) - 1
        for history, animals in zip(self.data.events.tolist(), self.data.counts.tolist()):
            seen = [occasion for occasion, event in enumerate(history) if event != NOT_SEEN]
            if self.has_first_shares:
                table[NOT_SEEN, NO_WAIT, history[seen[0]]] += animals
            for before, after in zip(seen, seen[1:]):
                table[history[before], after - before, history[after]] += animals
            if seen[-1] < last and self.is_release[history[seen[-1]]]:
                table[history[seen[-1]], NO_WAIT, NOT_SEEN] += animals
        return table

    def expected(self, matrices: Matrices) -> np.ndarray:
        """Each capture is taken as given, with all that was known of the animal by then."""
        table = np.zeros(self.shape)
        if self.has_first_shares:
            table[NOT_SEEN, NO_WAIT] = len(self.data) * matrices.start.sum(axis=0)

        unseen = self._released(matrices)
        for wait in range(1, len(self.data.occasions)):
            # Only the releases with at least `wait` occasions left are still being followed.
            moved = unseen[:, wait:] @ matrices.transition
            table[:, wait, 1:] = moved.sum(axis=1) @ matrices.observation[:, 1:]
            unseen[:, wait:] = moved * matrices.observation[:, NOT_SEEN]
        table[:, NO_WAIT, NOT_SEEN] = unseen.sum(axis=(1, 2))
        return table

    def _released(self, matrices: Matrices) -> np.ndarray:
        """The expected number of releases by [event, occasions left, state]."""
        vectors = forward(self.tree, matrices)
        released = np.zeros((*self.shape[:2], len(matrices.transition)))
        for node, occasions_left, animals in self.tree.releases:
            belief = vectors[node] / vectors[node].sum()
            released[self.tree.events[node], occasions_left] += animals * belief
        return released


def _events_with_a_future(plane: Plane) -> np.ndarray:
    """For each event, whether it is a sighting that another can follow. "Found dead" is not."""
    resolved = resolved_of(plane.model)
    events: set[str] = set()
    for state, has_future in zip(plane.model.states, resolved.can_be_seen_later):
        if has_future:
            events.update(resolved.start.cells[state], resolved.observation.cells[state])
    return np.array([code != NOT_SEEN and event in events for code, event in enumerate(plane.model.events)])
