"""A species of one's own: choose a life history, and see its life cycle."""

from __future__ import annotations

import ipywidgets as w
from matplotlib.figure import Figure

from epclab import plots
from epclab.analysis.population_figures import long_run
from epclab.analysis.projection import Projection
from epclab.language.model import Model
from epclab.models import family
from epclab.widgets._frame.panel import Json, Panel
from epclab.widgets._scene.graph import arrow_ends, placed_states, possible_moves


def design_species() -> Panel:
    """Choose a life history, and see the life cycle of the `epc.models.family` that it makes.

    Returns
    -------
    Panel
        With a control for each argument of `epc.models.family`. Its attribute `model` is the model shown. It needs a
        running notebook.

    Examples
    --------
    >>> panel = epc.widgets.design_species()
    >>> panel.controls["litter_size"].value = 3
    >>> panel.model == epc.models.family(litter_size=3)
    True
    """
    return DesignSpecies()


class DesignSpecies(Panel):
    _script = "design_species"
    _needs_python = True
    _figure_size = (7.6, 4.6)

    model: Model

    def __init__(self) -> None:
        controls = {
            "litter_size": w.IntSlider(2, min=1, max=4, description="Most young in a litter"),
            "care_years": w.IntSlider(2, min=0, max=5, description="Age at which the young leave"),
            "first_breeding_age": w.IntSlider(5, min=1, max=10, description="Earliest age with newborn young"),
            "breeding_by_outcome": w.Checkbox(True, description="breeding depends on last year"),
            "free_fates": w.Checkbox(False, description="siblings may share their luck"),
            "departure": w.Checkbox(False, description="young may leave before capture"),
            "both_parents": w.Checkbox(False, description="both parents care"),
        }
        super().__init__("Design a species", "Choose a life history, and click a state for its fates.", controls)

    def _settings(self) -> Json:
        return {name: control.value for name, control in self.controls.items()}

    def _answer(self) -> Json:
        model = self.model = family(**self._settings())
        # The elasticities that `demography` adds would double the wait.
        self._growth_rate = long_run(Projection(model, model.example, {}, sex_ratio=0.5, interval=1.0)).growth_rate[0]
        chances = model.transition(model.example)
        return {
            "states": placed_states(model),
            "arrows": [
                arrow_ends(model, start, end) | {"chance": chances.at[start, end]}
                for start, end in possible_moves(model)
            ],
            "facts": self._facts(),
            "code": self._code(),
        }

    def _facts(self) -> str:
        model = self.model
        return (
            f"{len(model.states)} states (counting dead), {len(model.events)} kinds of record and "
            f"{len(model.example)} parameters. At made-up rates, the growth rate is {self._growth_rate:.3f}."
        )

    def _code(self) -> str:
        arguments = ", ".join(f"{name}={value}" for name, value in self._settings().items())
        return f"epc.models.family({arguments})"

    def _draw(self, figure: Figure) -> None:
        plots.life_cycle(self.model, self.model.example, dead=False, ax=figure.add_axes((0, 0, 1, 1)))

    def _sentences(self) -> list[str]:
        return [self._facts(), self._code()]
