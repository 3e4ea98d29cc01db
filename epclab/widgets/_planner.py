"""How large must a study be? The precision and power that a design can expect."""

from __future__ import annotations

from collections.abc import Mapping

import ipywidgets as w
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

from epclab import plots
from epclab._errors import InputError
from epclab.analysis.planning import plan
from epclab.analysis.steady import steady
from epclab.language.model import Model, resolved_of
from epclab.plots._populations import WANTED_POWER
from epclab.plots._style import SKY, first_row_on_top, open_frame, symbol, titled
from epclab.widgets._frame.controls import Control
from epclab.widgets._frame.panel import Json, Panel
from epclab.widgets._scene.states import parameter_label
from epclab.widgets._scene.words import warnings_in_words

# A 95% interval reaches this many standard errors to each side.
REACH = 1.96
# The power curve runs between these multiples of the planned number of animals.
CURVE_MULTIPLES = np.geomspace(0.1, 30, 80)
MOST_BARS_IN_A_FIGURE = 20


def planner(model: Model, values: Mapping[str, float] | None = None) -> Panel:
    """Choose years, animals and capture probability, and see the precision and power to expect.

    The figures are those of `epc.plan`.

    Parameters
    ----------
    model : Model
        The model that will be fitted, which is also taken to be true.
    values : dict, optional
        The values to assume. The default is the model's example.

    Returns
    -------
    Panel
        With the controls "occasions", "releases", "capture", "declining" and "decline". It needs a running notebook.

    Examples
    --------
    >>> panel = epc.widgets.planner(epc.models.cjs())
    >>> panel.controls["releases"].value = 100
    """
    return Planner(model, values)


class Planner(Panel):
    _script = "planner"
    _needs_python = True
    _figure_size = (7.6, 3.7)

    def __init__(self, model: Model, values: Mapping[str, float] | None) -> None:
        self._model, self._rates = steady(model, values)
        hint = "Design the field work, and see what it could tell you."
        super().__init__("Plan a study", hint, _controls(self._model, self._rates), {"wantedPower": WANTED_POWER})

    def _answer(self) -> Json:
        design = {name: control.value for name, control in self.controls.items()}
        self._plan = plan(self._model, self._rates, **design)
        animals = self._plan.animals * CURVE_MULTIPLES
        precision = [
            {"label": parameter_label(self._model, name), "value": row["value"], "reach": REACH * row["se"]}
            for name, row in self._plan.summary().iterrows()
        ]
        return {
            "verdict": self._verdict(),
            "animals": self._plan.animals,
            "power": self._plan.power,
            "curve": {"animals": animals, "power": self._plan.power_with(animals)},
            "precision": precision,
            "warnings": self._warnings(),
        }

    def _enough_animals(self) -> int | None:
        """How many give the usual power, to two figures. None if that lies off the curve."""
        fewest = self._plan.animals * CURVE_MULTIPLES.min()
        most = self._plan.animals * CURVE_MULTIPLES.max()
        if not self._plan.power_with(fewest) < WANTED_POWER < self._plan.power_with(most):
            return None

        def spare_power(animals: float) -> float:
            return self._plan.power_with(animals) - WANTED_POWER

        just_enough = brentq(spare_power, fewest, most)  # where the spare power is zero
        to_two_figures = float(f"{just_enough:.2g}")
        return round(to_two_figures)

    def _verdict(self) -> str:
        outlook = self._plan
        fall = f"a fall of {outlook.decline:.0%} in {parameter_label(self._model, outlook.declining)}"
        study = f"{outlook.animals:,} animals over {outlook.occasions} years"
        if np.isnan(outlook.power):
            return f"With {study}, {fall} cannot be estimated."
        verdict = f"With {study}, the chance of detecting {fall} is {outlook.power:.0%}."
        enough = self._enough_animals()
        return f"{verdict} About {enough:,} would give {WANTED_POWER:.0%}." if enough else verdict

    def _warnings(self) -> list[str]:
        return warnings_in_words(self._model, self._plan.warnings)

    def _draw(self, figure: Figure) -> None:
        figure.set_layout_engine("constrained")
        left, right = figure.subplots(1, 2)
        errors = self._plan.summary()["se"][:MOST_BARS_IN_A_FIGURE]
        rows = range(len(errors))
        open_frame(left).barh(rows, REACH * errors, color=SKY)
        left.set_yticks(rows, [symbol(self._model, name) for name in errors.index], fontsize=9)
        left.set_xlabel("half-width of a 95% interval")
        first_row_on_top(left, len(errors))
        titled(left, "Precision to expect")
        plots.power(self._plan, ax=right)

    def _sentences(self) -> list[str]:
        return [self._verdict(), *(f"⚠ {warning}" for warning in self._warnings())]


def _controls(model: Model, rates: Mapping[str, float]) -> dict[str, Control]:
    """Each is named for the argument of `plan` that it sets."""
    resolved = resolved_of(model)
    plain_rates = [name for name, choice in resolved.free.items() if not choice.is_simplex and name in rates]
    if not plain_rates:
        raise InputError(f"The model '{model.name}' has no free probability to plan for. Unfix its survival, say.")
    capture_rates = [rates[name] for name in resolved.capture_rates if name in rates]

    controls: dict[str, Control] = {
        "occasions": w.IntSlider(10, min=3, max=30, description="Years"),
        "releases": w.IntSlider(30, min=5, max=300, step=5, description="New animals each year"),
    }
    if capture_rates:
        capture = capture_rates[0]
        controls["capture"] = w.FloatSlider(
            capture, min=min(capture, 0.01), max=1, step=0.01, description="Capture probability"
        )
    controls["declining"] = w.Dropdown(
        options=[(parameter_label(model, name), name) for name in plain_rates], description="What might be falling"
    )
    controls["decline"] = w.FloatSlider(
        0.1, min=0.01, max=0.6, step=0.01, readout_format=".0%", description="By how much over the study"
    )
    return controls
