"""Climbing to a maximum of the likelihood."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import ThreadpoolController

from epclab.engine.likelihood import Likelihood, Objective
from epclab.inference.maximum.edges import PRESSING, all_edges, moved_inside
from epclab.inference.space.space import Space

MOST_RESCUES = 3


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> Any:
    """BLAS threads gain nothing on matrices this small,
    and on a shared machine their waiting makes a fit ten times slower.
    """
    return _thread_pools().limit(limits=1, user_api="blas")


class Summit(NamedTuple):
    loglik: float
    x: np.ndarray
    converged: bool


def _less(objective: Objective, penalty: Objective) -> Objective:
    def difference(point: np.ndarray) -> tuple[float, np.ndarray]:
        (value, gradient), (cost, cost_gradient) = objective(point), penalty(point)
        return value - cost, gradient - cost_gradient

    return difference


def climb(
    likelihood: Likelihood,
    space: Space,
    point: np.ndarray,
    iterations: int,
    precision: float = 1e-7,
    penalty: Objective | None = None,
) -> Summit:
    """Stops when no derivative exceeds `precision` times the root of the number of animals."""
    objective, scale = likelihood.objective(space.program), math.sqrt(len(likelihood.data))
    if penalty:
        objective = _less(objective, penalty)
    value, gradient = objective(point)
    if not math.isfinite(value) or not space.size:
        return Summit(value, space.parameters(point), math.isfinite(value))
    # A trial step can round a probability to 0. A finite wall sends the line search back.
    wall = 10 * abs(value) + 100

    def downhill(numbers: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective(numbers)
        return (-value, -gradient) if value > -wall else (wall, np.zeros(len(numbers)))

    options = {"maxiter": iterations, "maxfun": 4 * iterations, "maxcor": 20, "ftol": 1e-15, "gtol": precision * scale}
    for _ in range(3):
        with one_blas_thread():
            found = minimize(downhill, point, jac=True, method="L-BFGS-B", options=options)
        point, converged = found.x, bool(np.abs(found.jac).max() < max(1e-3, precision) * scale)
        if converged or found.nit >= iterations:
            break
    return Summit(-float(found.fun), space.parameters(point), converged)


def maximise(likelihood: Likelihood, space: Space, point: np.ndarray, iterations: int) -> Summit:
    """Climb, and free any probability that is at 0 or 1 without being pressed there.

    So far out, its logit has no slope to follow. The maximum may lie inside, or a ridge may, which shows only there.
    """
    summit = climb(likelihood, space, point, iterations)
    for _ in range(MOST_RESCUES):
        stuck = [edge for edge in all_edges(likelihood, summit.x) if edge.slope > -PRESSING] if summit.converged else []
        if not stuck:
            break
        again = climb(likelihood, space, space.point(moved_inside(summit.x, stuck, 0.05)), iterations)
        if not again.converged or again.loglik < summit.loglik - 1e-6:
            break
        summit = again
    return summit
