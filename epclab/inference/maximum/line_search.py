"""How far to go in a direction that leads uphill: far enough for the slope to ease, but not over the top."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from epclab.engine.kernel.threads import Objective

# Wolfe's conditions. A step must gain this share of what the first slope promised, and ease the slope to this share.
ENOUGH_GAIN, EASED_SLOPE = 1e-3, 0.9
MOST_TRIALS = 20
# A step that is too short grows by this factor.
GROWTH = 4.0


class Position(NamedTuple):
    point: np.ndarray
    value: float
    gradient: np.ndarray


class Trial(NamedTuple):
    length: float  # in units of the direction
    value: float
    slope: float  # along the direction


def line_search(objective: Objective, here: Position, direction: np.ndarray) -> Position | None:
    """The first length tried is 1, which nearly always serves. None if no step gains anything."""
    first_slope = float(here.gradient @ direction)
    if not first_slope > 0:
        return None
    too_short, too_long = Trial(0.0, here.value, first_slope), None
    best, length = None, 1.0
    for _ in range(MOST_TRIALS):
        point = here.point + length * direction
        value, gradient = objective(point)
        trial = Trial(length, value, float(gradient @ direction))
        # A step can round a probability to 0. Its value is then not finite, and it counts as too long.
        gains_enough = math.isfinite(trial.slope) and value >= here.value + ENOUGH_GAIN * length * first_slope
        if gains_enough and abs(trial.slope) <= EASED_SLOPE * first_slope:
            return Position(point, value, gradient)
        if gains_enough and (best is None or value > best.value):
            best = Position(point, value, gradient)

        if gains_enough and trial.slope > 0 and value > too_short.value:
            too_short = trial
        else:
            too_long = trial
        length = GROWTH * length if too_long is None else _between(too_short, too_long)
    return best


def _between(short: Trial, long: Trial) -> float:
    """The top of the cubic that has both trials' values and slopes, but not too close to either."""
    width = long.length - short.length
    # At a fraction f of the way, the cubic has risen by a·f + b·f² + c·f³.
    rise, a = long.value - short.value, short.slope * width
    b = 3 * rise - 2 * a - long.slope * width
    c = rise - a - b
    discriminant = b * b - 3 * a * c
    fraction = 0.0
    if 0 <= discriminant < math.inf and math.sqrt(discriminant) > b:
        fraction = a / (math.sqrt(discriminant) - b)
    return short.length + width * min(max(fraction, 0.1), 0.9)
