"""Cells of a matrix: polynomials in probabilities and their complements, with exact coefficients.

A probability p is a choice between two outcomes, p and 1 - p; a simplex is a choice between more. Written with
positive coefficients in these outcomes, a cell needs no subtraction, so it stays accurate at 0 and 1.
"""

from __future__ import annotations

import math
import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from epclab._errors import InputError

MAX_TERMS = 100_000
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
        return max(2, len(self.members))

    @property
    def is_simplex(self) -> bool:
        return len(self.members) > 1


Outcome = tuple[Choice, int]
Monomial = tuple[Outcome, ...]
Terms = dict[Monomial, Any]


def _add(terms: Terms, monomial: Monomial, coefficient: Any) -> None:
    total = terms.get(monomial, 0) + coefficient
    if total:
        terms[monomial] = total
    else:
        terms.pop(monomial, None)


class Expression:
    """What arithmetic on parameters gives: `2 * s * (1 - s)`."""

    __slots__ = ("terms",)
    __array_ufunc__ = None

    def __init__(self, terms: Terms) -> None:
        self.terms = terms

    def __add__(self, other: Any) -> Expression:
        return total([self, other])

    def __mul__(self, other: Any) -> Expression:
        factor = as_expression(other)
        if len(self.terms) * len(factor.terms) > MAX_TERMS:
            raise InputError(f"A cell has more than {MAX_TERMS:,} terms. Split its step into simpler ones.")
        terms: Terms = {}
        for left, a in self.terms.items():
            for right, b in factor.terms.items():
                _add(terms, tuple(sorted(left + right)) if left and right else left or right, a * b)
        return Expression(terms)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> Expression:
        return (self + as_expression(other).simplified() * -1).without_subtraction()

    def __rsub__(self, other: Any) -> Expression:
        return as_expression(other) - self

    def __pow__(self, power: int) -> Expression:
        if not isinstance(power, numbers.Integral) or not 0 <= power <= 100:
            raise InputError(f"A parameter can be raised only to a whole power from 0 to 100, not {power!r}.")
        return math.prod([self] * power, start=ONE)

    def __truediv__(self, other: Any) -> Any:
        divisor = as_expression(other)
        return Ratio(self, divisor) if divisor.choices() else self * (1 / Fraction(divisor.terms.get((), 0)))

    def __rtruediv__(self, other: Any) -> Any:
        return as_expression(other) / self

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __repr__(self) -> str:
        return self.text()

    def choices(self) -> list[Choice]:
        return list(dict.fromkeys(choice for monomial in self.terms for choice, _ in monomial))

    def evaluate(self, probability: Callable[[Choice, int], Any]) -> Any:
        """The value, given each outcome's probability as a number or an array."""
        return sum(
            (math.prod((probability(*o) for o in monomial), start=float(c)) for monomial, c in self.terms.items()), 0.0
        )

    def substitute(self, replacements: Mapping[Outcome, Expression]) -> Expression:
        if not any(outcome in replacements for monomial in self.terms for outcome in monomial):
            return self
        return total(
            math.prod(
                (replacements[o] for o in monomial if o in replacements),
                start=Expression({tuple(o for o in monomial if o not in replacements): c}),
            )
            for monomial, c in self.terms.items()
        ).simplified()

    def simplified(self) -> Expression:
        """Merge terms that together cover all outcomes of a choice: x·p + x·(1 - p) becomes x."""
        if len(self.terms) < 2:
            return self
        terms = dict(self.terms)
        choices = self.choices()
        while any([_merge_outcomes(terms, choice) for choice in choices]):  # noqa: C419 (every choice gets its turn)
            pass
        return Expression(terms)

    def levelled(self, extra: int = 0) -> Expression:
        """The same polynomial with every term of one degree in each choice, which makes its form unique."""
        result = self
        for choice in self.choices():
            everything = Expression({((choice, k),): 1 for k in range(choice.size)})
            degrees = {monomial: sum(c == choice for c, _ in monomial) for monomial in result.terms}
            top = max(degrees.values(), default=0) + extra
            result = total(Expression({m: c}) * everything ** (top - degrees[m]) for m, c in result.terms.items())
        return result

    def has_subtraction(self) -> bool:
        return any(coefficient < 0 for coefficient in self.terms.values())

    def without_subtraction(self) -> Expression:
        """A form with positive coefficients where one is found, else the expression as it is."""
        if self.has_subtraction():
            for extra in range(3 if len(self.choices()) <= 3 else 1):
                if not (candidate := self.levelled(extra)).has_subtraction():
                    return candidate.simplified()
        return self

    def is_one(self) -> bool:
        difference = (self.simplified() + -1).levelled()
        return all(abs(coefficient) < 1e-9 for coefficient in difference.terms.values())

    def text(self, order: Sequence[str] = ()) -> str:
        """In symbols, with the factors in the given order of parameter names."""
        rank = {name: position for position, name in enumerate(order)}
        parts = []
        for monomial, coefficient in self.terms.items():
            powers = Counter(sorted(monomial, key=lambda outcome: rank.get(outcome[0].name, 0)))
            alone = len(self.terms) == 1 and len(monomial) == 1 and coefficient == 1
            factors = [_factor_text(outcome, power, alone) for outcome, power in powers.items()]
            if abs(coefficient) != 1 or not factors:
                factors.insert(0, f"{float(abs(coefficient)):.4g}")
            parts.append(("− " if coefficient < 0 else "+ ") + "·".join(factors))
        return " ".join(parts).removeprefix("+ ") or "0"


