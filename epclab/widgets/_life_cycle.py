"""The life cycle graph, with a slider for each rate and a story for each arrow."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import ipywidgets as w
from matplotlib.figure import Figure

from epclab import plots
from epclab.analysis.folding import Groups, groups_to_draw
from epclab.language.model import Model, require_model, resolved_of
from epclab.language.statement import require_known
from epclab.plots._life_cycle import MOST_LIVING_WITH_DEAD, MOST_STATES_IN_A_SMALL_FIGURE
from epclab.widgets._folded_life_cycle import FoldedLifeCycle
from epclab.widgets._frame.panel import Json, Panel
from epclab.widgets._scene.graph import (
    arrow_ends,
    fates_in_words,
    life_cycle_sliders,
    placed_states,
    possible_moves,
)
from epclab.widgets._scene.paths import routes
from epclab.widgets._scene.states import state_label
from epclab.widgets._scene.words import path_sentence

MOST_STORIES = 4  # for one arrow


def life_cycle(
    model: Model, values: Mapping[str, float] | None = None, *, state: str | None = None, groups: Groups = None
) -> Panel:
    """Move the rates and watch the arrows. Point at an arrow for its story, or click a state for its fates.

    Parameters
    ----------
    model : Model
        The model to draw. Its order constraints are for fitting, and do not limit the sliders.
    values : dict, optional
        Where the sliders start. The default is the model's example.
    state : str, optional
        The state whose fates are shown at first.
    groups : dict, function or False, optional
        Fold the states into groups: give each state's group by name, or a function from the one to the other. A large
        model is folded unless this is False, by its own groups if it has any.

    Returns
    -------
    Panel
        With the controls "state" and "dead" (whether the arrows to death are drawn), and a slider for each parameter
        of the transitions. A folded model also has the control "group". It works without Python once saved with
        `to_html`.

    Examples
    --------
    >>> panel = epc.widgets.life_cycle(epc.models.polar_bear(), state="A02")
    >>> panel.controls["s2"].value = 0.7
    """
    require_known("state", [state] if state else [], require_model(model).states)
    if group_of := groups_to_draw(model, groups):
        return FoldedLifeCycle(model, values, state, group_of)
    return LifeCycle(model, values, state)


class LifeCycle(Panel):
    _script = "life_cycle"

    def __init__(self, model: Model, values: Mapping[str, float] | None, state: str | None) -> None:
        self._sliders, self._note = life_cycle_sliders(model, values, taken=["state", "dead"])
        self._model = self._sliders.model.unorder()
        states = [(state_label(self._model, code), code) for code in self._model.states]
        controls = self._sliders.controls | {
            "state": w.Dropdown(options=[("all states", ""), *states], value=state or "", description="Fates of"),
            "dead": w.Checkbox(len(resolved_of(model).living) <= MOST_LIVING_WITH_DEAD, description="arrows to death"),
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
            groups=False,
            ax=figure.add_axes((0, 0, 1, 1)),
        )

    def _sentences(self) -> list[str]:
        state = self.controls["state"].value
        if not state:
            return ["Wider arrows are likelier.", self._note]
        return [*fates_in_words(self._model, self._sliders.values(), state), self._note]
