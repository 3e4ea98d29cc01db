"""Profile likelihood: the best that the other parameters can do while some are held."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import numpy as np
from scipy.optimize import brentq
from scipy.special import logit
from tqdm import tqdm

from epclab.engine.likelihood import Likelihood
from epclab.inference.maximum.climb import climb
from epclab.inference.maximum.edges import Rate
from epclab.inference.space.ordering import Contradiction
from epclab.inference.space.space import Space

# The stiffness of the spring that holds a rate's log-odds in place. It gives way by less than a thousandth.
SPRING = 1e4

Item = TypeVar("Item")


def with_progress(items: Iterable[Item]) -> Iterable[Item]:
    """A profile interval takes a dozen fits, so a long run of them says what it is doing."""
    return tqdm(items, "Profile intervals", delay=2, leave=False, unit="interval")


def held_at(likelihood: Likelihood, x: np.ndarray, held: Mapping[str, float]) -> float:
    try:
        space = Space(likelihood.layout, fixed=held)
    except Contradiction:
        return -math.inf
    for shares in likelihood.layout.shares:
        if sum(space.fixed.get(name, 0) for name in shares.names) > 1 + 1e-12:
            return -math.inf
    return climb(likelihood, space, space.point(x, margin=1e-3), 1000, precision=2e-4).loglik


def rate_profile(likelihood: Likelihood, x: np.ndarray, rate: Rate, direction: np.ndarray) -> Callable[[float], float]:
    """The profile of a regression's probability.

    Near a boundary a regression has many dead ends, so each height is the better of two climbs: from `x` moved along
    `direction`, and from the middle of every range.
    """
    space = Space(likelihood.layout)
    # Coefficients are linear in the optimiser's numbers, with a constant last.
    origin = space.parameters(np.zeros(space.size))
    columns = [rate.logits @ (space.parameters(unit) - origin) for unit in np.eye(space.size)]
    of_numbers = Rate(np.column_stack([*columns, rate.logits @ origin]), rate.outcome)
    estimate, gradient = rate.log_odds(x)

    def height(probability: float) -> float:
        def spring(numbers: np.ndarray) -> tuple[float, np.ndarray]:
            log_odds, slope = of_numbers.log_odds(np.append(numbers, 1.0))
            stretch = log_odds - logit(probability)
            return SPRING * stretch**2 / 2, SPRING * stretch * slope[:-1]

        nearby = x + direction * (logit(probability) - estimate) / (gradient @ direction)
        starts = space.point(nearby, margin=1e-3), space.central_point()
        return max(climb(likelihood, space, start, 1000, precision=2e-4, penalty=spring).loglik for start in starts)

    return height


def profile_interval(
    drop: Callable[[float], float], estimate: float, se: float, is_probability: bool, critical: float
) -> tuple[float, float]:
    """Where the profile's `drop` from its top reaches half the square of `critical`, or else the end of the range."""
    known = {estimate: -critical}

    def excess(value: float) -> float:
        if value not in known:
            known[value] = min(math.sqrt(max(2 * drop(value), 0)), 50) - critical
        return known[value]

    def limit(side: int) -> float:
        edge = (side + 1) / 2 if is_probability else side * math.inf
        inside, step = estimate, critical * (se if 0 < se < 1e3 else 0.05 if is_probability else 1.0)
        for _ in range(12):
            if abs(edge - inside) < 1e-5:
                break
            outside = inside + side * min(step, abs(edge - inside) - 1e-9)
            if excess(outside) > 0:
                return float(brentq(excess, inside, outside, xtol=1e-3 * abs(outside - inside)))
            inside, step = outside, 2 * step
        return edge

    return limit(-1), limit(1)
