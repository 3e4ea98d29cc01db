"""States, events and parameters as every panel shows them: with the same name, colour and picture everywhere."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from epclab.language.model import Model, resolved_of
from epclab.plots._style import DEAD, ink_on, state_colours
from epclab.widgets._scene.words import (
    event_in_words,
    family_in,
    parameter_in_words,
    state_in_words,
    symbol_of,
)

# For a stage between two steps, and for an event that several states can give.
NEUTRAL = "#B8C4CE"


def parameter_label(model: Model, member: str) -> str:
    """Its meaning and then its symbol, as in "capture (p)"."""
    symbol = symbol_of(model, member)
    words = parameter_in_words(model, member)
    return symbol if words == symbol else f"{words} ({symbol})"


def state_label(model: Model, state: str) -> str:
    """Its name and then its code, as in "mother with two cubs (A02)"."""
    name = state_in_words(model, state)
    return state if name == state else f"{name} ({state})"


def state_scenes(model: Model, names: Iterable[str] | None = None) -> list[dict[str, Any]]:
    """For each state, or for each of the named states and stages. `ink` is for text on its colour."""
    colours = state_colours(model)
    living = set(resolved_of(model).living)
    scenes = []
    for name in model.states if names is None else names:
        colour = colours.get(name, NEUTRAL)
        scenes.append(
            {
                "code": name,
                "name": state_in_words(model, name),
                "colour": colour,
                "ink": ink_on(colour),
                "isDead": name in colours and name not in living,
                "family": family_in(model, name),
            }
        )
    return scenes


def event_scenes(model: Model) -> list[dict[str, Any]]:
    """For each event, in the order of their codes."""
    return [
        {
            "code": event,
            "name": event_in_words(model, event),
            "colour": colour,
            "ink": ink_on(colour),
            "family": family_in(model, event),
        }
        for event, colour in _event_colours(model).items()
    ]


def _event_colours(model: Model) -> dict[str, str]:
    """An event takes the colour of the state that it most plainly shows: the one that can give the fewest others."""
    colours = state_colours(model)
    gives = resolved_of(model).observation.cells
    not_seen, *sightings = model.events
    by_event = {not_seen: DEAD}
    for event in sightings:
        states = [state for state in model.states if event in gives[state]]
        by_event[event] = colours[min(states, key=lambda state: len(gives[state]))] if states else NEUTRAL
    return by_event
