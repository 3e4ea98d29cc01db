"""Draw a prior, add animals, and watch the posterior move."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import ipywidgets as w
import numpy as np
from matplotlib.figure import Figure

from epclab._errors import checked_seed, whole_number
from epclab.analysis.drawn_prior import Belief, GrowingStudy, belief_from, checked_heights, log_of_drawing
from epclab.analysis.integrated_likelihood import MIDDLES
from epclab.analysis.known_truth import known_truth
from epclab.language.model import Model
from epclab.plots._style import BLUE, GREEN, INK, ORANGE, legend_below, open_frame, plain, titled
from epclab.widgets._frame.controls import Setting
from epclab.widgets._frame.panel import Json, Panel
from epclab.widgets._scene.states import parameter_label

MOST_ANIMALS = 1_000
FEWEST_OCCASIONS, MOST_OCCASIONS = 2, 20
# The values at which the browser's pen sets a height.
PEN_POSITIONS = np.linspace(0, 1, 101)
# A likelihood that is above this share of its peak still counts as support for a value.
SUPPORTED = 0.15
# With fewer effective draws behind the likelihood, its errors can reach the second decimal of the posterior's mean.
FEWEST_DRAWS = 20


def _hill(peak: float, steepness: int) -> np.ndarray:
    """The shape of a beta distribution, with its top at a height of 1."""
    rise = (PEN_POSITIONS / peak) ** peak
    fall = ((1 - PEN_POSITIONS) / (1 - peak)) ** (1 - peak)
    return (rise * fall) ** steepness


PRESETS = {
    "No idea": np.full(len(PEN_POSITIONS), 0.5),
    "Low": _hill(0.3, steepness=16),
    "High": _hill(0.7, steepness=16),
    "Two camps": np.maximum(_hill(0.25, steepness=60), _hill(0.75, steepness=60)),
}


def draw_prior(
    model: Model,
    values: Mapping[str, float] | None = None,
    *,
    parameter: str | None = None,
    prior: Sequence[float] | None = None,
    animals: int = 20,
    occasions: int = 6,
    seed: int = 0,
) -> Panel:
    """Draw your prior for one probability, add simulated animals, and watch its posterior move.

    The other parameters are unknown too. They keep the model's priors, and are integrated out.

    Parameters
    ----------
    model : Model
        It is both simulated and fitted, with one constant for each parameter that varies.
    values : dict, optional
        The true values. The default is the model's example.
    parameter : str, optional
        The parameter to watch. The default is the first that moves animals between states, usually survival.
    prior : list of float, optional
        The first drawing: heights at evenly spaced values from 0 to 1, on any scale, joined by straight lines. The
        default is a hill away from the truth.
    animals : int, optional
        The animals in the study at first, from 0 to 1,000.
    occasions : int, optional
        The years in the study, from 2 to 20.
    seed : int, optional
        The same seed gives the same animals.

    Returns
    -------
    Panel
        With the controls "parameter", "prior" and "animals". It needs a running notebook.

    Examples
    --------
    >>> panel = epc.widgets.draw_prior(epc.models.cjs(), prior=[0, 1, 0])
    >>> panel.controls["animals"].value = 200
    """
    truth = known_truth(model, values)
    parameter = truth.watched(parameter)
    animals = whole_number("animals", animals, 0, MOST_ANIMALS)
    occasions = whole_number("occasions", occasions, FEWEST_OCCASIONS, MOST_OCCASIONS)
    away_from_the_truth = PRESETS["Low" if truth.values[parameter] >= 0.5 else "High"]
    heights = _as_list(away_from_the_truth if prior is None else prior)
    return DrawPrior(GrowingStudy(truth, occasions, MOST_ANIMALS, checked_seed(seed)), parameter, heights, animals)


class DrawPrior(Panel):
    _script = "draw_prior"
    _needs_python = True
    _figure_size = (7.6, 3.7)

    def __init__(self, study: GrowingStudy, parameter: str, heights: list[float], animals: int) -> None:
        self._study = study
        self._truth = study.truth
        options = [(parameter_label(self._truth.model, name), name) for name in self._truth.parameters]
        controls = {
            "parameter": w.Dropdown(options=options, value=parameter, description="Estimating"),
            "prior": Setting(heights, _as_list),
            "animals": w.BoundedIntText(animals, min=0, max=MOST_ANIMALS, description="Animals"),
        }
        scene = {"presets": list(PRESETS.items()), "penPositions": PEN_POSITIONS, "middles": MIDDLES}
        super().__init__("Draw your prior", "Draw what you believe, then add animals.", controls, scene)

    @property
    def _parameter(self) -> str:
        return self.controls["parameter"].value

    @property
    def _true_value(self) -> float:
        return self._truth.values[self._parameter]

    def _answer(self) -> Json:
        self._likelihood = self._study.likelihood(self._parameter, self.controls["animals"].value)
        log_prior = log_of_drawing(self.controls["prior"].value)
        self._prior = belief_from(log_prior)
        self._posterior = belief_from(log_prior + self._likelihood.log_heights)
        return {
            "truth": self._true_value,
            "prior": _belief_scene(self._prior),
            "likelihood": np.exp(self._likelihood.log_heights).round(4),
            "posterior": _belief_scene(self._posterior),
            "aboutAnimals": self._about_animals(),
            "verdict": self._verdict(),
            "warnings": self._warnings(),
            "notes": self._notes(),
        }

    def _about_animals(self) -> str:
        animals = self.controls["animals"].value
        if not animals:
            return "With no animals, the data favour no value."
        data = self._study.first(animals)
        seen_again = int((data.captures > 1).sum())
        return f"Recorded again after marking: {seen_again:,} of {animals:,}, in {self._study.occasions} years."

    def _verdict(self) -> str:
        if self._posterior is None:
            return "This prior rules out every possible value, so there is no posterior. Draw a hill somewhere."
        lower, upper = self._posterior.lower, self._posterior.upper
        side = "inside" if _holds(self._posterior, self._true_value) else "outside"
        return (
            f"You should now be 95% sure that it lies between {lower:.3f} and {upper:.3f}. "
            f"The truth, {self._true_value:.3f}, is {side}."
        )

    def _warnings(self) -> list[str]:
        warnings = []
        if self._prior is not None and self._posterior is not None:
            is_supported = self._likelihood.log_heights > np.log(SUPPORTED)
            is_ruled_out = np.isinf(log_of_drawing(self.controls["prior"].value))
            if self.controls["animals"].value and (is_supported & is_ruled_out).any():
                warnings.append("Your prior is 0 at values that the data support. No number of animals can undo a 0.")
        if self._likelihood.effective_draws < FEWEST_DRAWS:
            warnings.append("With so many other parameters, this curve is rough. epc.sample is more exact.")
        return warnings

    def _notes(self) -> list[str]:
        notes = []
        without_prior = belief_from(self._likelihood.log_heights)
        if self.controls["animals"].value and without_prior and not _holds(without_prior, self._true_value):
            notes.append("Even with a flat prior, these animals miss the truth. By luck, about 1 study in 20 does.")
        if len(self._truth.parameters) > 1:
            notes.append("The model's other parameters are unknown too. The likelihood allows for that.")
        possible = MIDDLES[np.isfinite(self._likelihood.log_heights)]
        if len(possible) < len(MIDDLES):
            notes.append(f"The model's fixed values allow only {possible[0]:.2f} to {possible[-1]:.2f}.")
        return notes

    def _draw(self, figure: Figure) -> None:
        figure.set_layout_engine("constrained")
        ax = open_frame(figure.subplots())
        entries = []
        if self._prior is not None:
            entries += ax.plot(MIDDLES, _to_peak(self._prior), "--", color=ORANGE, label="prior")
        entries += ax.plot(MIDDLES, np.exp(self._likelihood.log_heights), ":", color=GREEN, label="likelihood")
        if self._posterior is not None:
            heights = _to_peak(self._posterior)
            entries += ax.plot(MIDDLES, heights, color=BLUE, linewidth=2.2, label="posterior")
            is_inside = (self._posterior.lower <= MIDDLES) & (self._posterior.upper >= MIDDLES)
            ax.fill_between(MIDDLES[is_inside], heights[is_inside], color=BLUE, alpha=0.18, linewidth=0)
        entries.append(ax.axvline(self._true_value, color=INK, linewidth=1, label="truth"))
        ax.set(xlim=(0, 1), ylim=(0, 1.05), yticks=[], ylabel="each scaled to its peak")
        ax.set_xlabel(plain(parameter_label(self._truth.model, self._parameter)))
        legend_below(ax, entries)
        titled(ax, "Prior × likelihood → posterior", simulated=True)

    def _sentences(self) -> list[str]:
        warnings = [f"⚠ {warning}" for warning in self._warnings()]
        return [self._about_animals(), self._verdict(), *warnings, *self._notes()]


def _as_list(heights: Sequence[float] | np.ndarray) -> list[float]:
    return checked_heights(heights).tolist()


def _holds(belief: Belief, value: float) -> bool:
    return belief.lower <= value <= belief.upper


def _to_peak(belief: Belief) -> np.ndarray:
    return belief.density / belief.density.max()


def _belief_scene(belief: Belief | None) -> Json | None:
    if belief is None:
        return None
    return {"heights": _to_peak(belief).round(4), "mean": belief.mean, "lower": belief.lower, "upper": belief.upper}
