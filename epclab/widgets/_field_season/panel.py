"""The panel and its controls. The browser does the rest, from what `scene.py` sends."""

from __future__ import annotations

from collections.abc import Mapping

import ipywidgets as w
from matplotlib.figure import Figure

from epclab.analysis.fieldwork.lives import Lives, lives_of
from epclab.analysis.fieldwork.study import Covariate, Fieldwork, Study
from epclab.analysis.folding import require_drawable
from epclab.language.model import Model
from epclab.widgets._field_season.scene import study_scene
from epclab.widgets._field_season.still import draw_lives, sentences
from epclab.widgets._field_season.words import capture_label, covariate_label, hint
from epclab.widgets._frame.controls import Control
from epclab.widgets._frame.panel import Panel

ANIMALS = 12
EFFORTS = {"every year": 1, "every 2nd year": 2, "every 3rd year": 3}
OWN_CONTROLS = ("capture", "effort", "seed")


def field_season(model: Model, values: Mapping[str, float] | None = None, *, occasions: int = 10) -> Panel:
    """Lift the fog between simulated lives and their records, and see what a naive count makes of survival.

    Parameters
    ----------
    model : Model
        Any model. Rates that vary by year or by group take one value.
    values : dict, optional
        The true rates. The default is the model's example.
    occasions : int, optional
        The length of the study, from 2 to 200.

    Returns
    -------
    Panel
        With the controls "capture" (if the model has a free capture rate), "effort" and "seed", and a range for each
        covariate that is noted at capture, such as the bears' "day". It also works in a saved page.

    Examples
    --------
    >>> panel = epc.widgets.field_season(epc.models.polar_bear(), {"p": 0.6})
    >>> panel.controls["day"].value = (110, 160)
    """
    require_drawable(model, instead="epc.simulate gives the records, and the truth in .states.")
    return FieldSeason(model, values, occasions)


class FieldSeason(Panel):
    _script = "field_season"
    _figure_size = (10.0, 3.8)

    def __init__(self, model: Model, values: Mapping[str, float] | None, occasions: int) -> None:
        self._study = study = Study(model, values, animals=ANIMALS, occasions=occasions)
        controls: dict[str, Control] = {}
        capture = study.usual_fieldwork().capture
        if capture is not None:
            controls["capture"] = w.FloatSlider(capture, min=0, max=1, step=0.01, description=capture_label(study))

        self._control_of: dict[str, str] = {}
        for covariate in study.covariates:
            if covariate.usual:
                name = f"{covariate.name} (covariate)" if covariate.name in OWN_CONTROLS else covariate.name
                self._control_of[covariate.name] = name
                controls[name] = _window(covariate, covariate.usual)

        controls["effort"] = w.Dropdown(options=EFFORTS, description="Survey")
        controls["seed"] = w.BoundedIntText(1, min=1, max=9999, description="Seed")
        scene = study_scene(study, self._control_of, list(EFFORTS.values()))
        super().__init__("Lift the fog", hint(study), controls, scene)

    def _fieldwork(self) -> Fieldwork:
        return Fieldwork(
            capture=self.controls["capture"].value if "capture" in self.controls else None,
            windows={covariate: self.controls[name].value for covariate, name in self._control_of.items()},
            every=self.controls["effort"].value,
        )

    def _lives(self) -> Lives:
        return lives_of(self._study, self._fieldwork(), self.controls["seed"].value)

    def _draw(self, figure: Figure) -> None:
        draw_lives(figure, self._study, self._fieldwork(), self._lives())

    def _sentences(self) -> list[str]:
        return sentences(self._study, self._fieldwork(), self._lives())


def _window(covariate: Covariate, usual: tuple[float, float]) -> Control:
    """The lowest and the highest value at which animals are caught."""
    lowest, highest = min(covariate.values), max(covariate.values)
    common = {"min": lowest, "max": highest, "description": covariate_label(covariate.name)}
    if all(value == int(value) for value in covariate.values):
        return w.IntRangeSlider(value=usual, **common)
    step = (highest - lowest) / max(len(covariate.values) - 1, 1)
    return w.FloatRangeSlider(value=usual, step=step, readout_format=".2f" if step > 0.001 else ".4f", **common)
