"""The forward and backward passes in plain NumPy, for when every occasion's state probabilities are wanted."""

from __future__ import annotations

import numpy as np

from epclab.engine.plan.records import Records


def normalised(weights: np.ndarray) -> np.ndarray:
    sums = weights.sum(axis=-1, keepdims=True)
    return weights / np.where(sums > 0, sums, 1.0)


def draw(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One index along the last axis, in proportion to the weights."""
    running = weights.cumsum(axis=-1)
    return (running[..., :-1] <= rng.random(weights.shape[:-1])[..., None] * running[..., -1:]).sum(axis=-1)


class Passes:
    """Arrays are (records, occasions, states), and zero before first capture and after a loss on capture."""

    def __init__(self, records: Records, x: np.ndarray, chosen: np.ndarray) -> None:
        self.matrices, self.which, self.vectors = records.dense(x, chosen)
        self.first, self.end = records.first[chosen], records.end[chosen]
        self.moving = records.moving[chosen]
        self.occasions = self.moving.shape[1]

    def leaving(self, t: int) -> np.ndarray:
        """Each record's transition matrix from occasion t, or zeros where it has no next occasion."""
        return self.matrices[self.which[:, t]] * self.moving[:, t, None, None]

    def forward(self, restart: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Filtered probabilities, and the cells whose event cannot follow the ones before.

        With `restart`, such an event starts the history afresh, so that later conflicts are found too.
        """
        filtered, stuck = np.zeros(self.vectors.shape), np.zeros(self.moving.shape, bool)
        for t in range(self.occasions):
            predicted = np.einsum("ni,nij->nj", filtered[:, t - 1], self.leaving(t - 1))
            predicted[self.first == t] = 1.0
            weights = predicted * self.vectors[:, t]
            stuck[:, t] = (weights.sum(axis=1) == 0) & (self.first <= t) & (t <= self.end)
            if restart:
                weights[stuck[:, t]] = normalised(self.vectors[stuck[:, t], t])
                weights[stuck[:, t] & (weights.sum(axis=1) == 0)] = 1.0
            filtered[:, t] = normalised(weights)
        return filtered, stuck

    def smoothed(self) -> np.ndarray:
        filtered, onward = self.forward()[0], np.ones(self.vectors.shape)
        for t in range(self.occasions - 2, -1, -1):
            ahead = np.einsum("nij,nj->ni", self.leaving(t), self.vectors[:, t + 1] * onward[:, t + 1])
            onward[self.moving[:, t], t] = normalised(ahead * (filtered[:, t] > 0))[self.moving[:, t]]
        return normalised(filtered * onward)

    def viterbi(self) -> np.ndarray:
        """The likeliest path of each record; -1 outside its history."""
        best = np.zeros(self.vectors.shape)
        with np.errstate(divide="ignore"):
            for t in range(self.occasions):
                arriving = (best[:, t - 1, :, None] + np.log(self.leaving(t - 1))).max(axis=1)
                arriving[self.first == t] = 0.0
                best[:, t] = arriving + np.log(self.vectors[:, t])
            paths = np.full(self.moving.shape, -1)
            for t in range(self.occasions - 1, -1, -1):
                paths[:, t] = (best[:, t] + np.log(self._towards(paths, t))).argmax(axis=-1)
        return self._within(paths)

    def sampled(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Paths (draws, records, occasions) from their distribution given the events, drawn backwards."""
        filtered, paths = self.forward()[0], np.full((draws, *self.moving.shape), -1)
        for t in range(self.occasions - 1, -1, -1):
            paths[..., t] = draw(filtered[:, t] * self._towards(paths, t), rng)
        return self._within(paths)

    def _towards(self, paths: np.ndarray, t: int) -> np.ndarray:
        """From each state at t, the probability of the state already chosen for t + 1."""
        following = paths[..., min(t + 1, self.occasions - 1)]
        return np.where(self.moving[:, t, None], self.matrices[self.which[:, t], :, following], 1.0)

    def _within(self, paths: np.ndarray) -> np.ndarray:
        occasion = np.arange(self.occasions)
        return np.where((occasion >= self.first[:, None]) & (occasion <= self.end[:, None]), paths, -1)
