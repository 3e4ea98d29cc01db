"""A life cycle as `static/views/graph.js` draws it: states with their places, and the arrows between them."""

from __future__ import annotations

from typing import Any

from epclab.language.model import Model, resolved_of
from epclab.plots._grid_layout import steps_from_the_start
from epclab.plots._layout import moves_of, state_positions
from epclab.widgets._scene.states import state_scenes


def placed_states(model: Model) -> list[dict[str, Any]]:
    """Each state also has its `stage` of life: the fewest moves that lead to it from the first state."""
    places = state_positions(model, narrow=True)
    placed = []
    for state, stage in zip(state_scenes(model), steps_from_the_start(moves_of(model))):
        x, y = places[state["code"]]
        placed.append(state | {"x": x, "y": y, "stage": stage})
    return placed


def possible_moves(model: Model) -> list[tuple[str, str]]:
    """The cells of the transition matrix that are not zero whatever the rates, row by row."""
    cells = resolved_of(model).transition.cells
    return [(start, end) for start in model.states for end in model.states if end in cells[start]]


def arrow_ends(model: Model, start: str, end: str) -> dict[str, int]:
    return {"from": model.states.index(start), "to": model.states.index(end)}
