"""Order constraints as a sequence in which each parameter has one lower and one upper limit."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from epclab._errors import InputError, listing

# A free parameter by its name, or a number.
Limit = str | float


class Contradiction(InputError):
    pass


def placements(pairs: Iterable[tuple[Limit, Limit]]) -> list[tuple[str, Limit, Limit]]:
    """(parameter, lower, upper), such that limits come before the parameters that they hold."""
    below = {(a, b) for a, b in pairs if a != b}
    nodes = list(dict.fromkeys(sorted((node for pair in below for node in pair), key=str)))
    numbers = sorted(node for node in nodes if not isinstance(node, str))
    below |= set(itertools.pairwise(numbers))
    for middle, a, b in itertools.product(nodes, repeat=3):
        if (a, middle) in below and (middle, b) in below:
            below.add((a, b))
    if circle := [node for node in nodes if (node, node) in below]:
        raise Contradiction(
            f"The order constraints on {listing(circle)} contradict each other, a tie or a fixed value. Change "
            "these, or drop the order with model.unorder()."
        )
    sequence: list[tuple[str, Limit, Limit]] = []
    while free := [node for node in nodes if isinstance(node, str)]:
        # Smallest first: it is placed last, as a fraction of what is above it.
        for node in sorted(free, key=lambda name: sum((other, name) in below for other in nodes)):
            lowers = [a for a in nodes if (a, node) in below]
            uppers = [b for b in nodes if (node, b) in below]
            nearest_lower = [a for a in lowers if not any((a, other) in below for other in lowers)] or [0.0]
            nearest_upper = [b for b in uppers if not any((other, b) in below for other in uppers)] or [1.0]
            if len(nearest_lower) == len(nearest_upper) == 1:
                sequence.insert(0, (node, nearest_lower[0], nearest_upper[0]))
                nodes.remove(node)
                break
        else:
            raise InputError(f"The order constraints on {listing(free)} cross in too many ways. Drop one of them.")
    return sequence
