"""Cells of a matrix: polynomials in probabilities and their complements, with exact coefficients.

A probability p is a choice between two outcomes, p and 1 - p; a simplex is a choice between more. Written with
positive coefficients in these outcomes, a cell needs no subtraction, so it stays accurate at 0 and 1.

A polynomial is a dict from monomials to coefficients, and a monomial is a sorted tuple of outcomes. So the chance
that just one of two twins survives, 2·s·(1 - s), is held as `{((s, 0), (s, 1)): 2}`.
"""

from __future__ import annotations

import math
import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias, overload

import numpy as np

from epclab._errors import InputError

MAX_TERMS = 100_000
MAX_POWER = 100
# A float that is the nearest to a fraction with a denominator up to this size is taken to mean that fraction.
MAX_DENOMINATOR = 10**9
# What may be left over when a row of other floats, which are only nearly exact, is compared with one.
ROUNDING_ERROR = 1e-9
# Each extra degree multiplies the terms of every choice, so only cells with few choices are given any.
MAX_EXTRA_DEGREES = 2
MAX_CHOICES_FOR_EXTRA_DEGREES = 3
SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Choice(NamedTuple):
    """Outcomes whose probabilities sum to one. A plain probability names only the first of its two."""

    name: str
    members: tuple[str, ...]
    symbols: tuple[str, ...]
    descriptions: tuple[str, ...]
    topic: str

    @property
    def size(self) -> int:
        """The number of outcomes."""
        return max(2, len(self.members))

    @property
    def is_simplex(self) -> bool:
        return len(self.members) > 1


# A choice, and the position of one of its outcomes. For a plain probability, 0 is p and 1 is 1 - p.
Outcome = tuple[Choice, int]
Monomial = tuple[Outcome, ...]
Coefficient = int | Fraction
Terms = dict[Monomial, Coefficient]
# One number, or an array with an element for each draw or each animal.
Numbers = float | np.ndarray
# What is worked out from `Numbers`: a float from floats, an array from arrays. Only the caller knows which it is.
Computed: TypeAlias = Any
# Gives the probability of an outcome.
Lookup = Callable[[Choice, int], Numbers]


