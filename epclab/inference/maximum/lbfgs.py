"""The optimiser: limited-memory BFGS.

Newton's method would step along (inverse curvature) · gradient. L-BFGS learns the curvature on the way, from how the
gradient changed over the last few steps. SciPy has the same method, but its bookkeeping around each gradient takes
longer than our kernel does; tests/inference/test_lbfgs.py compares the two.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from epclab.engine.kernel.compiled import helper, kernel
from epclab.engine.kernel.threads import Objective
from epclab.inference.maximum.line_search import Position, line_search

# How many steps are remembered.
MEMORY = 20
# A gain below this share of the value is lost in rounding.
LEAST_GAIN = 1e-15


class Ascent(NamedTuple):
    top: Position
    iterations: int


def ascend(objective: Objective, start: Position, most_iterations: int, flat_enough: float) -> Ascent:
    """Go uphill until no derivative exceeds `flat_enough`, or nothing more can be gained."""
    # A ring of the latest steps, and of the fall in the gradient over each.
    steps, falls = np.empty((MEMORY, len(start.point))), np.empty((MEMORY, len(start.point)))
    here, remembered = start, 0
    direction_from = newton_direction.load()
    for iteration in range(most_iterations):
        if np.abs(here.gradient).max() <= flat_enough:
            return Ascent(here, iteration)
        if remembered > 0:
            direction = direction_from(here.gradient, steps, falls, remembered)
        else:  # with no idea of the curvature, try a step of length 1
            direction = here.gradient / math.sqrt(here.gradient @ here.gradient)

        there = line_search(objective, here, direction)
        if there is None and remembered > 0:
            remembered = 0  # what was learnt misleads here
            continue
        if there is None:
            return Ascent(here, iteration)
        if there.value - here.value <= LEAST_GAIN * max(abs(here.value), 1.0):
            return Ascent(there, iteration + 1)

        step, fall = there.point - here.point, here.gradient - there.gradient
        if step @ fall > 0:  # else the surface bent upwards, which says nothing about a summit
            steps[remembered % MEMORY], falls[remembered % MEMORY] = step, fall
            remembered += 1
        here = there
    return Ascent(here, most_iterations)


@kernel("f8[::1](f8[::1], f8[:, ::1], f8[:, ::1], i8)")
def newton_direction(gradient: np.ndarray, steps: np.ndarray, falls: np.ndarray, remembered: int) -> np.ndarray:
    """(inverse curvature) · gradient, for a curvature that explains the remembered falls."""
    oldest = max(remembered - MEMORY, 0)
    direction, amounts = gradient.copy(), np.empty(MEMORY)

    # Newest first, take out of the gradient what each remembered step can account for.
    for number in range(remembered - 1, oldest - 1, -1):
        k = number % MEMORY
        amounts[k] = dot(steps[k], direction) / dot(steps[k], falls[k])
        add(direction, falls[k], -amounts[k])

    # For the rest, go by the curvature that the latest step met.
    latest = (remembered - 1) % MEMORY
    inverse_curvature = dot(steps[latest], falls[latest]) / dot(falls[latest], falls[latest])
    for position in range(len(direction)):
        direction[position] *= inverse_curvature

    # Oldest first, put those steps in.
    for number in range(oldest, remembered):
        k = number % MEMORY
        add(direction, steps[k], amounts[k] - dot(falls[k], direction) / dot(steps[k], falls[k]))
    return direction


@helper
def dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for position in range(len(left)):
        total += left[position] * right[position]
    return total


@helper
def add(vector: np.ndarray, other: np.ndarray, times: float) -> None:
    for position in range(len(vector)):
        vector[position] += times * other[position]
