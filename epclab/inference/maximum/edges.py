"""Probabilities that a regression has driven to 0 or 1.

On the logit scale such an estimate lies at infinity, where the likelihood is flat. That looks like a parameter about
which the data say nothing, although they press it hard against its limit. This module tells the two apart.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space, qr
from scipy.special import log_softmax, softmax

from epclab.engine.likelihood import Likelihood
from epclab.engine.parameters.design import Design

# The optimiser stops pushing a probability once it is about this close to its limit.
AT_LIMIT = 1e-4
# Where the slope towards the limit is measured: near enough to stand for it, and far enough to outweigh rounding.
PROBE = 1e-7
# The slope of the log-likelihood, on the natural scale, that counts as pressing.
PRESSING = 1e-3


class Rate(NamedTuple):
    """One outcome's probability under a regression, at one set of covariates. `logits @ x` gives all the logits."""

    logits: np.ndarray
    outcome: int

    def probability(self, x: np.ndarray) -> float:
        return float(softmax(self.logits @ x)[self.outcome])

    def log_odds(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-odds of the outcome against all others, and its gradient."""
        logits = self.logits @ x
        own, logits[self.outcome] = logits[self.outcome], -np.inf
        others = np.logaddexp.reduce(logits)
        return float(own - others), self.logits[self.outcome] - np.exp(logits - others) @ self.logits


def rate_of(design: Design, row: np.ndarray, outcome: int, size: int) -> Rate:
    """From a row of the design matrix, for a parameter vector of this size."""
    logits = np.zeros((design.choice.size, size))
    for k, (start, _) in design.regressions.items():
        logits[k, start : start + len(row)] = row
    return Rate(logits, outcome)


class Edge(NamedTuple):
    """A direction of the coefficients that moves only probabilities which are at a limit.

    A step of 1 raises the log-odds of `rate`, which is about 0, by 1. `inwards` is the step that brings the first of
    these probabilities up to PROBE, and `slope` is that of the log-likelihood there, on the natural scale.
    """

    rate: Rate
    direction: np.ndarray
    inwards: float
    slope: float


def _contrasts(design: Design, likeliest: np.ndarray) -> np.ndarray:
    """How the coefficients set each outcome against the likeliest one: (patterns, outcomes, coefficients)."""
    outcomes, with_coefficients = np.arange(design.choice.size), np.array(list(design.regressions))
    signs = (outcomes[None, :, None] == with_coefficients) * 1.0 - (likeliest[:, None, None] == with_coefficients)
    return (signs[..., None] * design.matrix[:, None, None, :]).reshape(*signs.shape[:2], -1)


def _edges_of(design: Design, likelihood: Likelihood, x: np.ndarray) -> Iterator[Edge]:
    logits = np.zeros((design.patterns.count, design.choice.size))
    width = design.matrix.shape[1]
    for k, (start, _) in design.regressions.items():
        logits[:, k] = design.matrix @ x[start : start + width]
    logs = log_softmax(logits, axis=1)
    at_limit = logs < np.log(AT_LIMIT)
    if not at_limit.any():
        return
    layout = likelihood.layout
    slots = np.concatenate([np.arange(start, start + width) for start, _ in design.regressions.values()])
    is_free = ~np.isin(slots, [layout.slots[name] for name in layout.fixed])
    if not is_free.any():
        return
    contrasts = _contrasts(design, logs.argmax(axis=1))[..., is_free]
    scale = np.maximum(np.abs(contrasts).max(axis=(0, 1)), 1e-300)
    contrasts /= scale
    leaving_the_rest = null_space(np.linalg.qr(contrasts[~at_limit], mode="r"), rcond=1e-9)
    if not leaving_the_rest.size:
        return
    moved = contrasts[at_limit] @ leaving_the_rest
    # One direction for each independent probability; the others at a limit follow from these.
    triangle, order = qr(moved.T, mode="r", pivoting=True)
    leaders = order[: np.count_nonzero(np.abs(np.diag(triangle)) > 1e-7)]
    places, top = np.argwhere(at_limit), likelihood.natural(x)[0]
    for leader, step in zip(leaders, np.linalg.pinv(moved[leaders]).T):
        direction = np.zeros(layout.size)
        standardised = leaving_the_rest @ step
        direction[slots[is_free]] = np.where(np.abs(standardised) > 1e-9, standardised, 0) / scale
        if likelihood.natural(x - direction)[0] < top - 0.01:
            continue  # rare, but seen to happen: an ordinary maximum
        weights, near = moved @ step, logs[at_limit]
        rising, touched = weights > 1e-6, np.abs(weights) > 1e-6
        inwards = float(((np.log(PROBE) - near[rising]) / weights[rising]).min())
        probe = max(inwards, 0.0)
        largest = np.exp((near + probe * weights)[touched].max())
        slope = float(likelihood.natural(x + probe * direction)[1] @ direction / largest)
        pattern, outcome = places[leader]
        yield Edge(rate_of(design, design.matrix[pattern], outcome, layout.size), direction, inwards, slope)


def all_edges(likelihood: Likelihood, x: np.ndarray) -> list[Edge]:
    regressions = [design for design in likelihood.binding.designs.values() if design.starts is None]
    return [edge for design in regressions for edge in _edges_of(design, likelihood, x)]


def edges(likelihood: Likelihood, x: np.ndarray) -> list[Edge]:
    """The edges that the data bear on. Each counts as an estimated parameter, like a plain probability at 0 or 1."""
    return [edge for edge in all_edges(likelihood, x) if abs(edge.slope) > PRESSING]


def moved_inside(x: np.ndarray, chosen: Iterable[Edge], probability: float) -> np.ndarray:
    """Along each edge, the point at which its first probability is this far from the limit."""
    return x + sum((edge.inwards + np.log(probability / PROBE)) * edge.direction for edge in chosen)
