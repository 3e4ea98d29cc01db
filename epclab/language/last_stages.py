"""States that an animal passes through once, on its way out: a last stage of life, or a way of being dead?

A salmon that spawns and a bird that is found dead look alike in a matrix: both can be seen once, and never again.
"""

from __future__ import annotations

import re

from epclab.language.expressions import Expression, Outcome
from epclab.language.statement import Statement, product

NAMES_A_DEATH = re.compile(r"dead|death|died|kill|shot|harvest|hunted|carcass|recover", re.IGNORECASE)


def is_called_dead(statement: Statement, state: str) -> bool:
    return bool(NAMES_A_DEATH.search(f"{state} {statement.states[state]}"))


def _always_in(cell: Expression) -> set[Outcome]:
    return set.intersection(*map(set, cell.terms))


def reached_by_surviving(statement: Statement, state: str, living: list[str], final: list[str]) -> bool:
    """Whether, from some living state, it is an alternative to dying and not a part of it.

    A spawner is reached with φ·g while the dead take 1 − φ. A bird found dead either is the only way to die, or
    shares the factor 1 − φ with the dead that were not found.
    """
    # Before any value is fixed, the cells still show their factors.
    rows = product(statement.transitions).cells
    return any(
        not _always_in(rows[before][state]) & _always_in(rows[before][dead])
        for before in living
        for dead in final
        if state in rows[before] and dead in rows[before]
    )
