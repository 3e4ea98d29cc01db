"""The ways through a chain of steps. A cell of their product is the sum over its paths."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from epclab.language.expressions import Expression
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


class Likeliest(NamedTuple):
    route: Route
    chance: float
    has_rivals: bool  # other routes to the same place


def likeliest_routes(
    steps: Sequence[Step], start: str, chance_of: Callable[[str, Expression], float]
) -> dict[str, Likeliest]:
    """To every place that `start` leads to. `chance_of` takes the name of a step, and one of its cells."""
    best = {start: Likeliest((start,), 1.0, has_rivals=False)}
    for step in steps:
        later: dict[str, Likeliest] = {}
        for row, so_far in best.items():
            for column, cell in step.cells[row].items():
                chance, rival = so_far.chance * chance_of(step.name, cell), later.get(column)
                if rival is None or chance > rival.chance:
                    later[column] = Likeliest((*so_far.route, column), chance, so_far.has_rivals or rival is not None)
                elif not rival.has_rivals:
                    later[column] = rival._replace(has_rivals=True)
        best = later
    return best
