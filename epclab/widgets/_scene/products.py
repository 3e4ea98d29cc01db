"""Each step beside the running product, and the paths that add up to each cell of that product."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from epclab._errors import InputError
from epclab.language.model import Model, resolved_of
from epclab.language.step import Step
from epclab.widgets._scene.paths import Route, routes
from epclab.widgets._scene.polynomials import Outcomes
from epclab.widgets._scene.states import event_scenes, state_scenes
from epclab.widgets._scene.words import move_phrase, path_sentence

# These four keep the scene small enough to be saved in a notebook.
MOST_CELLS = 12_000
MOST_PATHS_IN_A_CELL = 8
MOST_PATHS_IN_ALL = 3_000
MOST_TERMS_WRITTEN = 4


class SoFar(NamedTuple):
    """The transition steps, or the observation steps, up to one of them."""

    steps: Sequence[Step]
    product: Step
    # By row and column of the product.
    path_counts: dict[str, Counter[str]]

    @property
    def step(self) -> Step:
        return self.steps[-1]

    @property
    def name(self) -> str:
        """The steps' symbols if they all have one, and otherwise their names."""
        names = [step.name for step in self.steps]
        if len(names) > 3:
            names = [names[0], "…", names[-1]]
        return self.product.symbol or " × ".join(names)


def running_products(model: Model) -> dict[str, SoFar]:
    """By the name of each step. The product starts afresh at the first observation step."""
    resolved = resolved_of(model)
    products = {}
    cells = 0
    for chain in (resolved.transitions, resolved.observations):
        counts = {state: Counter([state]) for state in model.states}
        product = None
        for taken, step in enumerate(chain, start=1):
            counts = {state: _counted_onward(arrivals, step) for state, arrivals in counts.items()}
            cells += sum(len(row) for row in counts.values())
            _require_few(cells, model)
            product = step if product is None else product @ step
            products[step.name] = SoFar(chain[:taken], product, counts)
    return products


def _counted_onward(arrivals: Counter[str], step: Step) -> Counter[str]:
    """The number of paths to each column of a step, from the number to each of its rows."""
    onward: Counter[str] = Counter()
    for row, count in arrivals.items():
        for column in step.cells[row]:
            onward[column] += count
    return onward


def _require_few(cells: int, model: Model) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            f"The model '{model.name}' is too large for the matrix builder: its running products have more than "
            f"{MOST_CELLS:,} cells that are not zero. Show a version with fewer states, or look at one matrix with "
            "model.steps[name] or model.product(name)."
        )


def paths_to_list(products: Sequence[SoFar]) -> int:
    """How many paths each cell may list: fewer in a model that has very many, but always one."""
    counts = [count for so_far in products for row in so_far.path_counts.values() for count in row.values()]
    for most in range(MOST_PATHS_IN_A_CELL, 1, -1):
        if sum(min(count, most) for count in counts) <= MOST_PATHS_IN_ALL:
            return most
    return 1


def listed_routes(so_far: SoFar, start: str, goal: str, most: int) -> Iterator[Route]:
    return islice(routes(so_far.steps, start, goal), most)


class ProductsScene:
    """Writes the steps for `views/matrix/chain.js`. A place (a state, a stage or an event) or a sentence is sent once,
    and is then known by its number."""

    def __init__(self, model: Model, outcomes: Outcomes, products: Sequence[SoFar], most_paths: int) -> None:
        self._model = model
        self._outcomes = outcomes
        self._products = products
        self._most_paths = most_paths
        self._sentences: dict[str, int] = {}

    def scene(self) -> dict[str, Any]:
        *before_events, last = self._products
        stages = [column for so_far in before_events for column in so_far.step.columns]
        codes = list(dict.fromkeys([*self._model.states, *stages]))
        numbers = {code: number for number, code in enumerate(codes)}
        steps = [self._step(so_far, [numbers[code] for code in so_far.step.columns]) for so_far in before_events]
        # An event may have the same code as a state, so the events are numbered apart.
        steps.append(self._step(last, [len(codes) + k for k in range(len(self._model.events))]))
        return {
            "places": state_scenes(self._model, codes) + event_scenes(self._model),
            "states": [numbers[state] for state in self._model.states],
            "steps": steps,
            "sentences": list(self._sentences),
        }

    def _step(self, so_far: SoFar, columns: list[int]) -> dict[str, Any]:
        step = so_far.step
        return {
            "name": step.name,
            "symbol": step.symbol,
            "isObservation": so_far.steps[0].name == resolved_of(self._model).observations[0].name,
            "columns": columns,
            "matrix": self._outcomes.matrix(step),
            "productName": so_far.name,
            "product": [
                [self._cell(so_far, state, goal) for goal in so_far.product.cells[state]]
                for state in self._model.states
            ],
        }

    def _cell(self, so_far: SoFar, start: str, goal: str) -> dict[str, Any]:
        """The browser multiplies the steps to get its number, so a long formula need not be sent."""
        cell = so_far.product.cells[start][goal]
        return {
            "column": so_far.step.columns.index(goal),
            "terms": len(cell.terms),
            "polynomial": self._outcomes.polynomial(cell) if len(cell.terms) <= MOST_TERMS_WRITTEN else None,
            "pathCount": so_far.path_counts[start][goal],
            "paths": [
                self._path(so_far.steps, route) for route in listed_routes(so_far, start, goal, self._most_paths)
            ],
        }

    def _path(self, steps: Sequence[Step], route: Route) -> tuple[list[int], int, int]:
        """The column that it takes in each step, the number of its sentence, and in how many ways it can happen."""
        moves = list(zip(steps, route, route[1:]))
        columns = [step.columns.index(column) for step, _, column in moves]
        sentence = self._sentences.setdefault(path_sentence(self._model, steps, route), len(self._sentences))
        ways = math.prod(move_phrase(self._model, *move).ways for move in moves)
        return columns, sentence, ways
