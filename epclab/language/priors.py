"""Prior distributions, given by parameter name to `epc.sample(..., priors={...})`."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from epclab._errors import InputError


def _check(prior: Any, finite: Sequence[Any], positive: Sequence[Any], rule: str) -> None:
    numeric = all(isinstance(v, numbers.Real) and math.isfinite(v) for v in (*finite, *positive))
    if not numeric or any(value <= 0 for value in positive):
        raise InputError(f"{prior}: {rule}.")


@dataclass(frozen=True)
class Beta:
    """For a probability; its mean is a / (a + b)."""

    a: float
    b: float

    def __post_init__(self) -> None:
        _check(self, [], [self.a, self.b], "a and b must be positive numbers")


@dataclass(frozen=True)
class Normal:
    """For a coefficient. On a probability or a standard deviation it is cut off at the ends of the range."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        _check(self, [self.mean], [self.sd], "the mean must be a number and sd a positive one")


@dataclass(frozen=True)
class Uniform:
    """Flat between two limits."""

    lower: float = 0.0
    upper: float = 1.0

    def __post_init__(self) -> None:
        _check(self, [self.lower, self.upper], [], "the limits must be numbers")
        _check(self, [], [self.upper - self.lower], "lower must be less than upper")


@dataclass(frozen=True)
class Dirichlet:
    """For a simplex, under the simplex's name: one weight for all members, or one for each."""

    weights: float | tuple[float, ...] = 1.0

    def __post_init__(self) -> None:
        weights: Any = self.weights
        if not isinstance(weights, numbers.Real):
            object.__setattr__(self, "weights", weights := tuple(weights))
        _check(self, [], weights if isinstance(weights, tuple) else [weights], "the weights must be positive numbers")


@dataclass(frozen=True)
class Between:
    """Uniform between two other probabilities, whichever is larger. It replaces order constraints on its parameter."""

    one: str
    other: str


Prior = Beta | Normal | Uniform | Dirichlet | Between