class Expression:
    """What arithmetic on parameters gives: `2 * s * (1 - s)`."""

    __slots__ = ("terms",)
    # With this, a NumPy number on the left of an operator leaves the arithmetic to the methods below.
    __array_ufunc__ = None

    def __init__(self, terms: Terms) -> None:
        self.terms = terms

    def __add__(self, other: Expression | float | Fraction) -> Expression:
        if isinstance(other, Ratio):
            return NotImplemented  # Python then asks the ratio
        return total([self, other])

    def __mul__(self, other: Expression | float | Fraction) -> Expression:
        if isinstance(other, Ratio):
            return NotImplemented
        factor = as_expression(other)
        if len(self.terms) * len(factor.terms) > MAX_TERMS:
            raise InputError(f"A cell has more than {MAX_TERMS:,} terms. Split its step into simpler ones.")
        terms: Terms = {}
        for left, left_coefficient in self.terms.items():
            for right, right_coefficient in factor.terms.items():
                monomial = left + right
                if left and right:  # otherwise it is in order already
                    monomial = tuple(sorted(monomial))
                _add_term(terms, monomial, left_coefficient * right_coefficient)
        return Expression(terms)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Expression | float | Fraction) -> Expression:
        if isinstance(other, Ratio):
            return NotImplemented
        return _plain_difference(self, as_expression(other).simplified()).without_subtraction()

    def __rsub__(self, other: float | Fraction) -> Expression:
        return as_expression(other) - self

    def __pow__(self, power: int) -> Expression:
        if not isinstance(power, numbers.Integral) or not 0 <= power <= MAX_POWER:
            raise InputError(f"A parameter can be raised only to a whole power from 0 to {MAX_POWER}, not {power!r}.")
        return math.prod([self] * power, start=ONE)

    @overload
    def __truediv__(self, other: float | Fraction) -> Expression: ...
    @overload
    def __truediv__(self, other: Expression) -> Expression | Ratio: ...
    def __truediv__(self, other: Expression | float | Fraction) -> Expression | Ratio:
        if isinstance(other, Ratio):
            return NotImplemented
        divisor = as_expression(other)
        if divisor.choices():
            return Ratio(self, divisor)
        constant = Fraction(divisor.terms.get((), 0))
        return self * (1 / constant)

    def __rtruediv__(self, other: float | Fraction) -> Expression | Ratio:
        return as_expression(other) / self

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __repr__(self) -> str:
        return self.text()

    def choices(self) -> list[Choice]:
        """The probabilities and simplexes that it uses, in order of appearance."""
        return list(dict.fromkeys(choice for monomial in self.terms for choice, _ in monomial))

    def evaluate(self, probability: Lookup) -> Computed:
        """The value, given each outcome's probability as a number or an array."""
        values = []
        for monomial, coefficient in self.terms.items():
            value: Numbers = float(coefficient)
            for choice, k in monomial:
                value = value * probability(choice, k)
            values.append(value)
        return sum(values, 0.0)

    def substitute(self, replacements: Mapping[Outcome, Expression]) -> Expression:
        """The expression with some outcomes replaced by other expressions."""
        if not any(outcome in replacements for monomial in self.terms for outcome in monomial):
            return self
        products = []
        for monomial, coefficient in self.terms.items():
            untouched = tuple(outcome for outcome in monomial if outcome not in replacements)
            product = Expression({untouched: coefficient})
            for outcome in monomial:
                if outcome in replacements:
                    product = product * replacements[outcome]
            products.append(product)
        return total(products).simplified()

    def simplified(self) -> Expression:
        """Merge terms that together cover all outcomes of a choice: x·p + x·(1 - p) becomes x."""
        if len(self.terms) < 2:
            return self
        terms = dict(self.terms)
        choices = self.choices()
        # One merger can make another possible, so go round until nothing changes.
        has_changed = True
        while has_changed:
            has_changed = False
            for choice in choices:
                if _merge_outcomes(terms, choice):
                    has_changed = True
        return Expression(terms)

    def levelled(self, extra_degrees: int = 0) -> Expression:
        """The same polynomial with every term of one degree in each choice, which makes its form unique.

        A term of lower degree is multiplied by the sum of the choice's outcomes, which is 1. So 1 - p, which has a
        negative term, becomes p + (1 - p) - p, and only the outcome (1 - p) is left.
        """
        result = self
        for choice in self.choices():
            sum_of_outcomes = Expression({((choice, k),): 1 for k in range(choice.size)})
            degrees = {monomial: _degree(monomial, choice) for monomial in result.terms}
            wanted_degree = max(degrees.values(), default=0) + extra_degrees
            result = total(
                Expression({monomial: coefficient}) * sum_of_outcomes ** (wanted_degree - degrees[monomial])
                for monomial, coefficient in result.terms.items()
            )
        return result

    def has_subtraction(self) -> bool:
        return any(coefficient < 0 for coefficient in self.terms.values())

    def without_subtraction(self) -> Expression:
        """A form with positive coefficients where one is found, else the expression as it is."""
        if not self.has_subtraction():
            return self
        # Some polynomials, such as 1 - 3·p·(1 - p), lose their negative terms only at a higher degree.
        has_few_choices = len(self.choices()) <= MAX_CHOICES_FOR_EXTRA_DEGREES
        most_extra_degrees = MAX_EXTRA_DEGREES if has_few_choices else 0
        for extra_degrees in range(most_extra_degrees + 1):
            candidate = self.levelled(extra_degrees)
            if not candidate.has_subtraction():
                return candidate.simplified()
        return self

    def is_one(self) -> bool:
        """Whether it equals 1, whatever the parameters."""
        difference = _plain_difference(self.simplified(), ONE).levelled()
        return all(-ROUNDING_ERROR < coefficient < ROUNDING_ERROR for coefficient in difference.terms.values())

    def text(self, order: Sequence[str] = ()) -> str:
        """In symbols, with the factors in the given order of parameter names."""
        if not self.terms:
            return "0"
        rank = {name: position for position, name in enumerate(order)}
        parts = []
        for monomial, coefficient in self.terms.items():
            stands_alone = len(self.terms) == 1 and len(monomial) == 1 and coefficient == 1
            powers = Counter(sorted(monomial, key=lambda outcome: rank.get(outcome[0].name, 0)))
            factors = [_factor_text(outcome, power, stands_alone) for outcome, power in powers.items()]
            if coefficient not in (1, -1) or not factors:
                factors.insert(0, _coefficient_text(abs(float(coefficient))))
            sign = "−" if coefficient < 0 else "+"
            parts.append(f"{sign} {'·'.join(factors)}")
        return " ".join(parts).removeprefix("+ ")


@dataclass(frozen=True)
class Ratio:
    """A quotient, which may be a derived quantity but not a cell."""

    above: Expression
    below: Expression

    __array_ufunc__ = None  # as in `Expression`

    def __add__(self, other: Quantity) -> Ratio:
        term = _as_ratio(other)
        return Ratio(self.above * term.below + term.above * self.below, self.below * term.below)

    def __mul__(self, other: Quantity) -> Ratio:
        factor = _as_ratio(other)
        return Ratio(self.above * factor.above, self.below * factor.below)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Quantity) -> Ratio:
        term = _as_ratio(other)
        return Ratio(self.above * term.below - term.above * self.below, self.below * term.below)

    def __rsub__(self, other: Quantity) -> Ratio:
        return _as_ratio(other) - self

    def __truediv__(self, other: Quantity) -> Expression | Ratio:
        divisor = _as_ratio(other)
        return (self.above * divisor.below) / (self.below * divisor.above)

    def __rtruediv__(self, other: Quantity) -> Expression | Ratio:
        return _as_ratio(other) / self

    def __pow__(self, power: int) -> Ratio:
        return Ratio(self.above**power, self.below**power)

    def evaluate(self, probability: Lookup) -> Computed:
        return self.above.evaluate(probability) / self.below.evaluate(probability)

    def choices(self) -> list[Choice]:
        return self.above.choices() + self.below.choices()


