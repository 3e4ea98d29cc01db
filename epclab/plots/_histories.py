"""Pictures of histories, and of the forward algorithm running along one."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from epclab._errors import InputError, whole_number
from epclab.data.histories import Histories, require_histories
from epclab.language.model import Model, resolved_of
from epclab.language.statement import require_known
from epclab.plots._arrows import size_in_points
from epclab.plots._style import DEAD, INK, STATE_COLOURS, axes, ink_on, panels, plain, state_colours, titled

UNSEEN, NO_SURVEY = "#F3F3F3", "#C9C9C9"


def _event_looks(model: Model | None, codes: int) -> list[tuple[str, str]]:
    """Each code's colour and text. An event that names a state looks like that state."""
    looks = [(STATE_COLOURS[(code - 1) % len(STATE_COLOURS)], str(code)) for code in range(codes)]
    if model is not None and (entry := resolved_of(model).entry):
        colours = state_colours(model)
        for event, row in entry.cells.items():
            if len(row) == 1 and (code := model.events.index(event)) < codes:
                looks[code] = colours[next(iter(row))], str(code)
    return [(UNSEEN, ""), *looks[1:]]


def histories(
    data: Histories, model: Model | None = None, *, animals: int = 25, truth: bool = False, ax: Axes | None = None
) -> Axes:
    """Event codes of animals spread evenly through the data; with `truth`, the true states of a simulation."""
    count = min(whole_number("animals", animals, 1, 300), len(require_histories(data).ids))
    rows = np.argsort(data.first, kind="stable")[np.linspace(0, len(data.ids) - 1, count).astype(int)]
    width = len(data.occasions)
    if truth:
        if data.states is None:
            raise InputError(f"{data.source}: the true states are known only in simulated data.")
        names = data.states.iloc[rows].astype(object).to_numpy()
        found = state_colours(model) if model else dict(zip(pd.unique(names[pd.notna(names)]), STATE_COLOURS * 30))
        cells = [[("white", "") if pd.isna(name) else (found.get(name, DEAD), name) for name in row] for row in names]
    else:
        looks = _event_looks(model, int(data.events.max()) + 1)
        end = np.where(data.lost, data.last, width - 1)
        cells = [
            [
                ("white", "")
                if not data.first[i] <= t <= end[i]
                else (NO_SURVEY, "")
                if data.unsurveyed[i, t]
                else looks[code]
                for t, code in enumerate(data.events[i])
            ]
            for i in rows
        ]
    ax = axes(ax, float(np.clip(0.4 * width + 1.5, 5, 10)), 0.21 * count + 1.2)
    fills = to_rgba_array([colour for row in cells for colour, _ in row]).reshape(count, width, 4)
    ax.pcolormesh(
        np.arange(width + 1) - 0.5,
        np.arange(count + 1) - 0.5,
        fills,
        edgecolors="white",
        linewidth=1 if width < 80 else 0,
    )
    across, down = size_in_points(ax) / [width, count]
    font = min(9, 0.75 * down, 1.4 * across / max(1, *(len(text) for row in cells for _, text in row)))
    for i, row in enumerate(cells if font >= 4.5 else []):
        for t, (colour, text) in enumerate(row):
            if text:
                ax.text(
                    t,
                    i,
                    plain(text),
                    ha="center",
                    va="center_baseline",
                    fontsize=font,
                    color=ink_on(colour),
                    in_layout=False,
                )
    every = int(np.ceil((5.5 * max(len(str(label)) for label in data.occasions) + 7) / across))
    ax.set_xticks(range(0, width, every), map(plain, data.occasions[::every]), fontsize=8.5)
    ax.set_yticks(range(count), [plain(str(name)[:20]) for name in data.ids[rows]], fontsize=min(8.5, 0.8 * down))
    ax.set(ylim=(count - 0.5, -0.5), xlabel="occasion", ylabel="animal")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    gaps = "; dark grey: no survey" * bool(data.unsurveyed.any())
    titled(ax, "True states" if truth else f"Recorded events{gaps}", data.simulated)
    return ax


def _stack(ax: Axes, table: pd.DataFrame, colours: dict[str, str], upto: int) -> None:
    tops, steps = table.cumsum(axis=1), np.arange(len(table) + 1) - 0.5
    for state in reversed(table.columns):
        ax.stairs(tops[state].to_numpy()[:upto], steps[: upto + 1], fill=True, color=colours[state])
    ax.vlines(steps, 0, 1, color="white", linewidth=2.5 if len(table) < 60 else 0)
    ax.set(xlim=(-0.5, len(table) - 0.5), ylim=(0, 1), yticks=[0, 1])


def forward_steps(model: Model, steps: pd.DataFrame, occasion: Any = None, *, ax: Any = None) -> np.ndarray:
    """From `epc.forward_steps`, five panels: predict, observe and update on one occasion,
    then filtered and smoothed.
    """
    occasions = list(steps.index.unique("occasion"))
    occasion = occasions[-1] if occasion is None else occasion
    require_known("occasion of this animal", [occasion], occasions)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = list(
            plt.figure(figsize=(9.5, 5), layout="constrained")
            .subplot_mosaic("abcd;abce", width_ratios=[1, 1, 1, 3])
            .values()
        )
    grid, colours, states = panels(ax, 5), state_colours(model), list(model.states)
    font = min(9, 0.8 * size_in_points(grid[0])[1] / len(states))
    for one, stage, title in zip(grid, ("predicted", "event", "filtered"), ("1. Predict", "2. Observe", "3. Update")):
        shares = steps.loc[(occasion, stage), states].to_numpy(float)
        bars = one.barh(range(len(states)), shares, color=list(colours.values()), edgecolor=INK, linewidth=0.4)
        one.bar_label(
            bars, [f"{share:.2f}" if share >= 0.005 else "" for share in shares], fontsize=font - 1, padding=2
        )
        one.set(xlim=(0, 1.5), xticks=[0, 1], ylim=(len(states) - 0.4, -0.6))
        one.set_yticks(*((range(len(states)), map(plain, states)) if stage == "predicted" else ([], [])), fontsize=font)
        titled(one, title)
    now, every = occasions.index(occasion), -(-len(occasions) // 8)
    for one, stage, title in zip(
        grid[3:], ("filtered", "smoothed"), ("Filtered: given events so far", "Smoothed: given all events")
    ):
        _stack(one, steps.xs(stage, level="stage")[states], colours, now + 1 if stage == "filtered" else len(occasions))
        one.axvspan(now - 0.5, now + 0.5, fill=False, edgecolor=INK, linewidth=1.5, zorder=3)
        one.set_xticks(range(0, len(occasions), every), map(plain, occasions[::every]), fontsize=8.5)
        titled(one, title)
    return grid
