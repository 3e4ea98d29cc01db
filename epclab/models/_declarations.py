"""For models whose parameters depend on their settings: each is declared where it is used."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from epclab.language.expressions import Expression
from epclab.language.parameters import probability, simplex
from epclab.language.rows import Cell


@dataclass
class Declarations:
    """Declares parameters, and collects their made-up values in `example`."""

    example: dict[str, float] = field(default_factory=dict, kw_only=True)
    _rates: dict[str, Expression] = field(default_factory=dict, kw_only=True)

    def rate(self, name: str, description: str, *, topic: str, example: float) -> Expression:
        """A name that is declared again gives the very same object, which spares a large model most of its algebra."""
        if name not in self._rates:
            self.example[name] = example
            self._rates[name] = probability(name, description, topic=topic)
        return self._rates[name]

    def shares(self, name: str, members: dict[str, str], *, topic: str) -> tuple[Expression, ...]:
        self.example |= dict.fromkeys(members, 1 / len(members))
        return simplex(name, members, topic=topic)

    def litter_sizes(self, largest: int, tag: str, whose: str) -> Sequence[Cell]:
        """The chances of a litter of 1, 2, and so on. `tag` ends their names, and `whose` their descriptions."""
        if largest == 1:
            return [1]
        if largest == 2:
            single = self.rate(f"gamma{tag}", f"a single young{whose}", topic="litter size", example=0.4)
            return [single, ...]
        members = {f"gamma{tag}_{size}": f"a litter of {size}{whose}" for size in range(1, largest + 1)}
        return self.shares(f"gamma{tag}", members, topic="litter size")


def binomial(count: int, each: Expression) -> list[Expression]:
    """The probabilities of 0, 1, ... successes in `count` independent tries."""
    return [math.comb(count, k) * each**k * (1 - each) ** (count - k) for k in range(count + 1)]
