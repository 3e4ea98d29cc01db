"""The ways through a chain of steps. A cell of their product is the sum over its paths."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from epclab.language.step import Step

# Where an animal is before the first step, and after each one.
Route = tuple[str, ...]


def routes(steps: Sequence[Step], start: str, goal: str) -> Iterator[Route]:
    """Every route from `start` to `goal`. There can be very many, so take as few as are needed."""
    # Working backwards first means that no dead end is ever explored.
    leads_to_goal = [{goal}]
    for step in reversed(steps):
        rows = {row for row, cells in step.cells.items() if not leads_to_goal[0].isdisjoint(cells)}
        leads_to_goal.insert(0, rows)

    def continued(route: Route) -> Iterator[Route]:
        taken = len(route) - 1
        if route[-1] not in leads_to_goal[taken]:
            return
        if taken == len(steps):
            yield route
            return
        for column in steps[taken].cells[route[-1]]:
            yield from continued((*route, column))

    return continued((start,))
