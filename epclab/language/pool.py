"""Algebra that is never done twice. A model with 100,000 cells has only some hundreds of different ones."""

from __future__ import annotations

import functools

from epclab.language.expressions import Coefficient, Expression, Monomial, total


class Pool:
    """Keeps one object for each distinct expression.

    Expressions are compared by identity, which is quick. Since equal results are the same object here, a sum or a
    product that was worked out before is known again at once.
    """

    def __init__(self) -> None:
        self._by_terms: dict[tuple[tuple[Monomial, Coefficient], ...], Expression] = {}
        self.shared = functools.cache(self._shared)
        self.product = functools.cache(self._product)
        self.sum = functools.cache(self._sum)

    def _shared(self, expression: Expression) -> Expression:
        """The first expression that was met with these terms."""
        return self._by_terms.setdefault(tuple(expression.terms.items()), expression)

    def _product(self, left: Expression, right: Expression) -> Expression:
        return self._shared(left * right)

    def _sum(self, *terms: Expression) -> Expression:
        return self._shared(total(terms).simplified())
