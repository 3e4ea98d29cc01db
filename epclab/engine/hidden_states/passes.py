"""The forward and backward passes, written out, for when every occasion's state probabilities are wanted.

The forward algorithm repeats two steps. With i and j for states, and y[t] for the event on occasion t:

    predict      predicted[t, j] = sum over i of filtered[t - 1, i] * P(j at t | i at t - 1)
    condition    filtered[t, j]  is proportional to predicted[t, j] * P(y[t] | j at t)

Fitting needs only the likelihood and its gradient, which the kernel finds by a faster road.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.bind.binding import Binding
from epclab.engine.bind.matrices import draw, log
from epclab.engine.bind.records import EVENTS, UNSEEN_ALIVE, UNSURVEYED_ALIVE, Records
from epclab.language.model import resolved_of

# In a path of state numbers, this marks the occasions before first capture and after a loss on capture.
NO_STATE = -1


def normalised(weights: np.ndarray) -> np.ndarray:
    """Scaled to sum to 1 along the last axis. Weights that are all zero stay so."""
    sums = weights.sum(axis=-1, keepdims=True)
    return weights / np.where(sums > 0, sums, 1.0)


def condition(predicted: np.ndarray, event_probabilities: np.ndarray) -> np.ndarray:
    """Bayes' rule, on arrays (records, states). A record whose event was impossible is left with zeros."""
    return normalised(predicted * event_probabilities)


class Forward(NamedTuple):
    filtered: np.ndarray  # each state's probability given the events so far: (records, occasions, states)
    stuck: np.ndarray  # True where the event cannot follow the ones before it: (records, occasions)


class Passes:
    """The passes over the `chosen` records, at the parameter vector `x`.

    A history runs from first capture to the last occasion, or to a loss on capture. Outside it, probabilities are 0.
    Before an animal's last sighting, `Records` already rules out death, so that far the filter does see ahead.
    """

    def __init__(self, records: Records, binding: Binding, x: np.ndarray, chosen: np.ndarray) -> None:
        # The versions of the transition matrix, and the one that leaves each cell: (records, occasions).
        self.transitions, self.versions = binding.matrices(resolved_of(records.model).transition, x, chosen)
        # Each state's probability of giving the event that was seen: (records, occasions, states). At first capture
        # it includes the state's initial share.
        self.event_probabilities = _event_probabilities(records, binding, x, chosen)
        self.first = records.first[chosen]
        self.end = records.end[chosen]
        self.moving = records.moving[chosen]  # whether the history goes on from here: (records, occasions)
        self.occasions = self.moving.shape[1]
        occasion = np.arange(self.occasions)
        self.in_history = (self.first[:, None] <= occasion) & (occasion <= self.end[:, None])

    def predict(self, filtered: np.ndarray, t: int) -> np.ndarray:
        """Move each record's probabilities (records, states) on from occasion t. They are 0 if it has no next one."""
        return self.transitions.onward(self.versions[:, t], filtered * self.moving[:, t, None])

    def forward(self, restart: bool = False) -> Forward:
        """With `restart`, an impossible event starts the history afresh, so that later conflicts are found too."""
        filtered = np.zeros(self.event_probabilities.shape)
        stuck = np.zeros(self.in_history.shape, bool)
        predicted = np.zeros(filtered[:, 0].shape)
        for t in range(self.occasions):
            predicted[self.first == t] = 1.0  # a first capture has no past to favour one state over another
            filtered[:, t] = condition(predicted, self.event_probabilities[:, t])

            stuck[:, t] = self.in_history[:, t] & ~filtered[:, t].any(axis=1)
            if restart:
                filtered[stuck[:, t], t] = _fresh_start(self.event_probabilities[stuck[:, t], t])

            predicted = self.predict(filtered[:, t], t)
        return Forward(filtered, stuck)

    def smoothed(self) -> np.ndarray:
        """Each state's probability given the whole history: (records, occasions, states)."""
        filtered = self.forward().filtered
        # The backward pass. From each state, `future` is in proportion to the probability of all later events.
        future = np.ones(filtered.shape)
        for t in reversed(range(self.occasions - 1)):
            from_next_state = self.event_probabilities[:, t + 1] * future[:, t + 1]
            from_this_state = self.transitions.back(self.versions[:, t], from_next_state)
            # A state that the past rules out must not set the scale, or the others could underflow beside it.
            from_this_state[filtered[:, t] == 0] = 0.0
            moving = self.moving[:, t]
            future[moving, t] = normalised(from_this_state[moving])
        return normalised(filtered * future)

    def viterbi(self) -> np.ndarray:
        """The likeliest path of each record: (records, occasions)."""
        # The forward pass again, in logs, with the best way into each state in place of the sum over all ways.
        best = np.zeros(self.event_probabilities.shape)
        arriving = np.full(best[:, 0].shape, -np.inf)
        for t in range(self.occasions):
            arriving[self.first == t] = 0.0
            best[:, t] = arriving + log(self.event_probabilities[:, t])
            moving_on = np.where(self.moving[:, t, None], best[:, t], -np.inf)
            arriving = self.transitions.best_onward(self.versions[:, t], moving_on)

        paths = np.full(self.in_history.shape, NO_STATE)
        for t in reversed(range(self.occasions)):
            scores = best[:, t] + log(self._towards_next_state(paths, t))
            paths[:, t] = scores.argmax(axis=-1)
        return np.where(self.in_history, paths, NO_STATE)

    def sampled(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Paths (draws, records, occasions) from their distribution given the events, drawn backwards."""
        filtered = self.forward().filtered
        paths = np.full((draws, *self.in_history.shape), NO_STATE)
        for t in reversed(range(self.occasions)):
            weights = filtered[:, t] * self._towards_next_state(paths, t)
            paths[..., t] = draw(weights, rng)
        return np.where(self.in_history, paths, NO_STATE)

    def _towards_next_state(self, paths: np.ndarray, t: int) -> np.ndarray:
        """From each state at t, the probability of the state already chosen for t + 1, or 1 where the history ends.

        `paths` is (..., records, occasions), and the result (..., records, states).
        """
        shape = (*paths.shape[:-1], self.event_probabilities.shape[-1])
        if t == self.occasions - 1:
            return np.ones(shape)
        next_states = paths[..., t + 1]
        versions = np.broadcast_to(self.versions[:, t], next_states.shape)
        probabilities = self.transitions.column(versions.ravel(), next_states.ravel()).reshape(shape)
        return np.where(self.moving[:, t, None], probabilities, 1.0)


def _event_probabilities(records: Records, binding: Binding, x: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    model, resolved, kinds = records.model, resolved_of(records.model), records.kinds[chosen]
    events = np.ones((*kinds.shape, len(model.states)))
    events[(kinds == UNSEEN_ALIVE) | (kinds == UNSURVEYED_ALIVE)] = resolved.can_be_seen_later

    codes = np.maximum(kinds - EVENTS, 0) % len(model.events)
    is_first = kinds >= EVENTS + len(model.events)
    is_later = (kinds == UNSEEN_ALIVE) | ((kinds >= EVENTS) & ~is_first)
    for step, cells in [(resolved.start, is_first), (resolved.observation, is_later)]:
        matrices, versions = binding.matrices(step, x, chosen)
        events[cells] *= matrices.column(versions[cells], codes[cells])
    return events


def _fresh_start(event_probabilities: np.ndarray) -> np.ndarray:
    """State probabilities from the event alone. If no state can give the event, all are taken as equally likely."""
    is_possible = event_probabilities.any(axis=1, keepdims=True)
    return normalised(np.where(is_possible, event_probabilities, 1.0))
