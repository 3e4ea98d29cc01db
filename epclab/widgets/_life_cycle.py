"""The life cycle graph, with a slider for each rate and a story for each arrow."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import ipywidgets as w
from matplotlib.figure import Figure

from epclab import plots
from epclab.language.model import Model, require_model, resolved_of, statement_of
from epclab.language.statement import require_known
from epclab.plots._life_cycle import MOST_LIVING_WITH_DEAD, MOST_STATES_IN_A_SMALL_FIGURE
from epclab.widgets._frame.panel import Json, Panel
from epclab.widgets._scene.graph import arrow_ends, placed_states, possible_moves
from epclab.widgets._scene.paths import routes
from epclab.widgets._scene.rates import RateSliders
from epclab.widgets._scene.states import state_label
from epclab.widgets._scene.words import path_sentence

MOST_STORIES = 4  # for one arrow
HELD_STEADY = "Rates that vary in this model are held at one value each."


def life_cycle(model: Model, values: Mapping[str, float] | None = None, *, state: str | None = None) -> Panel:
    """Move the rates and watch the arrows. Point at an arrow for its story, or click a state for its fates.

    Parameters
    ----------
    model : Model
        The model to draw. Its order constraints are for fitting, and do not limit the sliders.
    values : dict, optional
        Where the sliders start. The default is the model's example.
    state : str, optional
        The state whose fates are shown at first.

    Returns
    -------
    Panel
        With the controls "state" and "dead" (whether the arrows to death are drawn), and a slider for each parameter
        of the transitions. It works without Python once saved with `to_html`.

    Examples
    --------
    >>> panel = epc.widgets.life_cycle(epc.models.polar_bear(), state="A02")
    >>> panel.controls["s2"].value = 0.7
    """
    return LifeCycle(model, values, state)


class LifeCycle(Panel):
    _script = "life_cycle"

    def __init__(self, model: Model, values: Mapping[str, float] | None, state: str | None) -> None:
        require_known("state", [state] if state else [], require_model(model).states)
        resolved = resolved_of(model)
        in_transitions = [choice.name for choice in resolved.transition_choices]
        self._sliders = RateSliders(model, values, only=in_transitions, taken=["state", "dead"])
        self._model = self._sliders.model.unorder()
        self._note = HELD_STEADY if set(resolved.formulas) & set(in_transitions) else ""

        options = [("all states", ""), *((state_label(self._model, code), code) for code in model.states)]
        controls = self._sliders.controls | {
            "state": w.Dropdown(options=options, value=state or "", description="Fates of"),
            "dead": w.Checkbox(len(resolved.living) <= MOST_LIVING_WITH_DEAD, description="arrows to death"),
        }
        scene = {
            "rates": self._sliders.scene(),
            "states": placed_states(self._model),
            "arrows": [self._arrow(start, end) for start, end in possible_moves(self._model)],
            "note": self._note,
        }
        super().__init__("Life cycle", "Move a slider, point at an arrow, or click a state.", controls, scene)

    def _arrow(self, start: str, end: str) -> Json:
        steps = resolved_of(self._model).transitions
        ways = list(itertools.islice(routes(steps, start, end), MOST_STORIES + 1))
        return arrow_ends(self._model, start, end) | {
            "polynomial": self._sliders.outcomes.polynomial(resolved_of(self._model).transition.cells[start][end]),
            "stories": [path_sentence(self._model, steps, route) for route in ways[:MOST_STORIES]],
            "hasMoreStories": len(ways) > MOST_STORIES,
        }

    def _draw(self, figure: Figure) -> None:
        is_small = len(self._model.states) <= MOST_STATES_IN_A_SMALL_FIGURE
        figure.set_size_inches(7.6, 3.2 if is_small else 4.4)
        plots.life_cycle(
            self._model,
            self._sliders.values(),
            state=self.controls["state"].value or None,
            dead=self.controls["dead"].value,
            ax=figure.add_axes((0, 0, 1, 1)),
        )

    def _sentences(self) -> list[str]:
        state = self.controls["state"].value
        if not state:
            return ["Wider arrows are likelier.", self._note]
        chances = self._model.transition(self._sliders.values()).loc[state]
        cells = resolved_of(self._model).transition.cells[state]
        symbol_order = list(statement_of(self._model).choices)
        fates = [
            f"{state_label(self._model, fate)}: {cells[fate].text(symbol_order)} = {chances[fate]:.3f}"
            for fate in sorted(cells, key=lambda fate: -chances[fate])
        ]
        return [f"Fates of {state_label(self._model, state)}, by the next occasion:", *fates, self._note]