Quantity: TypeAlias = Expression | Ratio | float | Fraction

ONE = Expression({(): 1})
ZERO = Expression({})
# What stands in for some outcomes, as when a parameter is fixed or tied.
Replacements = dict[Outcome, Expression]


def as_expression(value: object) -> Expression:
    """An expression as it is, or a number as a constant one. Anything else is refused."""
    if isinstance(value, Expression):
        return value
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(
            f"{value!r} cannot stand in a matrix. Use numbers, parameters from epc.probabilities or epc.simplex, and "
            "their sums and products."
        )
    exact = value if isinstance(value, Fraction) else _intended_fraction(float(value))
    if exact == 0:
        return Expression({})
    if exact.denominator == 1:  # whole numbers multiply much faster than fractions
        return Expression({(): int(exact)})
    return Expression({(): exact})


def _as_ratio(value: Quantity) -> Ratio:
    return value if isinstance(value, Ratio) else Ratio(as_expression(value), ONE)


def outcome_of(choice: Choice, k: int) -> Expression:
    """The probability of the k-th outcome of a choice."""
    return Expression({((choice, k),): 1})


def total(values: Iterable[Expression | float | Fraction]) -> Expression:
    terms: Terms = {}
    for value in values:
        for monomial, coefficient in as_expression(value).terms.items():
            _add_term(terms, monomial, coefficient)
    return Expression(terms)


def choices_among(expressions: Iterable[Expression | Ratio]) -> list[Choice]:
    """The probabilities and simplexes that any of them uses, in order of appearance."""
    found = []
    for expression in expressions:
        found += expression.choices()
    return list(dict.fromkeys(found))


def _plain_difference(first: Expression, second: Expression) -> Expression:
    """`first - second`, with its negative terms left in."""
    terms = dict(first.terms)
    for monomial, coefficient in second.terms.items():
        _add_term(terms, monomial, -coefficient)
    return Expression(terms)


def _intended_fraction(value: float) -> Fraction:
    """0.1 and 1/3 are meant exactly, so that rows of them sum to one."""
    exact = Fraction(value)
    simple = exact.limit_denominator(MAX_DENOMINATOR)
    return simple if float(simple) == value else exact


def _add_term(terms: Terms, monomial: Monomial, coefficient: Coefficient) -> None:
    """Add in place. A term that cancels is removed."""
    combined = terms.get(monomial, 0) + coefficient
    if combined:
        terms[monomial] = combined
    else:
        terms.pop(monomial, None)


def _degree(monomial: Monomial, choice: Choice) -> int:
    """How many of the monomial's factors are outcomes of this choice."""
    return [owner for owner, _ in monomial].count(choice)


def _merge_outcomes(terms: Terms, choice: Choice) -> bool:
    """One round of long division by the sum of a choice's outcomes, in place. Returns whether anything merged."""
    first_outcome = (choice, 0)
    candidates = [monomial for monomial in terms if first_outcome in monomial]
    candidates.sort(key=lambda monomial: monomial.count(first_outcome), reverse=True)
    has_merged = False
    for monomial in candidates:
        # The monomial is rest·p. Its siblings are `rest` times each outcome: rest·p itself, and rest·(1 - p).
        position = monomial.index(first_outcome)
        rest = monomial[:position] + monomial[position + 1 :]
        siblings = [tuple(sorted((*rest, (choice, k)))) for k in range(choice.size)]
        shared = min(terms.get(sibling, 0) for sibling in siblings)
        if shared > 0:
            for sibling in siblings:
                _add_term(terms, sibling, -shared)
            _add_term(terms, rest, shared)
            has_merged = True
    return has_merged


def _coefficient_text(size: float) -> str:
    """To four figures, unless they would make a rate that is only nearly 1 look certain."""
    short = f"{size:.4g}"
    return f"{size:.12g}" if short == "1" else short


def _factor_text(outcome: Outcome, power: int, stands_alone: bool) -> str:
    choice, k = outcome
    if k < len(choice.symbols):
        text = choice.symbols[k]
    elif stands_alone:
        text = f"1−{choice.symbols[0]}"
    else:
        text = f"(1−{choice.symbols[0]})"
    if power > 1:
        text += str(power).translate(SUPERSCRIPTS)
    return text
