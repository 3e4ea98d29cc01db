"""Cells as the browser evaluates them. `static/views/polynomials.js` is the other half."""

from __future__ import annotations

from typing import Any

from epclab.language.expressions import Expression
from epclab.language.model import Model, resolved_of
from epclab.language.step import Step

# A list of terms, each a coefficient and the numbers of its outcomes: 2·s·(1−s) is [(2, [0, 1])].
Polynomial = list[tuple[float, list[int]]]


class Outcomes:
    """Numbers the outcomes of a model's free choices: φ, 1−φ, p, 1−p and so on."""

    def __init__(self, model: Model) -> None:
        self.choices = list(resolved_of(model).free.values())
        self.all = [(choice, k) for choice in self.choices for k in range(choice.size)]
        self._numbers = {(choice.name, k): number for number, (choice, k) in enumerate(self.all)}

    def polynomial(self, cell: Expression) -> Polynomial:
        terms = []
        for monomial, coefficient in cell.terms.items():
            numbers = sorted(self._numbers[choice.name, k] for choice, k in monomial)
            terms.append((float(coefficient), numbers))
        return terms

    def matrix(self, step: Step) -> dict[str, Any]:
        """The size of a step, and its cells that are not zero, each as (row, column, polynomial)."""
        position = {column: j for j, column in enumerate(step.columns)}
        cells = []
        for i, row in enumerate(step.rows):
            cells += [(i, position[column], self.polynomial(cell)) for column, cell in step.cells[row].items()]
        return {"height": len(step.rows), "width": len(step.columns), "cells": cells}
