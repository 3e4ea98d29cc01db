"""Where each estimated quantity sits in the parameter vector, and how values by name get there."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logit

from epclab._errors import InputError, listing, unknown
from epclab.language.expressions import Choice
from epclab.language.formula import base_name, coefficient_name, effect_name, sd_name
from epclab.language.resolved import Resolved
from epclab.language.values import number, outcome_probabilities


class Shares(NamedTuple):
    """The outcomes of a choice, or of one of its levels. A plain probability is followed by its complement."""

    choice: Choice
    names: tuple[str, ...]
    start: int


class Coefficients(NamedTuple):
    """A regression's coefficients, with the centre and spread of each column for standardising them."""

    choice: Choice
    member: str
    names: tuple[str, ...]
    start: int
    intercept: int | None
    centre: np.ndarray
    spread: np.ndarray
    matrix: np.ndarray


class Effects(NamedTuple):
    """Random intercepts: their standard deviation, then one for each group."""

    names: tuple[str, ...]
    start: int


class Layout:
    def __init__(self, resolved: Resolved) -> None:
        self.resolved = resolved
        self.size = 0
        self.shares: list[Shares] = []
        self.coefficients: list[Coefficients] = []
        self.effects: list[Effects] = []
        self.slots: dict[str, int] = {}
        self._whitenings: dict[tuple[int, tuple[int, ...]], np.ndarray] = {}

    def _place(self, names: Sequence[str], size: int) -> int:
        start = self.size
        self.slots |= {name: start + k for k, name in enumerate(names)}
        self.size += size
        return start

    def add_shares(self, choice: Choice, level: str | None = None) -> int:
        names = choice.members if level is None else tuple(f"{member}[{level}]" for member in choice.members)
        self.shares.append(Shares(choice, names, self._place(names, choice.size)))
        return self.shares[-1].start

    def add_coefficients(self, choice: Choice, member: str, columns: list[str], matrix: np.ndarray) -> int:
        names = tuple(coefficient_name(member, column) for column in columns)
        intercept = columns.index("Intercept") if "Intercept" in columns else None
        measured = ~((matrix == 0) | (matrix == 1)).all(axis=0)
        centre = np.where(measured & (intercept is not None), matrix.mean(axis=0), 0.0)
        spread = np.sqrt(((matrix - centre) ** 2).mean(axis=0))
        spread = np.where(measured & (spread > 1e-12 * np.abs(centre)), spread, 1.0)
        start = self._place(names, len(names))
        self.coefficients.append(Coefficients(choice, member, names, start, intercept, centre, spread, matrix))
        return start

    def whitening(self, part: Coefficients, free: tuple[int, ...]) -> np.ndarray:
        """A matrix that turns numbers into these coefficients, such that the numbers move the logits independently.

        A step of 1 in any direction then changes the logits by 1 (as a root mean square), so an optimiser takes the
        same path whatever the units of the covariates and the reference group.
        """
        if (part.start, free) not in self._whitenings:
            columns = part.matrix[:, list(free)] / np.sqrt(len(part.matrix))
            lengths = np.linalg.norm(columns, axis=0)
            lengths[lengths == 0] = 1.0
            _, sizes, axes = np.linalg.svd(np.linalg.qr(columns / lengths, mode="r"))
            sizes = np.pad(sizes, (0, len(free) - len(sizes)))
            # Directions that move no logit stay as they are.
            whitening = axes.T / np.where(sizes > 1e-9, sizes, 1.0) @ axes
            self._whitenings[part.start, free] = whitening / lengths[:, None]
        return self._whitenings[part.start, free]

    def add_effects(self, member: str, grouping: str, levels: Sequence[str]) -> int:
        names = (sd_name(member, grouping), *(effect_name(member, grouping, level) for level in levels))
        self.effects.append(Effects(names, self._place(names, len(names))))
        return self.effects[-1].start + 1

    @property
    def fixed(self) -> dict[str, float]:
        """Fixed levels, coefficients and members of a simplex. Other fixed parameters have no slot."""
        return {name: value for name, value in self.resolved.constraints.fixed.items() if name in self.slots}

    @property
    def names(self) -> list[str]:
        """The estimated quantities."""
        fixed = self.fixed
        return [name for name in self.slots if name not in fixed]

    def check_fixed(self) -> None:
        """Before a fit: holding a level that these data do not have is more likely a slip than a wish."""
        varying = [member for name in self.resolved.formulas for member in self.resolved.free[name].members]
        for name in self.resolved.constraints.fixed:
            if name != base_name(name) and base_name(name) in varying and name not in self.slots:
                raise InputError(f"Cannot fix '{name}'. {self.no_such(name)}")

    def no_such(self, name: str) -> str:
        related = [other for other in self.slots if base_name(other) == base_name(name)]
        return unknown("level or coefficient", name, related)

    def neutral(self) -> np.ndarray:
        """A point well inside the range of every free parameter, at which only impossible things have probability 0."""
        x, fixed = np.zeros(self.size), self.fixed
        for shares in self.shares:
            held = [fixed.get(name) for name in shares.names] + [None] * (shares.choice.size - len(shares.names))
            each = (1 - sum(value for value in held if value is not None)) / max(held.count(None), 1)
            x[shares.start : shares.start + len(held)] = [each if value is None else value for value in held]
        return x

    def vector(self, values: Mapping[str, Any], rng: np.random.Generator | None = None) -> np.ndarray:
        """The layout's own values as a vector. With `rng` (a simulation), random effects not given are drawn."""
        known, x, problems = {**self.fixed, **values}, np.zeros(self.size), []
        parts: list[Shares | Coefficients | Effects] = [*self.shares, *self.coefficients, *self.effects]
        for part in parts:
            try:
                numbers = self._numbers(part, known, rng)
                x[part.start : part.start + len(numbers)] = numbers
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(list(dict.fromkeys(problems)))
        return x

    def _numbers(self, part: Shares | Coefficients | Effects, known: Mapping[str, Any], rng: Any) -> list[float]:
        if isinstance(part, Shares):
            # A plain value stands for every level that has none of its own.
            if not any(name in known for name in part.names) and any(m in known for m in part.choice.members):
                return outcome_probabilities(part.choice.members, known)
            return outcome_probabilities(part.names, known)
        if isinstance(part, Coefficients) and part.member in known:
            known = {**known, **self._constant_regression(part, known)}
        if isinstance(part, Effects) and rng is not None and part.names[0] in known:
            if (sd := number(part.names[0], known[part.names[0]])) < 0:
                raise InputError(f"'{part.names[0]}' is a standard deviation, so it cannot be negative.")
            known = dict(zip(part.names[1:], rng.normal(0, sd, len(part.names) - 1).tolist())) | dict(known)
        if missing := [name for name in part.names if name not in known]:
            raise InputError(f"No value was given for {listing(missing)}.")
        return [number(name, known[name]) for name in part.names]

    def _constant_regression(self, part: Coefficients, known: Mapping[str, Any]) -> dict[str, float]:
        """The coefficients that give a varying parameter one plain value everywhere."""
        if part.intercept is None or any(name in known for name in part.names):
            raise InputError(
                f"'{part.member}' follows {listing(part.names)}, so it cannot also have a plain value. Leave it out, "
                f"or make it constant with model.vary({part.choice.name}='~ 1')."
            )
        shares = np.clip(outcome_probabilities(part.choice.members, known), 1e-15, 1 - 1e-15)
        own = shares[part.choice.members.index(part.member)]
        level = np.log(own / shares[0]) if part.choice.is_simplex else logit(own)
        return dict.fromkeys(part.names, 0.0) | {part.names[part.intercept]: float(level)}

    def values(self, x: np.ndarray) -> dict[str, Any]:
        """The estimated quantities by name; arrays where `x` has a row per draw."""
        return {name: x[..., self.slots[name]] if x.ndim > 1 else float(x[self.slots[name]]) for name in self.names}
