"""Lowering a matrix or a column of polynomials to products that the kernel can run."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from epclab.engine.kernel.evaluate import CELLS
from epclab.engine.parameters.binding import Binding
from epclab.engine.plan.program import Builder
from epclab.language.expressions import Expression

Factors = tuple[tuple[str, int], ...]


class Products:
    """Products of the parameters that do not vary, each worked out once however many cells use it."""

    def __init__(self, builder: Builder) -> None:
        self.builder, self.one = builder, builder.constant(1.0)
        self._known: dict[tuple[int, ...], int] = {(): self.one}

    def place(self, slots: tuple[int, ...]) -> int:
        if len(slots) == 1:
            return slots[0]
        if slots not in self._known:
            head = self.place(slots[:-1])
            self._known[slots] = self.builder.reserve()
            self.builder.add(CELLS, self._known[slots], head, slots[-1])
        return self._known[slots]


class Template:
    """Cells by position, split into a constant part and the factors that vary between animals or occasions."""

    def __init__(self, cells: Mapping[int, Expression], size: int, binding: Binding, products: Products) -> None:
        builder, starts = products.builder, binding.starts
        self.size = size
        self.designs = binding.varying_in(dict.fromkeys(c for cell in cells.values() for c in cell.choices()))
        self.support = (min(cells, default=0), max(cells, default=-1) + 1)
        # A template with nothing that varies is written straight into its only copy.
        self.place = None if self.designs else builder.reserve(size, aligned=True)
        self.parts: dict[Factors, dict[int, int]] = {}
        for position, cell in cells.items():
            for monomial, coefficient in cell.terms.items():
                constant = products.place(tuple(sorted(starts[c.name] + k for c, k in monomial if c.name in starts)))
                if self.place is None:
                    part = self.parts.setdefault(tuple((c.name, k) for c, k in monomial if c.name not in starts), {})
                    if position not in part:
                        part[position] = builder.reserve()
                    target = part[position]
                else:
                    target = self.place + position
                builder.add(CELLS, target, constant, builder.constant(float(coefficient)))

    def emit(self, builder: Builder, outcomes: Mapping[str, np.ndarray]) -> np.ndarray:
        """One copy for each set of varying outcomes, given their places; returns the place of each copy."""
        count = len(next(iter(outcomes.values())))
        copies = builder.reserve_each(count, self.size, aligned=True)
        for factors, part in self.parts.items():
            places = [outcomes[name] + k for name, k in factors] or [np.full(count, builder.constant(1.0))]
            product = places[0]
            for factor in places[1:]:
                product, head = builder.reserve_each(count), product
                builder.add_many(CELLS, product, head, factor)
            builder.add_many(CELLS, copies[:, None] + list(part), list(part.values()), product[:, None])
        return copies
