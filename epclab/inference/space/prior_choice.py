"""Which prior each estimated quantity gets, and draws from them all."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from epclab._errors import InputError, listing, unknown
from epclab.engine.parameters.layout import Coefficients, Effects, Layout, Shares
from epclab.inference.space.ordering import Limit
from epclab.language.formula import base_name
from epclab.language.priors import Beta, Between, Dirichlet, Normal, Uniform

# On the logit scale this is close to flat for the probability. It applies to standardised covariates.
STANDARD_COEFFICIENT = Normal(0.0, 1.5)
STANDARD_DEVIATION = Uniform(0.0, 10.0)


def limit_of(layout: Layout, name: str, fixed: Mapping[str, float]) -> Limit:
    """The free parameter that stands for this one, or its fixed value."""
    constraints = layout.resolved.constraints
    root = constraints.root(name)
    if root in layout.resolved.formulas or layout.resolved.statement.members[root].is_simplex:
        raise InputError(f"'{name}' cannot limit another parameter, because it is not one plain probability.")
    value = fixed.get(root, constraints.fixed.get(root))
    return root if value is None else float(value)


def order_pairs(layout: Layout, fixed: Mapping[str, float], replaced: Iterable[str] = ()) -> list[tuple[Limit, Limit]]:
    """Each (smaller, larger) of the order constraints, without the chains that hold a replaced parameter."""
    chains = [[limit_of(layout, name, fixed) for name in chain] for chain in layout.resolved.constraints.orders]
    return [pair for chain in chains if not set(chain) & set(replaced) for pair in itertools.pairwise(chain)]


def _is_for_a_probability(prior: Any) -> bool:
    return isinstance(prior, Beta) or (isinstance(prior, Uniform) and prior.lower >= 0 and prior.upper <= 1)


def _on_logits(part: Coefficients) -> str:
    return (
        f"Under its formula, a prior named '{part.member}' applies to each of its logit coefficients: "
        f"{listing(part.names, 4)}. Leave it out for the default, which is nearly flat for the probability, or give "
        f"each coefficient its own, as in {{'{part.names[-1]}': epc.priors.Normal(0, 1)}}."
    )


class PriorChoice:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.given = layout, layout.resolved.constraints.priors
        self.between = self._between()
        self.pairs = order_pairs(layout, {}, [name for name, _, _ in self.between])

    def check_used(self, names: Iterable[str]) -> None:
        estimated = self.layout.names
        usable = {*estimated, *map(base_name, estimated), *self.layout.resolved.free}
        if idle := [name for name in names if name not in usable]:
            raise InputError([f"A prior needs a free parameter. {unknown('such one as', n, estimated)}" for n in idle])
        if members := [n for n in names if self._in_simplex(n)]:
            raise InputError(
                f"{listing(members)} belongs to a simplex. Give a Dirichlet prior under the simplex's name."
            )

    def _in_simplex(self, name: str) -> bool:
        simplexes = [shares for shares in self.layout.shares if shares.choice.is_simplex]
        return any(name in shares.names or name in shares.choice.members for shares in simplexes)

    def _lookup(self, names: list[str], kinds: tuple[type, ...], default: Any) -> Any:
        for name in names:
            if name in self.given:
                if not isinstance(self.given[name], kinds):
                    options = " or ".join(kind.__name__ for kind in kinds)
                    raise InputError(f"The prior {self.given[name]} does not suit '{names[0]}'. Use {options}.")
                return self.given[name]
        return default

    def _between(self) -> list[tuple[str, Limit, Limit]]:
        waiting = {
            name: (limit_of(self.layout, prior.one, {}), limit_of(self.layout, prior.other, {}))
            for name, prior in self.given.items()
            if isinstance(prior, Between) and name in self.layout.slots
        }
        waiting = {name: limits for name, limits in waiting.items() if name not in limits}
        sequence: list[tuple[str, Limit, Limit]] = []
        while waiting:
            ready = [name for name, limits in waiting.items() if not set(limits) & set(waiting)]
            if not ready:
                raise InputError(f"The Between priors of {listing(waiting)} depend on each other. Change one.")
            sequence += [(name, *waiting.pop(name)) for name in ready]
        return sequence

    def of_probability(self, shares: Shares) -> Beta | Normal | Uniform:
        name = shares.names[0]
        kinds = (Beta, Normal, Uniform) + ((Between,) if name == shares.choice.name else ())
        prior = self._lookup([name, shares.choice.name], kinds, Uniform())
        if isinstance(prior, Uniform) and not 0 <= prior.lower < prior.upper <= 1:
            raise InputError(f"'{name}' is a probability, so the limits of {prior} must lie between 0 and 1.")
        return Uniform() if isinstance(prior, Between) else prior

    def of_simplex(self, shares: Shares) -> np.ndarray:
        declared = self.layout.resolved.statement.choices[shares.choice.name].members
        weights = np.atleast_1d(self._lookup([shares.choice.name], (Dirichlet,), Dirichlet()).weights)
        if len(weights) not in (1, len(declared)):
            raise InputError(f"The prior of '{shares.choice.name}' needs one weight for each of {listing(declared)}.")
        return np.broadcast_to(weights, len(declared))[[declared.index(member) for member in shares.choice.members]]

    def of_coefficient(self, part: Coefficients, name: str) -> Normal | Uniform | None:
        """None stands for the default, which is on the standardised scale."""
        shared = None if name in self.given else self.given.get(part.member, self.given.get(part.choice.name))
        if _is_for_a_probability(shared):
            raise InputError(f"{shared} looks like a prior for a probability. {_on_logits(part)}")
        return self._lookup([name, part.member, part.choice.name], (Normal, Uniform), None)

    def warnings(self) -> list[str]:
        """Priors on logit coefficients that may have been meant for the probability."""
        messages = []
        for part in self.layout.coefficients:
            prior = self.given.get(part.member, self.given.get(part.choice.name))
            is_used = any(name not in self.given and name not in self.layout.fixed for name in part.names)
            is_lopsided = (isinstance(prior, Normal) and prior.mean != 0) or (
                isinstance(prior, Uniform) and not prior.lower < 0 < prior.upper
            )
            if is_used and is_lopsided:
                messages.append(f"{prior} is not centred on 0. Was it meant for a probability? {_on_logits(part)}")
            intercept = None if part.intercept is None else part.names[part.intercept]
            if intercept and _is_for_a_probability(self.given.get(intercept)):
                messages.append(
                    f"'{intercept}' is a logit and not a probability, so {self.given[intercept]} keeps the probability "
                    "within 0.5 to 0.73 at most. For the whole range, use epc.priors.Normal(0, 1.5)."
                )
        return messages

    def of_sd(self, part: Effects) -> Normal | Uniform:
        prior = self._lookup([part.names[0]], (Normal, Uniform), STANDARD_DEVIATION)
        if isinstance(prior, Uniform) and prior.lower < 0:
            raise InputError(f"'{part.names[0]}' is a standard deviation, so {prior} cannot start below 0.")
        return prior

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Parameter vectors (count, size) from the joint prior."""
        kept = np.zeros((0, self.layout.size))
        for _ in range(2_000):
            x = self._unordered(max(count, 500), rng)
            obeys = np.ones(len(x), bool)
            for smaller, larger in self.pairs:
                obeys &= self._column(x, smaller) <= self._column(x, larger)
            if len(kept := np.concatenate([kept, x[obeys]])) >= count:
                return kept[:count]
        raise InputError("The priors almost never obey the order constraints. Change one or the other.")

    def _column(self, x: np.ndarray, limit: Limit) -> Any:
        return x[:, self.layout.slots[limit]] if isinstance(limit, str) else limit

    def _unordered(self, count: int, rng: np.random.Generator) -> np.ndarray:
        layout, fixed = self.layout, self.layout.fixed
        x = np.tile(layout.neutral(), (count, 1))
        for shares in layout.shares:
            free = [k for k, name in enumerate(shares.names) if name not in fixed]
            if shares.choice.is_simplex and free:
                slots = shares.start + np.array(free)
                x[:, slots] = x[0, slots].sum() * rng.dirichlet(self.of_simplex(shares)[free], count)
            elif free:
                x[:, shares.start] = _draw(self.of_probability(shares), count, rng, 0, 1)
        for name, one, other in self.between:
            fraction = rng.random(count)
            x[:, layout.slots[name]] = self._column(x, one) * (1 - fraction) + self._column(x, other) * fraction
        for shares in layout.shares:
            if not shares.choice.is_simplex:
                x[:, shares.start + 1] = 1 - x[:, shares.start]
        for part in layout.coefficients:
            own = x[:, part.start : part.start + len(part.names)]
            for k in sorted(range(len(part.names)), key=lambda k: k == part.intercept):  # noqa: B023
                if part.names[k] in fixed:
                    own[:, k] = fixed[part.names[k]]
                elif prior := self.of_coefficient(part, part.names[k]):
                    own[:, k] = _draw(prior, count, rng)
                else:
                    at_centre = own @ part.centre if k == part.intercept else 0
                    own[:, k] = _draw(STANDARD_COEFFICIENT, count, rng) / part.spread[k] - at_centre
        for effects in layout.effects:
            sd = fixed.get(effects.names[0], _draw(self.of_sd(effects), count, rng, 0))
            x[:, effects.start] = sd
            for slot, name in enumerate(effects.names[1:], effects.start + 1):
                x[:, slot] = fixed.get(name, sd * rng.standard_normal(count))
        return x


def _draw(prior: Any, count: int, rng: np.random.Generator, least: float = -np.inf, most: float = np.inf) -> np.ndarray:
    if isinstance(prior, Beta):
        return rng.beta(prior.a, prior.b, count)
    if isinstance(prior, Uniform):
        return rng.uniform(prior.lower, prior.upper, count)
    from scipy.stats import truncnorm

    limits = (np.array([least, most]) - prior.mean) / prior.sd
    return truncnorm.rvs(*limits, prior.mean, prior.sd, count, random_state=rng)
