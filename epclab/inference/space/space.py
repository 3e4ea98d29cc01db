"""The map between a *point* of unconstrained numbers and a parameter vector `x` that obeys every constraint."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from epclab.engine.bind.layout import Layout
from epclab.engine.kernel.evaluate import evaluate
from epclab.engine.kernel.tables import LOGISTIC, NO_DETAILS, NO_HISTORIES, SpaceTables

# How far the logits of a random start lie from 0, as a root mean square.
START_SPREAD = 1.2
# A random start keeps its angles this far from the ends, so its fractions lie between 0.06 and 0.94.
START_MARGIN = 0.25


class Number(NamedTuple):
    """One of the numbers in a point."""

    is_fraction: bool  # whether it is transformed to lie between 0 and 1
    recover: Callable[[np.ndarray], float]  # its value after that transform, from x
    start_spread: float = START_SPREAD


@dataclass(frozen=True)
class Space:
    layout: Layout
    fixed: Mapping[str, float]
    transform: int  # of its fractions: SINE for maximising, LOGISTIC for sampling
    numbers: list[Number]
    tables: SpaceTables

    @property
    def size(self) -> int:
        return len(self.numbers)

    def parameters(self, point: np.ndarray) -> np.ndarray:
        """The map is the first part of the kernel, so this runs the kernel on no histories."""
        x = np.empty(self.layout.size)
        evaluate.load()(self.tables, NO_HISTORIES, False, NO_DETAILS._replace(parameters=x), point)
        return x

    def log_prior(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-density and its gradient with no histories, which leaves the prior alone."""
        with_prior = True
        return evaluate.load()(self.tables, NO_HISTORIES, with_prior, NO_DETAILS, point)

    def point(self, x: np.ndarray, margin: float = 0.01) -> np.ndarray:
        """The numbers that give `x`, kept a little off the boundaries, where an optimiser could not leave."""
        recovered = np.array([number.recover(x) for number in self.numbers], float)
        fractions = np.clip(recovered, margin, 1 - margin)
        stretched = logit(fractions) if self.transform == LOGISTIC else np.arcsin(np.sqrt(fractions))
        return np.where([number.is_fraction for number in self.numbers], stretched, recovered)

    def central_point(self) -> np.ndarray:
        x = self.layout.neutral()
        for effects in self.layout.effects:
            x[effects.start] = 0.5  # their standard deviation
        return self.point(x, margin=0.05)

    def random_point(self, rng: np.random.Generator) -> np.ndarray:
        if self.transform == LOGISTIC:
            return self.central_point() + rng.uniform(-1, 1, self.size)
        angles = rng.uniform(START_MARGIN, np.pi / 2 - START_MARGIN, self.size)
        others = rng.normal(0, [number.start_spread for number in self.numbers], self.size)
        return np.where([number.is_fraction for number in self.numbers], angles, others)