class Ratio(NamedTuple):
    """A quotient, which may be a derived quantity but not a cell."""

    above: Expression
    below: Expression

    def evaluate(self, probability: Callable[[Choice, int], Any]) -> Any:
        return self.above.evaluate(probability) / self.below.evaluate(probability)

    def choices(self) -> list[Choice]:
        return self.above.choices() + self.below.choices()


ONE = Expression({(): 1})
ZERO = Expression({})


def _factor_text(outcome: Outcome, power: int, alone: bool) -> str:
    choice, k = outcome
    text = choice.symbols[k] if k < len(choice.symbols) else f"1−{choice.symbols[0]}"
    if k >= len(choice.symbols) and not alone:
        text = f"({text})"
    return text + (str(power).translate(SUPERSCRIPTS) if power > 1 else "")


def _merge_outcomes(terms: Terms, choice: Choice) -> bool:
    """One round of long division by the sum of a choice's outcomes, in place."""
    lead, merged = (choice, 0), False
    for monomial in sorted((m for m in terms if lead in m), key=lambda m: -m.count(lead)):
        position = monomial.index(lead)
        rest = monomial[:position] + monomial[position + 1 :]
        siblings = [tuple(sorted((*rest, (choice, k)))) for k in range(choice.size)]
        share = min(terms.get(sibling, 0) for sibling in siblings)
        if share > 0:
            for sibling in siblings:
                _add(terms, sibling, -share)
            _add(terms, rest, share)
            merged = True
    return merged


def as_expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(
            f"{value!r} cannot stand in a matrix. Use numbers, parameters from epc.probabilities or epc.simplex, and "
            "their sums and products."
        )
    exact = value if isinstance(value, Fraction) else Fraction(float(value))
    # 0.1 and 1/3 are meant exactly, so that rows of them sum to one.
    if not isinstance(value, Fraction) and float(simple := exact.limit_denominator(10**9)) == float(value):
        exact = simple
    return Expression({(): int(exact) if exact.denominator == 1 else exact} if exact else {})


def outcome_of(choice: Choice, k: int) -> Expression:
    return Expression({((choice, k),): 1})


def total(values: Iterable[Any]) -> Expression:
    terms: Terms = {}
    for value in values:
        for monomial, coefficient in as_expression(value).terms.items():
            _add(terms, monomial, coefficient)
    return Expression(terms)
