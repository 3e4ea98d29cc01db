"""The map from unconstrained numbers, which optimisers and samplers move, to parameters that obey every constraint.

Sampling uses the logistic function. Maximising uses sin², as MARK does: it reaches 0 and 1 at finite values, so an
estimate on a boundary is an ordinary optimum that the optimiser finds exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from epclab.engine.kernel import evaluate as kernel
from epclab.engine.parameters.layout import Coefficients, Effects, Layout, Shares
from epclab.engine.plan.program import Builder
from epclab.inference.space.ordering import Limit, placements
from epclab.inference.space.prior_choice import STANDARD_COEFFICIENT, PriorChoice, order_pairs
from epclab.language.priors import Beta, Normal, Uniform

NO_HISTORIES = np.zeros(3, np.uint32), np.zeros(0)
# How far the logits of a random start lie from 0, as a root mean square.
START_SPREAD = 1.2


def _combination(slots: np.ndarray, weights: np.ndarray, x: np.ndarray) -> float:
    return x[slots] @ weights


class Space:
    """With `priors` it is for sampling, and its program adds the log prior and Jacobian."""

    def __init__(self, layout: Layout, priors: PriorChoice | None = None, fixed: Mapping[str, float] = {}) -> None:
        self.layout, self.priors, self.fixed = layout, priors, {**layout.fixed, **fixed}
        self._builder = Builder(layout.size)
        self._one = self._builder.constant(1.0)
        # For each number: whether it is a fraction, and how to get it back from the parameters.
        self._fractions: list[bool] = []
        self._inverses: list[Callable[[np.ndarray], Any]] = []
        self._start_spreads: list[float] = []
        self._probabilities([shares for shares in layout.shares if not shares.choice.is_simplex])
        for shares in layout.shares:
            if shares.choice.is_simplex:
                self._simplex(shares)
        for part in layout.coefficients:
            if priors:
                self._coefficients(part, priors)
            else:
                self._whitened_coefficients(part)
        for effects in layout.effects:
            self._effects(effects)
        self.size = len(self._inverses)
        self.program = self._builder.pack(layout.size)

    def _add(self, to: int, a: int, b: int) -> None:
        self._builder.add(kernel.PARAMETERS, to, a, b)

    def _set(self, to: int, value: float) -> None:
        self._add(to, self._builder.constant(value), self._one)

    def _log(self, at: int, weight: float = 1.0) -> None:
        if self.priors and weight:
            self._builder.add(kernel.LOG_TERMS, at, self._builder.constant(weight))

    def _normal(self, at: int, prior: Normal) -> None:
        if self.priors:
            self._builder.add(kernel.NORMAL_TERMS, at, *map(self._builder.constant, (prior.mean, prior.sd)))

    def _number(self, inverse: Callable[[np.ndarray], Any], fraction: bool) -> int:
        place = self._builder.reserve(2)
        kind = kernel.IDENTITY if not fraction else kernel.LOGISTIC if self.priors else kernel.SINE
        self._builder.add(kernel.SQUASHES, place, kind)
        self._fractions.append(fraction)
        self._inverses.append(inverse)
        self._start_spreads.append(START_SPREAD)
        if fraction:
            self._log(place)
            self._log(place + 1)
        return place

    def _between(self, slot: int, lower: Limit, upper: Limit, complement: bool = True) -> list[int]:
        """Put a quantity between two limits; returns the places of the limits."""

        def value(x: np.ndarray, limit: Limit) -> Any:
            return x[self.layout.slots[limit]] if isinstance(limit, str) else limit

        def place(limit: Limit, side: int) -> int:
            if isinstance(limit, str):
                return self.layout.slots[limit] + side
            return self._builder.constant(1 - limit if side else limit)

        z = self._number(lambda x: (x[slot] - value(x, lower)) / (value(x, upper) - value(x, lower) or 1), True)
        for side in range(1 + complement):
            self._add(slot + side, place(lower, side), z + 1)
            self._add(slot + side, place(upper, side), z)
        return [place(lower, 0), place(upper, 0)]

    def _probabilities(self, plain: list[Shares]) -> None:
        free = {shares.names[0]: shares for shares in plain if shares.names[0] not in self.fixed}
        for shares in plain:
            if shares.names[0] in self.fixed:
                self._set(shares.start, self.fixed[shares.names[0]])
                self._set(shares.start + 1, 1 - self.fixed[shares.names[0]])
        pairs = list(self.priors.pairs) if self.priors else order_pairs(self.layout, self.fixed)
        for name, shares in free.items() if self.priors else ():
            match self.priors and self.priors.of_probability(shares):
                case Beta(a, b):
                    self._log(shares.start, a - 1)
                    self._log(shares.start + 1, b - 1)
                case Normal() as prior:
                    self._normal(shares.start, prior)
                case Uniform(lower, upper):
                    pairs += [(float(lower), name)] * (lower > 0) + [(name, float(upper))] * (upper < 1)
        ordered, between = placements(pairs), self.priors.between if self.priors else []
        for name in free.keys() - {name for name, _, _ in ordered + between}:
            ordered.append((name, 0.0, 1.0))
        ordered.sort(key=lambda p: self.layout.slots[p[0]] if p[1:] == (0.0, 1.0) else self.layout.size)
        for name, low, high in ordered:
            lower_place, upper_place = self._between(self.layout.slots[name], low, high)
            if self.priors and (isinstance(low, str) or isinstance(high, str)):
                width = self._builder.reserve()
                self._add(width, upper_place, self._one)
                self._add(width, lower_place, self._builder.constant(-1.0))
                self._log(width)
        for name, low, high in between:
            self._between(self.layout.slots[name], low, high)

    def _simplex(self, shares: Shares) -> None:
        """Each free member takes a fraction of what the ones before it left."""
        free, room = [], 1.0
        for k, name in enumerate(shares.names):
            if name in self.fixed:
                self._set(shares.start + k, self.fixed[name])
                room -= self.fixed[name]
            else:
                free.append(shares.start + k)
        rest = self._builder.constant(max(room, 0.0))
        for position, slot in enumerate(free[:-1]):
            z = self._number(lambda x, own=free[position:]: x[own[0]] / (x[own].sum() or 1), True)  # type: ignore[misc]
            self._add(slot, rest, z)
            self._log(rest)
            rest, before = self._builder.reserve(), rest
            self._add(rest, before, z + 1)
        for slot in free[-1:]:
            self._add(slot, rest, self._one)
        for slot in free if self.priors else ():
            self._log(slot, self.priors.of_simplex(shares)[slot - shares.start] - 1 if self.priors else 0)

    def _whitened_coefficients(self, part: Coefficients) -> None:
        free = tuple(k for k, name in enumerate(part.names) if name not in self.fixed)
        for slot, name in enumerate(part.names, part.start):
            if name in self.fixed:
                self._set(slot, self.fixed[name])
        if not free:
            return
        whitening, slots = self.layout.whitening(part, free), part.start + np.array(free)
        places = [self._number(partial(_combination, slots, row), False) for row in np.linalg.inv(whitening)]
        weights = self._builder.constants(whitening.ravel()).reshape(whitening.shape)
        self._builder.add_many(kernel.PARAMETERS, slots[:, None], np.array(places), weights)
        self._start_spreads[-len(free) :] = [START_SPREAD / np.sqrt(len(free))] * len(free)

    def _coefficients(self, part: Coefficients, priors: PriorChoice) -> None:
        """Slopes per standard deviation and the intercept at the means: far less correlated than the raw ones."""
        for k in sorted(range(len(part.names)), key=lambda k: k == part.intercept):
            slot, name = part.start + k, part.names[k]
            prior = priors.of_coefficient(part, name)
            if name in self.fixed:
                self._set(slot, self.fixed[name])
                continue
            if isinstance(prior, Uniform):
                self._between(slot, float(prior.lower), float(prior.upper), complement=False)
                continue
            weights = np.where(np.arange(len(part.names)) == k, part.spread, part.centre * (k == part.intercept))
            standard = self._number(partial(_combination, part.start + np.arange(len(weights)), weights), False)
            self._add(slot, standard, self._builder.constant(1 / part.spread[k]))
            for j in np.flatnonzero(part.centre).tolist() if k == part.intercept else ():
                self._add(slot, part.start + j, self._builder.constant(-part.centre[j]))
            self._normal(*((slot, prior) if prior else (standard, STANDARD_COEFFICIENT)))

    def _effects(self, effects: Effects) -> None:
        """Non-centred: each effect is its standard deviation times a standard normal."""
        sd, prior = effects.start, self.priors.of_sd(effects) if self.priors else Uniform()
        if effects.names[0] in self.fixed:
            self._set(sd, self.fixed[effects.names[0]])
        elif isinstance(prior, Uniform):
            self._between(sd, float(prior.lower), float(prior.upper), complement=False)
        else:
            self._between(sd, 0.0, max(prior.mean, 0.0) + 20.0 * prior.sd, complement=False)
            self._normal(sd, prior)
        for slot, name in enumerate(effects.names[1:], sd + 1):
            if name in self.fixed:
                self._set(slot, self.fixed[name])
            else:
                standard = self._number(lambda x, slot=slot: x[slot] / (x[sd] or 1), False)  # type: ignore[misc]
                self._add(slot, standard, sd)
                self._normal(standard, Normal(0.0, 1.0))

    def parameters(self, point: np.ndarray) -> np.ndarray:
        x = np.empty(self.layout.size)
        kernel.evaluate.load()(*self.program, *NO_HISTORIES, False, x, point)
        return x

    def point(self, x: np.ndarray, margin: float = 0.01) -> np.ndarray:
        """The numbers that give `x`, kept a little off the boundaries, where an optimiser could not leave."""
        numbers = np.array([inverse(x) for inverse in self._inverses], float)
        fractions = np.clip(numbers, margin, 1 - margin)
        unsquashed = np.log(fractions / (1 - fractions)) if self.priors else np.arcsin(np.sqrt(fractions))
        return np.where(self._fractions, unsquashed, numbers)

    def central_point(self) -> np.ndarray:
        x = self.layout.neutral()
        for effects in self.layout.effects:
            x[effects.start] = 0.5
        return self.point(x, margin=0.05)

    def random_point(self, rng: np.random.Generator) -> np.ndarray:
        if self.priors:
            return self.central_point() + rng.uniform(-1, 1, self.size)
        angles = rng.uniform(0.25, np.pi / 2 - 0.25, self.size)
        return np.where(self._fractions, angles, rng.normal(0, self._start_spreads, self.size))
