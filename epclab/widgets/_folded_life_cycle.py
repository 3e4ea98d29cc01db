"""The life cycle of a large model: a card for each group of states, from which any state's neighbourhood opens."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping

import ipywidgets as w
from matplotlib.figure import Figure

from epclab import plots
from epclab.analysis.folding import Folded
from epclab.language.expressions import Expression
from epclab.language.model import Model, resolved_of
from epclab.language.step import lookup_for
from epclab.plots._folded import group_positions, neighbour_positions
from epclab.plots._style import group_colours
from epclab.widgets._frame.panel import Json, Panel
from epclab.widgets._scene.graph import fates_in_words, life_cycle_sliders
from epclab.widgets._scene.paths import likeliest_routes
from epclab.widgets._scene.states import state_scenes
from epclab.widgets._scene.words import path_sentence, state_in_words


def _state_options(model: Model) -> list[tuple[str, str]]:
    """Codes come first: the names are long and start alike, and a menu cuts off their ends."""
    options = [("no state", "")]
    for code in model.states:
        name = state_in_words(model, code)
        options.append((code if name == code else f"{code}: {name}", code))
    return options


class FoldedLifeCycle(Panel):
    """Which arrows a state shows, and how common it is in its group, are settled at the starting values."""

    _script = "folded_life_cycle"

    def __init__(
        self, model: Model, values: Mapping[str, float] | None, state: str | None, group_of: Mapping[str, str]
    ) -> None:
        self._sliders, self._note = life_cycle_sliders(model, values, taken=["state", "group", "dead"])
        self._model, self._group_of = self._sliders.model.unorder(), group_of
        self._folded = folded = Folded(self._model, group_of, self._sliders.values())

        groups = [("all groups", ""), *((name, name) for name in folded.names)]
        controls = self._sliders.controls | {
            "group": w.Dropdown(options=groups, value="", description="States in"),
            "state": w.Dropdown(options=_state_options(self._model), value=state or "", description="Open"),
            "dead": w.Checkbox(False, description="arrows to death"),
        }
        scene = {
            "rates": self._sliders.scene(),
            "polynomials": [self._sliders.outcomes.polynomial(cell) for cell in folded.entries.expressions],
            "groupArrows": [[start, end, list(weights.items())] for (start, end), weights in folded.arrows().items()],
            "note": self._note,
            **self._states_and_groups(),
        }
        super().__init__("Life cycle", "Click a group for its states, and a state for its neighbours.", controls, scene)

    def _states_and_groups(self) -> Json:
        folded, colours, places = self._folded, group_colours(self._folded.is_dead), group_positions(self._folded)
        states = state_scenes(self._model)
        around = [folded.neighbourhood(number) for number in range(len(states))]
        for number, state in enumerate(states):
            neighbours = neighbour_positions(folded, number, around[number])
            fates, origins, other_fates = around[number]
            state |= {"fates": fates, "origins": origins, "otherFates": other_fates}
            state |= {"colour": colours[folded.group[number]], "places": list(neighbours.items())}

        groups = []
        for number, (name, members) in enumerate(zip(folded.names, folded.members)):
            x, y = places[name]
            count = f"{len(members):,} states" if len(members) > 1 else "1 state"
            look = {"colour": colours[number], "isDead": folded.is_dead[number], "family": states[members[0]]["family"]}
            groups.append({"name": name, "code": count, "x": x, "y": y, "members": members, **look})
        shown = sorted({entry for one in around for entry in (*one.fates, *one.origins)})
        return {"states": states, "groups": groups, "arrows": self._arrows(shown)}

    def _arrows(self, shown: list[int]) -> Json:
        """By the number of its entry: its two ends, its polynomial, its likeliest story, and if it has others."""
        model, entries, states = self._model, self._folded.entries, self._model.states
        steps = resolved_of(model).transitions
        lookups = {step.name: lookup_for(step, self._sliders.values()) for step in steps}

        @functools.cache  # thousands of cells are alike
        def chance_of(step: str, cell: Expression) -> float:
            return cell.evaluate(lookups[step])

        arrows = {}
        for start, leaving in itertools.groupby(shown, key=lambda entry: entries.rows[entry]):
            routes = likeliest_routes(steps, states[start], chance_of)
            for entry in leaving:
                end = entries.columns[entry]
                best = routes[states[end]]
                story = path_sentence(model, steps, best.route)
                arrows[str(entry)] = [start, end, entries.which[entry], story, best.has_rivals]
        return arrows

    def _draw(self, figure: Figure) -> None:
        figure.set_size_inches(7.6, 4.4)
        plots.life_cycle(
            self._model,
            self._sliders.values(),
            state=self.controls["state"].value or None,
            dead=self.controls["dead"].value,
            groups=self._group_of,
            ax=figure.add_axes((0, 0, 1, 1)),
        )

    def _sentences(self) -> list[str]:
        state = self.controls["state"].value
        if not state:
            return ["Each circle is a group of states. Wider arrows are likelier.", self._note]
        return [*fates_in_words(self._model, self._sliders.values(), state), self._note]
