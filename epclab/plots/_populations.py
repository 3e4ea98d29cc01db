"""Figures of populations, plans and litters."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from epclab._errors import InputError
from epclab.analysis.planning import Plan
from epclab.analysis.populations import Demography
from epclab.plots._style import BLUE, DEAD, FAINT, INK, ORANGE, SKY, axes, plain, state_colours, symbol, titled


def _bars(demography: Demography, table: pd.DataFrame, labels: list[str], colours: Any, ax: Axes | None) -> Axes:
    if table.empty:
        raise InputError(demography.warnings[0])
    ax = axes(ax, 6, 1.1 + 0.25 * len(table))
    ax.barh(range(len(table)), table.iloc[:, 0], color=colours)
    if "lower" in table:
        ax.hlines(range(len(table)), table["lower"], table["upper"], color=INK, linewidth=1.2)
    ax.set_yticks(range(len(table)), labels, fontsize=9)
    ax.set_ylim(len(table) - 0.5, -0.5)
    return ax


def elasticities(demography: Demography, *, ax: Axes | None = None) -> Axes:
    """How much growth changes with each parameter, largest first."""
    table = demography.elasticities
    table = table.iloc[np.argsort(-table.iloc[:, 0].abs().to_numpy())[:20]]
    labels = [symbol(demography.model, name) for name in table.index]
    ax = _bars(demography, table, labels, np.where(table.iloc[:, 0] < 0, ORANGE, SKY), ax)
    ax.axvline(0, color=FAINT, linewidth=0.8)
    ax.set_xlabel("% change in growth per 1% change")
    titled(ax, "Elasticities", demography.simulated)
    return ax


def stable_structure(demography: Demography, *, ax: Axes | None = None) -> Axes:
    """The share of females in each state, in the long run."""
    table, colours = demography.stable_structure, state_colours(demography.model)
    ax = _bars(demography, table, list(map(plain, table.index)), [colours[state] for state in table.index], ax)
    ax.set_xlabel("share of females")
    titled(ax, "Stable structure", demography.simulated)
    return ax


def power(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Power against the number of animals, with the planned study marked."""
    ax, animals = axes(ax, 6, 3.4), np.geomspace(plan.animals / 10, plan.animals * 30, 80)
    ax.semilogx(animals, plan.power_with(animals), color=BLUE, linewidth=2)
    ax.plot(plan.animals, plan.power, "o", color=ORANGE, markersize=8, label="this plan")
    ax.axhline(0.8, color=FAINT, linestyle="--", linewidth=1, label="80%")
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.set(ylim=(0, 1.03), xlabel="animals marked in all", ylabel="power")
    ax.legend(frameon=False, fontsize=9, loc="lower right")
    titled(ax, f"Detecting a fall of {100 * plan.decline:g}% in {plan.declining}")
    return ax


def surviving_young(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """From `epc.litters.surviving_young`: the expected survivors of each litter size, with intervals."""
    ax = axes(ax, 6, 3.5)
    ax.bar(table.index, table["mean"], 0.6, color=np.where(table["best"] == table["best"].max(), SKY, DEAD))
    ax.vlines(table.index, table["lower"], table["upper"], color=INK)
    ax.set_xticks(
        table.index, [f"litter of {size}\nbest in {best:.0%} of draws" for size, best in table["best"].items()]
    )
    ax.set(ylim=(0, table.index.max()), ylabel="cubs alive after one year")
    titled(ax, "Expected survivors", table.attrs.get("simulated", False))
    return ax
