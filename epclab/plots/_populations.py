"""Figures of populations, plans and litters."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from epclab._errors import InputError
from epclab.analysis.folding import groups_to_draw
from epclab.analysis.planning import Plan
from epclab.analysis.populations import Demography
from epclab.language.model import statement_of
from epclab.plots._style import (
    BLUE,
    DEAD,
    FAINT,
    INK,
    ORANGE,
    SKY,
    axes,
    first_row_on_top,
    plain,
    state_colours,
    symbol,
    titled,
)

MOST_ELASTICITIES = 20
# The power that a study is commonly asked to have.
WANTED_POWER = 0.8
MOST_BARS = 30


def elasticities(demography: Demography, *, ax: Axes | None = None) -> Axes:
    """Draw how much the growth rate changes with each parameter, for the 20 that matter most.

    Parameters
    ----------
    demography : Demography
        From `epc.demography`, for a model with reproduction. That of a fit or a posterior adds intervals.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    Axes
        The axes drawn on.

    Examples
    --------
    >>> bear = epc.models.polar_bear()
    >>> ax = epc.plots.elasticities(epc.demography(bear, bear.example))
    >>> ax.get_yticklabels()[0].get_text()  # adult survival matters most
    'φ'
    """
    _require_growth(demography, demography.elasticities)
    sizes = _estimates(demography.elasticities).abs().to_numpy()
    largest_first = np.argsort(-sizes)
    table = demography.elasticities.iloc[largest_first[:MOST_ELASTICITIES]]
    labels = [symbol(demography.model, name) for name in table.index]
    colours = [ORANGE if elasticity < 0 else SKY for elasticity in _estimates(table)]
    ax = _bars(ax, table, labels, colours)
    ax.axvline(0, color=FAINT, linewidth=0.8)
    ax.set_xlabel("% change in growth per 1% change")
    titled(ax, "Elasticities", demography.simulated)
    return ax


def stable_structure(demography: Demography, *, ax: Axes | None = None) -> Axes:
    """Draw the share of females in each state, in the long run.

    With over 30 states that can be folded, there is a bar for each group of them, without an interval.

    Parameters
    ----------
    demography : Demography
        From `epc.demography`, for a model with reproduction. That of a fit or a posterior adds intervals.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    Axes
        The axes drawn on.

    Examples
    --------
    >>> bear = epc.models.polar_bear()
    >>> ax = epc.plots.stable_structure(epc.demography(bear, bear.example))
    """
    table = demography.stable_structure
    _require_growth(demography, table)
    model = demography.model
    table = table[~table.index.isin(statement_of(model).without_female)]
    by_state = state_colours(model)
    colours = [by_state[state] for state in table.index]
    if len(table) > MOST_BARS and (group_of := groups_to_draw(model, None)):
        colours = list({group_of[state]: by_state[state] for state in table.index}.values())
        table = _estimates(table).groupby(group_of, sort=False).sum().to_frame("estimate")
    labels = [plain(state) for state in table.index]
    ax = _bars(ax, table, labels, colours)
    ax.set_xlabel("share of females")
    titled(ax, "Stable structure", demography.simulated)
    return ax


def _require_growth(demography: Demography, table: pd.DataFrame) -> None:
    if table.empty:
        # The first warning says that the model has no reproduction, and how to give it some.
        raise InputError(demography.warnings[0])


def _estimates(table: pd.DataFrame) -> pd.Series:
    return table["mean"] if "mean" in table else table["estimate"]


def _bars(ax: Axes | None, table: pd.DataFrame, labels: list[str], colours: list[str]) -> Axes:
    rows = range(len(table))
    ax = axes(ax, 6, 1.1 + 0.25 * len(table))
    ax.barh(rows, _estimates(table), color=colours)
    if "lower" in table:
        ax.hlines(rows, table["lower"], table["upper"], color=INK, linewidth=1.2)
    ax.set_yticks(rows, labels, fontsize=9)
    first_row_on_top(ax, len(table))
    return ax


def power(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Draw the chance of detecting a decline against the number of animals, with the planned study marked.

    Parameters
    ----------
    plan : Plan
        From `epc.plan`.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    Axes
        The axes drawn on.

    Examples
    --------
    >>> ax = epc.plots.power(epc.plan(epc.models.cjs(), occasions=5, decline=0.2))
    >>> ax.get_title(loc="left")
    'Detecting a fall of 20% in phi'
    """
    ax = axes(ax, 6, 3.4)
    animals = np.geomspace(plan.animals / 10, plan.animals * 30, 80)
    ax.semilogx(animals, plan.power_with(animals), color=BLUE, linewidth=2)
    ax.plot(plan.animals, plan.power, "o", color=ORANGE, markersize=8, label="this plan")
    ax.axhline(WANTED_POWER, color=FAINT, linestyle="--", linewidth=1, label=f"{WANTED_POWER:.0%}")
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.set(ylim=(0, 1.03), xlabel="animals marked in all", ylabel="power")
    ax.legend(frameon=False, fontsize=9, loc="lower right")
    titled(ax, f"Detecting a fall of {100 * plan.decline:g}% in {plan.declining}")
    return ax


def surviving_young(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw the number of cubs expected to survive from each size of litter, with intervals.

    Parameters
    ----------
    table : DataFrame
        From `epc.litters.surviving_young`. The size that is most often the best is blue.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    Axes
        The axes drawn on.

    Examples
    --------
    With made-up figures, in the columns that are needed:

    >>> table = pd.DataFrame(
    ...     {"mean": [0.7, 1.2], "lower": [0.5, 0.9], "upper": [0.9, 1.5], "best": [0.02, 0.98]}, index=[1, 2]
    ... )
    >>> ax = epc.plots.surviving_young(table)
    """
    ax = axes(ax, 6, 3.5)
    sizes = table.index
    is_best = table["best"] == table["best"].max()
    ax.bar(sizes, table["mean"], width=0.6, color=np.where(is_best, SKY, DEAD))
    ax.vlines(sizes, table["lower"], table["upper"], color=INK)
    ax.set_xticks(sizes, [f"litter of {size}\nbest in {best:.0%} of draws" for size, best in table["best"].items()])
    ax.set(ylim=(0, sizes.max()), ylabel="cubs alive after one year")
    titled(ax, "Expected survivors", table.attrs.get("simulated", False))
    return ax
