"""The forward algorithm, running along one animal's history."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from epclab._errors import InputError, unknown
from epclab.analysis.folding import require_drawable
from epclab.language.model import Model
from epclab.plots._style import INK, LEAST_WRITTEN, Panels, panels, plain, size_in_points, state_colours, titled

STAGES = {"predicted": "1. Predict", "event": "2. Observe", "filtered": "3. Update"}
MOST_TICKS = 8
# From so many occasions on, white lines between them would hide the colours.
TOO_MANY_FOR_LINES = 60


def forward_steps(
    model: Model, steps: pd.DataFrame, occasion: object = None, *, ax: Panels | None = None
) -> np.ndarray:
    """Draw the forward algorithm at work on one animal.

    Three panels show one occasion: the predicted probability of each state, the probability of the event in each
    state, and their product scaled to sum to 1. Two more show the states through time, given the events so far
    (filtered) and given all the events (smoothed).

    Parameters
    ----------
    model : Model
        The model that gave the steps.
    steps : DataFrame
        From `epc.forward_steps`.
    occasion : label, optional
        The occasion of the first three panels. By default, the animal's last.
    ax : array of Axes, optional
        Where to draw, with one for each panel. By default, a new figure.

    Returns
    -------
    ndarray of Axes
        The panels, in a flat array.

    Examples
    --------
    >>> model = epc.models.cjs()
    >>> data = epc.Histories([[1, 0, 1, 0]], ids=["A"], occasions=[2001, 2002, 2003, 2004])
    >>> steps = epc.forward_steps(model, data, {"phi": 0.8, "p": 0.5}, "A")
    >>> predict, observe, update, filtered, smoothed = epc.plots.forward_steps(model, steps, 2002)
    """
    require_drawable(model, instead="Read the table itself.")
    occasions = list(steps.index.unique("occasion"))
    if occasion is None:
        occasion = occasions[-1]
    if occasion not in occasions:
        raise InputError(unknown("occasion of this animal", occasion, occasions))
    grid = panels(_new_panels() if ax is None else ax, 5)
    *stage_panels, filtered_panel, smoothed_panel = grid
    colours = state_colours(model)
    states = list(model.states)

    _, height = size_in_points(stage_panels[0])
    font = min(9, 0.8 * height / len(states))
    for panel, (stage, title) in zip(stage_panels, STAGES.items()):
        _bars(panel, steps.loc[(occasion, stage), states].to_numpy(float), colours, font)
        if stage == "predicted":
            panel.set_yticks(range(len(states)), [plain(state) for state in states], fontsize=font)
        else:
            panel.set_yticks([])
        titled(panel, title)

    now = occasions.index(occasion)
    _stack(filtered_panel, steps.xs("filtered", level="stage")[states], colours, now=now, shown=now + 1)
    titled(filtered_panel, "Filtered: given events so far")
    _stack(smoothed_panel, steps.xs("smoothed", level="stage")[states], colours, now=now, shown=len(occasions))
    titled(smoothed_panel, "Smoothed: given all events")
    return grid


def _new_panels() -> list[Axes]:
    """Three tall panels, and then two wide ones, one above the other."""
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(9.5, 5), layout="constrained")
    return list(figure.subplot_mosaic("abcd;abce", width_ratios=[1, 1, 1, 3]).values())


def _bars(ax: Axes, chances: np.ndarray, colours: Mapping[str, str], font: float) -> None:
    bars = ax.barh(range(len(chances)), chances, color=list(colours.values()), edgecolor=INK, linewidth=0.4)
    figures = [f"{chance:.2f}" if chance >= LEAST_WRITTEN else "" for chance in chances]
    ax.bar_label(bars, figures, fontsize=font - 1, padding=2)
    # The axis runs past 1, to leave room for the figures.
    ax.set(xlim=(0, 1.5), xticks=[0, 1], ylim=(len(chances) - 0.4, -0.6))


def _stack(ax: Axes, chances: pd.DataFrame, colours: Mapping[str, str], *, now: int, shown: int) -> None:
    """The states' probabilities (occasions, states), stacked for the first `shown` occasions. `now` is framed."""
    count = len(chances)
    tops = chances.cumsum(axis=1)
    edges = np.arange(count + 1) - 0.5
    # Each state is filled from 0 up to its top, so the highest goes first and the lower ones cover it.
    for state in reversed(chances.columns):
        ax.stairs(tops[state].to_numpy()[:shown], edges[: shown + 1], fill=True, color=colours[state])
    ax.vlines(edges, 0, 1, color="white", linewidth=2.5 if count < TOO_MANY_FOR_LINES else 0)
    ax.set(xlim=(-0.5, count - 0.5), ylim=(0, 1), yticks=[0, 1])
    ax.axvspan(now - 0.5, now + 0.5, fill=False, edgecolor=INK, linewidth=1.5, zorder=3)
    every = math.ceil(count / MOST_TICKS)
    ax.set_xticks(range(0, count, every), [plain(occasion) for occasion in chances.index[::every]], fontsize=8.5)
