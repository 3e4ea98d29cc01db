"""States that an animal passes through once, on its way out: a last stage of life, or a way of being dead?

A salmon that spawns and a bird that is found dead look alike in a matrix: both can be seen once, and never again.
"""

from __future__ import annotations

import re

from epclab.language.chains import product
from epclab.language.expressions import Expression, Outcome
from epclab.language.statement import Statement

NAMES_A_DEATH = re.compile(r"dead|death|died|kill|shot|harvest|hunted|carcass|recover", re.IGNORECASE)


def is_called_dead(statement: Statement, state: str) -> bool:
    return bool(NAMES_A_DEATH.search(f"{state} {statement.states[state]}"))


def reached_by_surviving(statement: Statement, state: str, living: list[str], final: list[str]) -> bool:
    """Whether, from some living state, it is an alternative to dying and not a part of it.

    A spawner is reached with φ·g while the dead take 1 − φ. A bird found dead either is the only way to die, or
    shares the factor 1 − φ with the dead that were not found.
    """
    # Before any value is fixed, the cells still show their factors.
    transition = product(statement.transitions)
    for before in living:
        fates = transition.cells[before]
        if state not in fates:
            continue
        for dead in final:
            if dead in fates and _common_factors(fates[state]).isdisjoint(_common_factors(fates[dead])):
                return True
    return False


def _common_factors(cell: Expression) -> set[Outcome]:
    """The outcomes that every term of the cell has."""
    return set.intersection(*(set(monomial) for monomial in cell.terms))
