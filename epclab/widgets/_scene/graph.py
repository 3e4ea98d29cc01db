"""A life cycle as `static/views/graph.js` draws it: states with their places, and the arrows between them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from epclab.language.model import Model, resolved_of, statement_of
from epclab.language.step import lookup_for
from epclab.plots._grid_layout import steps_from_the_start
from epclab.plots._layout import moves_of, state_positions
from epclab.widgets._scene.rates import RateSliders
from epclab.widgets._scene.states import state_label, state_scenes

HELD_STEADY = "Rates that vary in this model are held at one value each."
MOST_FATES_LISTED = 30


def life_cycle_sliders(
    model: Model, values: Mapping[str, float] | None, taken: Collection[str]
) -> tuple[RateSliders, str]:
    """Sliders for the rates of the transitions, and a note if any of them varies in the model."""
    resolved = resolved_of(model)
    in_transitions = [choice.name for choice in resolved.transition_choices]
    note = HELD_STEADY if set(resolved.formulas) & set(in_transitions) else ""
    return RateSliders(model, values, only=in_transitions, taken=taken), note


def fates_in_words(model: Model, values: Mapping[str, float], state: str) -> list[str]:
    """A heading, and a line for each fate from the likeliest down."""
    transition = resolved_of(model).transition
    cells, probability = transition.cells[state], lookup_for(transition, values)
    chances = {fate: cell.evaluate(probability) for fate, cell in cells.items()}
    symbol_order = list(statement_of(model).choices)
    lines = [f"Fates of {state_label(model, state)}, by the next occasion:"]
    for fate in sorted(cells, key=lambda fate: -chances[fate])[:MOST_FATES_LISTED]:
        lines.append(f"{state_label(model, fate)}: {cells[fate].text(symbol_order)} = {chances[fate]:.3f}")
    if len(cells) > MOST_FATES_LISTED:
        lines.append(f"There are {len(cells) - MOST_FATES_LISTED:,} rarer fates too.")
    return lines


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
