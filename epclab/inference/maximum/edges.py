"""Probabilities that a regression has driven to 0 or 1.

On the logit scale such an estimate lies at infinity, where the likelihood is flat. That looks like a parameter about
which the data say nothing, although they press it hard against its limit. This module tells the two apart. It speaks
only of probabilities near 0, since one near 1 has a complement there.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space, qr

from epclab.engine.bind.design import Design
from epclab.engine.bind.layout import Layout
from epclab.engine.likelihood import Likelihood
from epclab.inference.maximum.rate import Rate, Scale, rate_of, scale_of

# The optimiser stops pushing a probability once it is about this close to its limit.
AT_LIMIT = 1e-4
# Where the slope towards the limit is measured: near enough to stand for it, and far enough to outweigh rounding.
PROBE = 1e-7
# The slope of the log-likelihood, on the natural scale, that counts as pressing.
PRESSING = 1e-3
# If a step further out costs this much log-likelihood, the estimate is an ordinary maximum that happens to be tiny.
ORDINARY_DROP = 0.01
# Weights below this are rounding.
NEGLIGIBLE = 1e-6


class Edge(NamedTuple):
    """A direction of the coefficients that moves only probabilities which are at a limit."""

    rate: Rate  # the one that leads; it is about 0
    direction: np.ndarray  # a step of 1 raises the level of `rate` by 1
    inwards: float  # the step that brings the first of the probabilities up to PROBE
    slope: float  # of the log-likelihood there, on the natural scale


class _AtLimit(NamedTuple):
    """The probabilities of one regression that are near 0."""

    cells: np.ndarray  # (patterns, outcomes): true for each
    patterns: np.ndarray
    outcomes: np.ndarray
    levels: np.ndarray
    scales: list[Scale]


class _Move(NamedTuple):
    leader: int  # the position in `_AtLimit` of the probability whose level rises by 1
    direction: np.ndarray  # in the parameter vector
    rises: np.ndarray  # of the level of each probability at a limit


def all_edges(likelihood: Likelihood, x: np.ndarray) -> list[Edge]:
    found: list[Edge] = []
    for design in likelihood.binding.estimated_regressions():
        found += _edges_of(design, likelihood, x)
    return found


def edges(likelihood: Likelihood, x: np.ndarray) -> list[Edge]:
    """The edges that the data bear on. Each counts as an estimated parameter, like a plain probability at 0 or 1."""
    return [edge for edge in all_edges(likelihood, x) if abs(edge.slope) > PRESSING]


def moved_inside(x: np.ndarray, chosen: Iterable[Edge], probability: float) -> np.ndarray:
    """Along each edge, the point at which its first probability is this far from the limit."""
    for edge in chosen:
        beyond_the_probe = edge.rate.scale.level(probability) - edge.rate.scale.level(PROBE)
        x = x + (edge.inwards + beyond_the_probe) * edge.direction
    return x


def _edges_of(design: Design, likelihood: Likelihood, x: np.ndarray) -> Iterator[Edge]:
    probabilities = design.probabilities(x, per_interval=False)
    if probabilities.min() >= AT_LIMIT:
        return
    rare = _at_limit(design, x, probabilities < AT_LIMIT)
    to_probe = np.array([scale.level(PROBE) for scale in rare.scales]) - rare.levels
    top, _ = likelihood.natural(x)
    for move in _moves(design, likelihood.layout, rare.cells, probabilities.argmax(axis=1)):
        further_out, _ = likelihood.natural(x - move.direction)
        if further_out < top - ORDINARY_DROP:
            continue
        rising = move.rises > NEGLIGIBLE
        inwards = float((to_probe[rising] / move.rises[rising]).min())

        # The slope per unit of level, divided by how fast the fastest probability grows, is the slope on its scale.
        step = max(inwards, 0.0)
        levels, touched = rare.levels + step * move.rises, np.flatnonzero(np.abs(move.rises) > NEGLIGIBLE)
        fastest = max(rare.scales[k].steepness(levels[k]) for k in touched)
        _, gradient = likelihood.natural(x + step * move.direction)
        slope = float(gradient @ move.direction / fastest)

        rate = rate_of(design, design.matrix[rare.patterns[move.leader]], rare.outcomes[move.leader], len(x))
        yield Edge(rate, move.direction, inwards, slope)


def _at_limit(design: Design, x: np.ndarray, cells: np.ndarray) -> _AtLimit:
    predictors = np.zeros(cells.shape)
    predictors[:, list(design.predictors)] = np.column_stack(design.linear_predictors(x))
    patterns, outcomes = np.nonzero(cells)
    others = predictors[patterns]
    others[np.arange(len(patterns)), outcomes] = -np.inf
    levels = predictors[cells] - np.logaddexp.reduce(others, axis=1)
    return _AtLimit(cells, patterns, outcomes, levels, [scale_of(design, outcome) for outcome in outcomes.tolist()])


def _moves(design: Design, layout: Layout, at_limit: np.ndarray, likeliest: np.ndarray) -> Iterator[_Move]:
    """The independent ways to move the probabilities at a limit, and no other."""
    slots = np.concatenate([np.arange(layout.size)[predictor.coefficients] for predictor in design.predictors.values()])
    is_free = ~np.isin(slots, [layout.slots[name] for name in layout.fixed])
    contrasts = _contrasts(design, likeliest)[..., is_free]
    units = np.maximum(np.abs(contrasts).max(axis=(0, 1)), 1e-300)
    contrasts /= units
    leaving_the_rest = null_space(np.linalg.qr(contrasts[~at_limit], mode="r"), rcond=1e-9)
    if leaving_the_rest.size == 0:
        return
    rises = contrasts[at_limit] @ leaving_the_rest

    # Pivoting picks probabilities that can move independently. The others at a limit follow from these.
    triangle, order = qr(rises.T, mode="r", pivoting=True)
    leaders = order[: np.count_nonzero(np.abs(np.diag(triangle)) > 1e-7)]
    for leader, step in zip(leaders, np.linalg.pinv(rises[leaders]).T):
        in_units = leaving_the_rest @ step
        direction = np.zeros(layout.size)
        direction[slots[is_free]] = np.where(np.abs(in_units) > 1e-9, in_units, 0) / units
        yield _Move(leader, direction, rises @ step)


def _contrasts(design: Design, likeliest: np.ndarray) -> np.ndarray:
    """How the coefficients set each outcome against the likeliest one: (patterns, outcomes, coefficients)."""
    blocks = []
    for outcome in design.predictors:
        # This outcome's coefficients raise its own contrast, and lower all contrasts where it is the likeliest.
        signs = np.zeros((design.patterns.count, design.choice.size))
        signs[:, outcome] += 1
        signs[likeliest == outcome] -= 1
        blocks.append(signs[:, :, None] * design.matrix[:, None, :])
    return np.concatenate(blocks, axis=2)
