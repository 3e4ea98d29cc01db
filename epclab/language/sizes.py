"""Counting what a formula would make, so that one that is too large is refused before it fills the memory."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

MAX_TERMS = 20_000
MAX_COLUMNS = 2_000
MAX_CELLS = 200_000_000


def count_terms(node: Any) -> int:
    """The most terms that formulaic would write out for a node of its syntax tree, before it merges equal ones.

    Counting stops just past the limit.
    """
    if not hasattr(node, "operator"):  # a single name or calculation
        return 1
    symbol = node.operator.symbol
    counts = [count_terms(argument) for argument in node.args]
    if symbol == "*":  # a * b is a + b + a:b
        count = sum(counts) + math.prod(counts)
    elif symbol == ":":
        count = math.prod(counts)
    elif symbol in ("**", "^") and str(node.args[1]).isdecimal():
        power = int(str(node.args[1]))
        # Even a single term is copied as many times as the power says.
        count = max(counts[0] ** min(power, MAX_TERMS), power)
    else:
        count = sum(counts)
    return min(count, MAX_TERMS + 1)


def count_columns(terms: Iterable[Sequence[str]], levels: Mapping[str, int]) -> int:
    """The coefficients of a regression, given the levels of each grouping factor. Counting stops past the limit.

    A term spans every combination of its grouping factors, and a combination that an earlier term spans is not
    added again. Each factor in a combination gives up one level as the reference.
    """
    spanned: set[frozenset[str]] = set()
    total = 0
    for term in terms:
        measured = [name for name in term if name not in levels]
        grouping = [name for name in term if levels.get(name, 1) > 1]
        groups_in_term = math.prod(levels[name] for name in grouping)
        if groups_in_term > MAX_COLUMNS:  # its combinations may be too many even to count
            return max(groups_in_term, total)
        for combination in _subsets(grouping):
            factors = frozenset([*measured, *combination])
            if factors not in spanned:
                spanned.add(factors)
                total += math.prod(levels[name] - 1 for name in combination)
        if total > MAX_COLUMNS:
            break
    return total


def _subsets(names: Sequence[str]) -> Iterator[tuple[str, ...]]:
    for size in range(len(names) + 1):
        yield from itertools.combinations(names, size)
