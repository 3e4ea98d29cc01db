"""The integral of a density with one peak, over any number of unconstrained numbers."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, stdtrit

from epclab.engine.kernel.threads import Objective
from epclab.inference.maximum.lbfgs import ascend
from epclab.inference.maximum.line_search import Position

MOST_ITERATIONS, FLAT_ENOUGH = 500, 1e-4
# The step over which a change of slope measures the curvature.
NUDGE = 1e-5
# A direction that is flatter than this is treated as if it were not, so that the points stay within reach.
LEAST_CURVATURE = 0.05
# A grid reaches this many standard deviations from the peak.
GRID_REACH, GRID_POINTS = 12.0, 97
# Draws come from Student's t, whose tails must be heavier than those of the density.
DRAWS, DEGREES_OF_FREEDOM = 512, 7


class Integral(NamedTuple):
    log_value: float  # less a constant that depends only on the number of dimensions
    effective_draws: float  # how many equally weighted draws would be as good; infinite where none were needed


class Rule(NamedTuple):
    """Where to look at a density whose peak is at 0 and has unit curvature, and the weight of each look."""

    points: np.ndarray  # (points, dimensions)
    log_weights: np.ndarray


def integrate(log_density: Objective, start: np.ndarray) -> Integral:
    """Climb to the peak and measure its width. Then sum over a grid in one dimension, or importance draws in more."""
    here = Position(start, *log_density(start))
    if len(start) == 0 or not np.isfinite(here.value):
        return Integral(here.value, np.inf)
    with np.errstate(all="ignore"):  # a trial step may overflow; the line search then comes back
        top = ascend(log_density, here, MOST_ITERATIONS, FLAT_ENOUGH).top
    spread = _spread(log_density, top)
    rule = _grid() if len(start) == 1 else _draws(len(start))
    heights = np.array([log_density(point)[0] for point in top.point + rule.points @ spread.T])
    terms = np.where(np.isfinite(heights), heights + rule.log_weights, -np.inf)
    log_sum = float(logsumexp(terms))
    effective_draws = np.inf if len(start) == 1 else 1 / np.exp(2 * (terms - log_sum)).sum()
    return Integral(log_sum + np.linalg.slogdet(spread)[1], effective_draws)


def _spread(log_density: Objective, top: Position) -> np.ndarray:
    """The square root of the covariance of the normal curve that fits the peak.

    The symmetric root changes smoothly with the density, so the errors of neighbouring integrals nearly cancel.
    """
    falls = np.array([top.gradient - log_density(top.point + step)[1] for step in NUDGE * np.eye(len(top.point))])
    curvatures, axes = np.linalg.eigh((falls + falls.T) / (2 * NUDGE))
    return axes / np.sqrt(np.maximum(curvatures, LEAST_CURVATURE)) @ axes.T


def _grid() -> Rule:
    return Rule(np.linspace(-GRID_REACH, GRID_REACH, GRID_POINTS)[:, None], np.zeros(GRID_POINTS))


@functools.cache
def _draws(dimensions: int) -> Rule:
    """The same evenly scattered draws for every integral, each weighted by one over its own density."""
    from scipy.stats import qmc

    points = stdtrit(DEGREES_OF_FREEDOM, qmc.Sobol(dimensions, seed=0).random(DRAWS))
    log_densities = -(DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(points**2 / DEGREES_OF_FREEDOM).sum(axis=1)
    return Rule(points, -log_densities)
