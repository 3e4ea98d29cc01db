"""Counting what a formula would make, so that one that is too large is refused before it fills the memory."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

MAX_TERMS = 20_000
MAX_COLUMNS = 2_000
MAX_CELLS = 200_000_000


def count_terms(node: Any) -> int:
    """The most terms that formulaic would write out for a node of its syntax tree, before it merges equal ones."""
    if not hasattr(node, "operator"):
        return 1
    symbol, counts = node.operator.symbol, [count_terms(argument) for argument in node.args]
    if symbol == "*":
        count = sum(counts) + math.prod(counts)
    elif symbol == ":":
        count = math.prod(counts)
    elif symbol in ("**", "^") and (power := str(node.args[1])).isdecimal():
        count = max(counts[0] ** min(int(power), MAX_TERMS), int(power))
    else:
        count = sum(counts)
    return min(count, MAX_TERMS + 1)


def count_columns(terms: Iterable[Sequence[str]], levels: Mapping[str, int]) -> int:
    """The coefficients of a regression, given the levels of each grouping factor. Counting stops past the limit.

    A term spans every combination of its grouping factors, and a combination that an earlier term spans is not
    added again. Each factor in a combination gives up one level as the reference.
    """
    columns: dict[frozenset[str], int] = {}
    total = 0
    for term in terms:
        measured = [name for name in term if name not in levels]
        grouping = [name for name in term if levels.get(name, 1) > 1]
        if (alone := math.prod(levels[name] for name in grouping)) > MAX_COLUMNS:
            return max(alone, total)
        for size in range(len(grouping) + 1):
            for combination in itertools.combinations(grouping, size):
                if (key := frozenset([*measured, *combination])) not in columns:
                    columns[key] = math.prod(levels[name] - 1 for name in combination)
                    total += columns[key]
        if total > MAX_COLUMNS:
            break
    return total
