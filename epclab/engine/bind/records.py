"""The histories as the likelihood sees them: each cell names the vector of probabilities that it multiplies by."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np

from epclab.data.histories import Histories
from epclab.data.parts import NOT_SEEN
from epclab.engine.bind.grid import Grid
from epclab.language.entries import Entries, entries_from
from epclab.language.expressions import ONE, Choice, Expression
from epclab.language.model import Model, resolved_of
from epclab.language.resolved import Resolved
from epclab.language.statement import FIRST_CAPTURE
from epclab.language.step import Step

# For each state, by its position, the probability of what was recorded. States that cannot give it are left out.
EventVector = dict[int, Expression]

# The kinds of cell. Before its last sighting an animal cannot be dead, and leaving the dead out there keeps the living
# from underflowing beside them.
OUTSIDE = 0  # before first capture, or after a loss on capture
UNSURVEYED = 1
UNSURVEYED_ALIVE = 2
UNSEEN_ALIVE = 3
ANY_FIRST_EVENT = 4  # the start of a divisor, in a model with initial shares
# A recorded event has the kind EVENTS + its code, and at first capture EVENTS + the number of events + its code.
EVENTS = 5
UNSEEN = EVENTS + NOT_SEEN  # after the last sighting, when the animal may be dead


@dataclass(frozen=True)
class Records:
    """Arrays have a row per record. With `min_captures=2`, a *divisor* for each record follows all the records.

    A divisor is the history of the same animal had it never been seen again. See `kernel/scores.py`.
    """

    model: Model
    data: Histories
    animal: np.ndarray  # the row of `data`
    is_divisor: np.ndarray
    first: np.ndarray  # the occasion of first capture
    last: np.ndarray  # of the last sighting
    end: np.ndarray  # the last occasion that counts: the study's last, or that of a loss on capture
    kinds: np.ndarray  # (records, occasions)
    occurring: tuple[int, ...]  # the kinds that occur, in ascending order
    moving: np.ndarray  # (records, occasions): whether a transition leaves the cell
    grid: Grid

    def under(self, model: Model) -> Records:
        """For a model that differs in its formulas alone. It shares the grid, and the variables worked out on it."""
        return replace(self, model=model)

    def in_transition(self, choice: Choice) -> bool:
        return choice in resolved_of(self.model).transition_choices

    def states_using(self, choice: Choice, kinds: np.ndarray) -> np.ndarray:
        """(*kinds.shape, states): whether that state's chance of giving the cell depends on the choice."""
        entries = event_entries(resolved_of(self.model))
        cell, entry = entries.in_rows(kinds.ravel())
        uses = np.zeros((kinds.size, entries.shape[1]), bool)
        uses[cell, entries.columns[entry]] = entries.depend_on(choice)[entry]
        return uses.reshape(*kinds.shape, -1)

    def needed(self, choice: Choice) -> np.ndarray:
        """(records, occasions): the cells in which the choice must have a value."""
        in_events = np.take(_kinds_using(resolved_of(self.model), choice), self.kinds)
        return in_events | self.moving if self.in_transition(choice) else in_events


def records_of(model: Model, data: Histories, min_captures: int) -> Records:
    count, occasions = data.events.shape
    occasion = np.arange(occasions)
    animal, events, last = np.arange(count), data.events, data.last
    end = np.where(data.lost, data.last, occasions - 1)
    unsurveyed = data.unsurveyed
    if min_captures == 2:
        first_events_alone = np.where(occasion == data.first[:, None], events, 0)
        animal = np.concatenate([animal, animal])
        events = np.concatenate([events, first_events_alone])
        last = np.concatenate([last, data.first])
        end = np.concatenate([end, np.full(count, occasions - 1)])
        unsurveyed = unsurveyed[animal]
    first, is_divisor = data.first[animal], np.arange(len(animal)) >= count

    known_alive = occasion < last[:, None]
    kinds = events + np.int16(EVENTS)
    kinds[known_alive & (events == 0)] = UNSEEN_ALIVE
    if unsurveyed.any():
        kinds[unsurveyed] = np.where(known_alive[unsurveyed], UNSURVEYED_ALIVE, UNSURVEYED)
    kinds[(occasion < first[:, None]) | (occasion > end[:, None])] = OUTSIDE
    kinds[np.arange(len(animal)), first] += len(model.events)
    resolved = resolved_of(model)
    if resolved.initial:
        kinds[is_divisor, first[is_divisor]] = ANY_FIRST_EVENT

    occurs = np.zeros(EVENTS + 2 * len(model.events), bool)
    occurs[kinds] = True
    grid = Grid(
        first=first,
        seen=events > 0,
        occasions=data.occasions,
        intervals=data.intervals,
        covariates=data.covariates,
        occasion_covariates=data.occasion_covariates,
        source=data.source,
        ids=data.ids,
        counts=data.counts,
        animal=animal if min_captures == 2 else None,
    )
    return Records(
        model=model,
        data=data,
        animal=animal,
        is_divisor=is_divisor,
        first=first,
        last=last,
        end=end,
        kinds=kinds,
        occurring=tuple(np.flatnonzero(occurs).tolist()),
        moving=(occasion >= first[:, None]) & (occasion < end[:, None]),
        grid=grid,
    )


@functools.lru_cache(maxsize=8)
def event_vectors(resolved: Resolved) -> list[EventVector]:
    """The vector of each kind of cell, by its number. Kept, because the replicates of a study ask again."""
    later, first = _by_event(resolved.observation), _by_event(resolved.start)
    anything = dict.fromkeys(resolved.position_of.values(), ONE)
    shares = resolved.initial.cells[FIRST_CAPTURE] if resolved.initial else {}

    def if_alive(vector: EventVector) -> EventVector:
        return {state: chance for state, chance in vector.items() if resolved.can_be_seen_later[state]}

    without_an_event: dict[int, EventVector] = {
        OUTSIDE: {},
        UNSURVEYED: anything,
        UNSURVEYED_ALIVE: if_alive(anything),
        UNSEEN_ALIVE: if_alive(later[NOT_SEEN]),
        ANY_FIRST_EVENT: {resolved.position_of[state]: share for state, share in shares.items()},
    }
    return [*(without_an_event[kind] for kind in range(EVENTS)), *later, *first]


def _by_event(step: Step) -> list[EventVector]:
    """The columns of a step from states to events."""
    vectors: dict[str, EventVector] = {event: {} for event in step.columns}
    for state, cells in enumerate(step.cells.values()):
        for event, cell in cells.items():
            vectors[event][state] = cell
    return list(vectors.values())


@functools.lru_cache(maxsize=8)
def event_entries(resolved: Resolved) -> Entries:
    """The event vectors as one matrix: kinds by states."""
    return entries_from(event_vectors(resolved), list(resolved.position_of.values()))


@functools.lru_cache(maxsize=32)
def _kinds_using(resolved: Resolved, choice: Choice) -> np.ndarray:
    entries = event_entries(resolved)
    uses = np.zeros(entries.shape[0], bool)
    uses[entries.rows[entries.depend_on(choice)]] = True
    return uses
