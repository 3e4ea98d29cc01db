"""Climbing from a start to a summit of the likelihood."""

from __future__ import annotations

import functools
import math
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from epclab.engine.kernel.threads import Objective
from epclab.engine.likelihood import Likelihood
from epclab.inference.maximum.edges import PRESSING, all_edges, moved_inside
from epclab.inference.maximum.lbfgs import ascend
from epclab.inference.maximum.line_search import Position
from epclab.inference.space.space import Space

# Derivatives grow with the root of the number of animals, and these limits are per unit of that. A climb aims for the
# first, and has converged if rounding stops it anywhere below the second.
PRECISION, CONVERGED = 1e-7, 1e-3
MOST_RESTARTS = 3
MOST_RESCUES = 3
# A probability that is stuck at 0 or 1 starts again this far inside.
RESCUED_TO = 0.05
# A rescue may end this much lower in log-likelihood, and still count as the same height.
ROUNDING = 1e-6


class Summit(NamedTuple):
    loglik: float
    x: np.ndarray
    converged: bool


def maximise(likelihood: Likelihood, space: Space, point: np.ndarray, iterations: int) -> Summit:
    """Climb, and free any probability of a regression that is at 0 or 1 without being pressed there.

    So far out, its link has no slope to follow. The maximum may lie inside, or a ridge may, which shows only there.
    """
    summit = climb(likelihood, space, point, iterations)
    if not summit.converged:
        return summit
    for _ in range(MOST_RESCUES):
        stuck = [edge for edge in all_edges(likelihood, summit.x) if edge.slope > -PRESSING]
        if not stuck:
            break
        again = climb(likelihood, space, space.point(moved_inside(summit.x, stuck, RESCUED_TO)), iterations)
        if not again.converged or again.loglik < summit.loglik - ROUNDING:
            break
        summit = again
    return summit


def climb(
    likelihood: Likelihood,
    space: Space,
    point: np.ndarray,
    iterations: int,
    precision: float = PRECISION,
    penalty: Objective | None = None,
) -> Summit:
    """Maximise the log-likelihood, less any penalty."""
    objective = likelihood.objective(space.tables)
    if penalty:
        objective = _less(objective, penalty)
    here = Position(point, *objective(point))
    if space.size == 0 or not math.isfinite(here.value):
        return Summit(here.value, space.parameters(point), converged=math.isfinite(here.value))

    unit = math.sqrt(len(likelihood.data))
    for _ in range(MOST_RESTARTS):
        # A trial step may go far enough to overflow. The line search then comes back.
        with np.errstate(all="ignore"):
            here, used = ascend(objective, here, iterations, flat_enough=precision * unit)
        converged = bool(np.abs(here.gradient).max() < max(CONVERGED, precision) * unit)
        if converged or used >= iterations:
            break
    return Summit(here.value, space.parameters(here.point), converged)


def _less(objective: Objective, penalty: Objective) -> Objective:
    def difference(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective(point)
        cost, cost_gradient = penalty(point)
        return value - cost, gradient - cost_gradient

    return difference


def one_blas_thread() -> AbstractContextManager[object]:
    """BLAS threads gain nothing on small matrices, and on a shared machine their waiting can slow a fit tenfold."""
    return _thread_pools().limit(limits=1, user_api="blas")


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
