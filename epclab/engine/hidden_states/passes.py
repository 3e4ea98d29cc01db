"""The forward and backward passes in plain NumPy, for when every occasion's state probabilities are wanted.

The forward algorithm repeats two steps. With i and j for states, and y[t] for the event on occasion t:

    predict      predicted[t, j] = sum over i of filtered[t - 1, i] * P(j at t | i at t - 1)
    condition    filtered[t, j]  is proportional to predicted[t, j] * P(y[t] | j at t)

Fitting needs only the likelihood and its gradient, which the kernel finds by a faster road.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.bind.binding import Binding
from epclab.engine.bind.records import Records
from epclab.engine.hidden_states.dense import written_out

# In a path of state numbers, this marks the occasions before first capture and after a loss on capture.
NO_STATE = -1


def normalised(weights: np.ndarray) -> np.ndarray:
    """Scaled to sum to 1 along the last axis. Weights that are all zero stay so."""
    sums = weights.sum(axis=-1, keepdims=True)
    return weights / np.where(sums > 0, sums, 1.0)


def draw(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One index along the last axis, in proportion to the weights."""
    # Lay the weights end to end, drop a pin on them, and count the joins that lie before it.
    ends = weights.cumsum(axis=-1)
    joins, total = ends[..., :-1], ends[..., -1:]
    pin = rng.random(total.shape) * total
    return np.count_nonzero(joins <= pin, axis=-1)


def predict(filtered: np.ndarray, transitions: np.ndarray) -> np.ndarray:
    """Move each record's probabilities (records, states) through its matrix (records, states, states)."""
    return np.einsum("ri,rij->rj", filtered, transitions)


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
        dense = written_out(records, binding, x, chosen)
        self.transitions = dense.transitions  # the distinct matrices: (matrices, states, states)
        self.which_transition = dense.which  # (records, occasions)
        # Each state's probability of giving the event that was seen: (records, occasions, states). At first capture
        # it includes the state's initial share.
        self.event_probabilities = dense.events
        self.first = records.first[chosen]
        self.end = records.end[chosen]
        self.moving = records.moving[chosen]  # whether the history goes on from here: (records, occasions)
        self.occasions = self.moving.shape[1]
        occasion = np.arange(self.occasions)
        self.in_history = (self.first[:, None] <= occasion) & (occasion <= self.end[:, None])

    def leaving(self, t: int) -> np.ndarray:
        """Each record's transition matrix from occasion t, or zeros where it has no next occasion."""
        matrices = self.transitions[self.which_transition[:, t]]
        matrices[~self.moving[:, t]] = 0.0
        return matrices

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

            predicted = predict(filtered[:, t], self.leaving(t))
        return Forward(filtered, stuck)

    def smoothed(self) -> np.ndarray:
        """Each state's probability given the whole history: (records, occasions, states)."""
        filtered = self.forward().filtered
        # The backward pass. From each state, `future` is in proportion to the probability of all later events.
        future = np.ones(filtered.shape)
        for t in reversed(range(self.occasions - 1)):
            from_next_state = self.event_probabilities[:, t + 1] * future[:, t + 1]
            from_this_state = np.einsum("rij,rj->ri", self.leaving(t), from_next_state)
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
            best[:, t] = arriving + _log(self.event_probabilities[:, t])
            ways = best[:, t, :, None] + _log(self.leaving(t))  # (records, from, to)
            arriving = ways.max(axis=1)

        paths = np.full(self.in_history.shape, NO_STATE)
        for t in reversed(range(self.occasions)):
            scores = best[:, t] + _log(self._towards_next_state(paths, t))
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
        if t == self.occasions - 1:
            states = self.transitions.shape[-1]
            return np.ones((*paths.shape[:-1], states))
        next_states = paths[..., t + 1]
        probabilities = self.transitions[self.which_transition[:, t], :, next_states]
        return np.where(self.moving[:, t, None], probabilities, 1.0)


def _fresh_start(event_probabilities: np.ndarray) -> np.ndarray:
    """State probabilities from the event alone. If no state can give the event, all are taken as equally likely."""
    is_possible = event_probabilities.any(axis=1, keepdims=True)
    return normalised(np.where(is_possible, event_probabilities, 1.0))


def _log(probabilities: np.ndarray) -> np.ndarray:
    """What cannot happen gets minus infinity, without a warning."""
    with np.errstate(divide="ignore"):
        return np.log(probabilities)
