"""Profile likelihood: the best that the other parameters can do while some are held."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from epclab.engine.likelihood import Likelihood
from epclab.inference.optimise import climb
from epclab.inference.ordering import Contradiction
from epclab.inference.space import Space


def held_at(likelihood: Likelihood, x: np.ndarray, held: Mapping[str, float]) -> float:
    try:
        space = Space(likelihood.layout, fixed=held)
    except Contradiction:
        return -math.inf
    for shares in likelihood.layout.shares:
        if sum(space.fixed.get(name, 0) for name in shares.names) > 1 + 1e-12:
            return -math.inf
    return climb(likelihood, space, space.point(x, margin=1e-3), 1000, precision=2e-4).loglik


def profile_interval(
    likelihood: Likelihood, x: np.ndarray, top: float, name: str, se: float, tail: float
) -> tuple[float, float]:
    """Where the profile falls below the top by half the chi-square quantile, or else the end of the range."""
    estimate, critical = float(x[likelihood.layout.slots[name]]), -float(ndtri(tail))
    is_probability = any(name in shares.names for shares in likelihood.layout.shares)
    known = {estimate: -critical}

    def excess(value: float) -> float:
        if value not in known:
            drop = top - held_at(likelihood, x, {name: value})
            known[value] = min(math.sqrt(max(2 * drop, 0)), 50) - critical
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
