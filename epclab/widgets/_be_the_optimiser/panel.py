"""The public function, its controls, and what goes to the browser."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import ipywidgets as w
from matplotlib.figure import Figure

from epclab._errors import whole_number
from epclab.analysis.folding import require_drawable
from epclab.analysis.two_parameters.plane import Axis, Plane, Point, plane_of
from epclab.inference.results.fit import Fit
from epclab.language.model import Model, statement_of
from epclab.language.values import outcome_lookup
from epclab.widgets._be_the_optimiser import words
from epclab.widgets._be_the_optimiser.picture import DEPTHS, draw_counts, draw_surface
from epclab.widgets._be_the_optimiser.studies import FEWEST_YEARS, INSIDE, Study, studies_of
from epclab.widgets._frame.controls import Control
from epclab.widgets._frame.panel import Json, Panel
from epclab.widgets._scene.polynomials import Outcomes
from epclab.widgets._scene.states import parameter_label
from epclab.widgets._scene.words import symbol_of

MOST_YEARS = 15
MOST_RELEASES = 1_000
# The point starts this share of each range away from the truth, towards the side with more room.
FIRST_ERROR = 0.3


def be_the_optimiser(
    model: Model,
    values: Mapping[str, float] | None = None,
    *,
    parameters: Sequence[str] | None = None,
    occasions: int = 8,
    releases: int = 60,
    seed: int = 1,
) -> Panel:
    """Fit two parameters by hand: drag a point until the expected counts match those of a simulated study.

    The likelihood surface is uncovered wherever the point has been. Take years away to see whether its peak becomes a
    ridge, or let the computer climb. All the other parameters are held at their true values, rates are constant, and
    order constraints are dropped.

    Parameters
    ----------
    model : Model
        The model to simulate and to fit.
    values : dict, optional
        The true values. The default is the model's example.
    parameters : list of str, optional
        The two parameters to find. The default is a survival and a capture probability.
    occasions : int, optional
        The years in the whole study, from 2 to 15.
    releases : int, optional
        The new animals marked each year, up to 1,000.
    seed : int, optional
        The same seed gives the same study.

    Returns
    -------
    Panel
        With a control for each of the two parameters, and "occasions" and "uncover". Its `.fit` is that of `epc.fit`
        for the years on show. It works in a saved page.

    Examples
    --------
    >>> panel = epc.widgets.be_the_optimiser(epc.models.cjs())
    >>> panel.controls["phi"].value = 0.7
    >>> panel.controls["occasions"].value = 2
    >>> panel.fit.confounded
    [['phi', 'p']]
    """
    require_drawable(model, instead="Take a model with fewer states.")
    plane = plane_of(model, values, parameters)
    whole_number("occasions", occasions, FEWEST_YEARS, MOST_YEARS)
    whole_number("releases", releases, 1, MOST_RELEASES)
    return BeTheOptimiser(plane, studies_of(plane, occasions, releases, seed))


class BeTheOptimiser(Panel):
    _script = "be_the_optimiser"
    _figure_size = (8.6, 4.3)

    def __init__(self, plane: Plane, studies: dict[int, Study]) -> None:
        self._plane = plane
        self._studies = studies
        controls: dict[str, Control] = {
            "occasions": w.IntSlider(max(studies), min=FEWEST_YEARS, max=max(studies), description="Years of study"),
            "uncover": w.Checkbox(False, description="Uncover it all"),
        }
        self._slider_names = [f"{axis.name} (rate)" if axis.name in controls else axis.name for axis in plane.axes]
        for name, axis, truth in zip(self._slider_names, plane.axes, plane.truth):
            controls[name] = _slider(plane.model, axis, truth)
        hint = "Drag the point through the grey fog, until each bar (expected) comes close to its mark (observed)."
        super().__init__("Be the optimiser", hint, controls, self._whole_scene())

    @property
    def fit(self) -> Fit:
        """The fit of the two parameters to the years on show."""
        return self._study.top.fit

    @property
    def _study(self) -> Study:
        return self._studies[self.controls["occasions"].value]

    @property
    def _point(self) -> Point:
        across, up = (self.controls[name].value for name in self._slider_names)
        return across, up

    def _whole_scene(self) -> Json:
        plane = self._plane
        outcomes = Outcomes(plane.model)
        probability = outcome_lookup(plane.model.rates(plane.values(plane.truth)))
        start, transition, observation = (outcomes.matrix(step) for step in plane.steps)
        return {
            "axes": [_axis_scene(plane.model, outcomes, *pair) for pair in zip(plane.axes, self._slider_names)],
            "chances": [probability(choice, k) for choice, k in outcomes.all],
            "steps": {"start": start, "transition": transition, "observation": observation},
            "truth": plane.truth,
            "studies": [self._study_scene(study) for study in self._studies.values()],
            "assumptions": words.assumptions_in_words(plane),
            "depths": DEPTHS,
            "inside": INSIDE,
        }

    def _study_scene(self, study: Study) -> Json:
        plane, sightings, top = self._plane, study.sightings, study.top
        counts = [
            {**count._asdict(), "label": words.count_in_words(plane.model, count, study.years), "observed": observed}
            for count, observed in zip(study.counts, study.observed())
        ]
        return {
            "years": study.years,
            "animals": len(sightings.data),
            "tree": sightings.tree._asdict(),
            "counts": counts,
            "top": {"point": plane.point(top.fit.values), "height": top.fit.loglik},
            "shape": top.shape,
            "crest": top.crest,
            "aboutData": words.data_in_words(plane, study),
            "aboutShape": words.shape_in_words(plane, study, self._studies.values()),
            "warnings": words.other_warnings(study),
        }

    def _draw(self, figure: Figure) -> None:
        figure.set_layout_engine("constrained")
        left, right = figure.subplots(1, 2, width_ratios=[5, 4])
        draw_surface(left, self._plane, self._study, self._point)
        draw_counts(right, self._plane, self._study, self._point)
        figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)

    def _sentences(self) -> list[str]:
        plane, study = self._plane, self._study
        estimates = [f"{symbol_of(plane.model, axis.name)} = {self.fit.values[axis.name]:.3f}" for axis in plane.axes]
        return [
            f"{words.data_in_words(plane, study)} {words.assumptions_in_words(plane)}",
            words.shape_in_words(plane, study, self._studies.values()),
            f"The top is at {', '.join(estimates)}." if study.top.shape == "peak" else "",
            *(f"⚠ {warning}" for warning in words.other_warnings(study)),
        ]


def _slider(model: Model, axis: Axis, truth: float) -> w.FloatSlider:
    error = FIRST_ERROR * axis.most
    start = truth - error if truth > axis.most / 2 else truth + error
    label = parameter_label(model, axis.name)
    return w.FloatSlider(round(start, 3), min=0, max=axis.most, step=0.001, readout_format=".3f", description=label)


def _axis_scene(model: Model, outcomes: Outcomes, axis: Axis, control: str) -> Json:
    """The numbers of the outcome that gains as the parameter rises, and of the one that loses."""
    choice = statement_of(model).members[axis.name]
    gains = choice.members.index(axis.name)
    loses = choice.members.index(axis.partner) if axis.partner else len(choice.members)  # the complement comes last
    return {
        "control": control,
        "symbol": symbol_of(model, axis.name),
        "label": parameter_label(model, axis.name),
        "most": axis.most,
        "gains": outcomes.all.index((choice, gains)),
        "loses": outcomes.all.index((choice, loses)),
    }
