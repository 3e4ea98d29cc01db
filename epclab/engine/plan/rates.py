"""Planning the probabilities that vary, and the copies of a matrix or vector that they call for."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab.engine.bind.binding import Binding
from epclab.engine.bind.design import Design
from epclab.engine.bind.patterns import distinct
from epclab.engine.kernel.tables import InverseLink, Place, Power, Product, RateTables, Softmax
from epclab.engine.plan.builder import Places, Rows
from epclab.engine.plan.templates import Factor, Template

# For each choice that varies, the place of its first outcome in each of some cells.
Outcomes = Mapping[str, np.ndarray]

# A logit that gives its outcome no share at all of a softmax.
LEFT_OUT = -1e30
# Keeps a sum that is divided by from being 0.
NEXT_TO_NOTHING = 1e-100


class Variants(NamedTuple):
    """The different sets of outcomes that a template meets in some cells."""

    size: int  # how many there are
    outcomes: Outcomes  # in each variant
    which: np.ndarray  # the variant of each cell


def variants_of(template: Template, outcomes: Outcomes, cells: np.ndarray) -> Variants:
    """`cells` picks from the arrays of `outcomes`. The template must have something that varies."""
    in_cells = {name: outcomes[name][cells] for name in template.varying}
    found = distinct(list(in_cells.values()))
    return Variants(len(found.examples), {name: places[found.examples] for name, places in in_cells.items()}, found.ids)


class RateWriter:
    """Collects the `RateTables` of one block. Each method returns the places where the kernel will put its results."""

    def __init__(self, places: Places, products: Rows[Product]) -> None:
        """It goes on from copies of the places and products of the templates."""
        self.places = places.copy()
        self.predictors = Rows(Product)
        self.inverse_links = Rows(InverseLink)
        self.softmaxes = Rows(Softmax)
        self.powers = Rows(Power)
        self.entries = products.copy()

    def branch(self) -> RateWriter:
        """A writer to which entries can be added tentatively, leaving this one as it is."""
        twin = copy.copy(self)
        twin.places, twin.entries = self.places.copy(), self.entries.copy()
        return twin

    def finished(self) -> RateTables:
        return RateTables(
            constants=self.places.constants.finished(),
            predictors=self.predictors.finished(),
            inverse_links=self.inverse_links.finished(),
            softmaxes=self.softmaxes.finished(),
            powers=self.powers.finished(),
            entries=self.entries.finished(),
        )

    def outcomes_in(self, binding: Binding, chosen: np.ndarray) -> Outcomes:
        """Those of every choice that varies, in each cell of these records."""
        designs = binding.designs.items()
        return {name: self.outcomes(design, binding.patterns_in(design, chosen)) for name, design in designs}

    def outcomes(self, design: Design, patterns: np.ndarray) -> np.ndarray:
        """The first outcome in each of these patterns. The other outcomes follow it."""
        which, wanted = pd.factorize(design.first_alike[patterns].ravel())
        places = self._with_rules(design, wanted) if design.rules else self._estimated(design, wanted)
        if design.lengths is not None:
            per_unit, places = places, self.places.reserve_each(len(wanted), 2)
            self.powers.add_many(result=places, per_unit=per_unit, length=design.lengths[wanted])
        return places[which].reshape(patterns.shape)

    def _estimated(self, design: Design, patterns: np.ndarray) -> np.ndarray:
        return self._regression(design, patterns) if design.is_regression else design.level_slots[patterns]

    def _with_rules(self, design: Design, patterns: np.ndarray) -> np.ndarray:
        """Some probabilities are fixed. In a simplex, the open members then divide what those leave."""
        held, is_estimated = design.held[patterns], design.is_estimated[patterns]
        is_open, size = np.isnan(held), design.choice.size
        estimated = np.zeros(len(patterns), int)
        estimated[is_estimated] = self._estimated(design, patterns[is_estimated])

        places, has_held = estimated.copy(), ~is_open.all(axis=1)
        places[has_held] = self.places.reserve_each(int(has_held.sum()), size)
        every_outcome = places[:, None] + np.arange(size)
        self.places.constants.add_many(place=every_outcome[~is_open], value=held[~is_open])

        for row in np.flatnonzero(has_held & is_estimated).tolist():
            outcomes = np.flatnonzero(is_open[row])
            scale = self.places.constant(1 - float(np.nansum(held[row])))
            if not design.is_regression:  # a softmax has already made its open members sum to 1
                scale = self._divided(scale, by_sum_of=estimated[row] + outcomes)
            self.entries.add_many(result=places[row] + outcomes, left=estimated[row] + outcomes, right=scale)
        return places

    def _divided(self, dividend: Place, by_sum_of: np.ndarray) -> Place:
        """The kernel has no division, but it can raise a number to the power of −1."""
        whole, inverse, quotient = self.places.reserve(), self.places.reserve(2), self.places.reserve()
        terms = [*by_sum_of, self.places.constant(NEXT_TO_NOTHING)]
        self.predictors.add_many(result=whole, left=terms, right=self.places.constant(1.0))
        self.powers.add(Power(result=inverse, per_unit=whole, length=-1.0))
        self.entries.add(Product(quotient, dividend, inverse))
        return quotient

    def _regression(self, design: Design, patterns: np.ndarray) -> np.ndarray:
        is_simplex, size = design.choice.is_simplex, design.choice.size
        predictors = self.places.reserve_each(len(patterns), size if is_simplex else 1)
        written = None
        for outcome, predictor in design.predictors.items():
            if predictor.matrix is not written:  # the members of a simplex usually have the same
                written, matrix = predictor.matrix, predictor.matrix[patterns]
                row, column = np.nonzero(matrix)
                covariates = self.places.constant_each(matrix[row, column])
            coefficients = predictor.coefficients.start + column
            self.predictors.add_many(result=predictors[row] + outcome, left=covariates, right=coefficients)
            for slots in predictor.effects:
                one = self.places.constant(1.0)
                self.predictors.add_many(result=predictors + outcome, left=one, right=slots[patterns])
        if is_simplex:
            if design.rules:
                row, outcomes = np.nonzero(~np.isnan(design.held[patterns]))
                self.places.constants.add_many(place=predictors[row] + outcomes, value=LEFT_OUT)
            self.softmaxes.add_many(logits=predictors, size=size)
            return predictors
        results, steepness = self.places.reserve_each(len(patterns), size), self.places.reserve_each(len(patterns))
        self.inverse_links.add_many(result=results, predictor=predictors, steepness=steepness, link=design.link.number)
        return results

    def copies(self, template: Template, variants: Variants) -> np.ndarray:
        """The template, written out in full for each variant."""
        copies = self.places.reserve_each(variants.size, template.size, aligned=True)
        for factor, shared in template.shared.items():
            positions, factors = np.array(list(shared)), self._factor(factor, variants)
            self.entries.add_many(
                result=copies[:, None] + positions, left=list(shared.values()), right=factors[:, None]
            )
        return copies

    def factors(self, template: Template, variants: Variants) -> np.ndarray:
        """For each variant, the template's factors in a row: all that tells its matrix from the others."""
        rows = self.places.reserve_each(variants.size, len(template.shared))
        for position, factor in enumerate(template.shared):
            factors = self._factor(factor, variants)
            self.entries.add_many(result=rows + position, left=factors, right=self.places.constant(1.0))
        return rows

    def _factor(self, factor: Factor, variants: Variants) -> np.ndarray:
        if not factor:
            return np.full(variants.size, self.places.constant(1.0))
        product, *others = (variants.outcomes[name] + outcome for name, outcome in factor)
        for other in others:
            so_far, product = product, self.places.reserve_each(variants.size)
            self.entries.add_many(result=product, left=so_far, right=other)
        return product
