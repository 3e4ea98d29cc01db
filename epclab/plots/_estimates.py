"""Figures of estimates and their uncertainty."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from epclab.analysis.studies import Study
from epclab.inference.results.fit import Fit
from epclab.inference.results.posterior import Posterior
from epclab.inference.results.result import Result
from epclab.language.formula import base_name
from epclab.language.statement import require_known
from epclab.models._departure import DepartureCurve
from epclab.plots._style import BLUE, FAINT, INK, ORANGE, SERIES, axes, panels, plain, symbol, titled

MOST_PANELS, MOST_ROWS = 16, 45


def chosen(names: Any, parameters: Sequence[str] | None, most: int) -> list[str]:
    """The parameters asked for, with all levels of a varying one; by default the first ones, without random effects."""
    if parameters is None:
        return [name for name in names if ":(" not in name][:most]
    wanted = [parameters] if isinstance(parameters, str) else parameters
    require_known("parameter", wanted, dict.fromkeys([*names, *map(base_name, names)]))
    return [name for one in wanted for name in names if one in (name, base_name(name))]


def legend_below(ax: Axes, entries: Sequence[Any], columns: int = 4) -> None:
    """The entries are given outright, because matplotlib would not find one whose label starts with _."""
    from matplotlib.transforms import offset_copy

    anchor = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-32, units="points")
    ax.legend(
        entries, [entry.get_label() for entry in entries], loc="upper center", bbox_to_anchor=(0.5, 0),
        bbox_transform=anchor, ncols=columns, frameon=False, fontsize=9,
    )  # fmt: skip


def _rows(result: Any, names: list[str]) -> pd.DataFrame:
    if isinstance(result, Fit):  # so that only the intervals that are drawn get profiled
        return result.summary(parameters=[name for name in names if name in result.values]).reindex(names)
    return result.summary().rename(columns={"mean": "estimate"}).reindex(names)


def estimates(
    results: Any,
    *,
    truth: Mapping[str, float] | None = None,
    published: pd.DataFrame | None = None,
    parameters: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A forest plot of one result, or of several by name, with 95% intervals.

    `truth` adds crosses. `published` has the columns estimate and se, and is drawn as ± 1.96 se.
    """
    named = dict(results) if isinstance(results, Mapping) else {"estimate": results}
    first = next(iter(named.values()))
    everything = dict.fromkeys(name for result in named.values() for name in result.values)
    names = chosen(everything, parameters, MOST_ROWS)
    tables = {label: _rows(result, names) for label, result in named.items()}
    on_unit_scale = not any(":" in name for name in names)
    if published is not None:
        table = published.reindex(names)
        ends = {"lower": table["estimate"] - 1.96 * table["se"], "upper": table["estimate"] + 1.96 * table["se"]}
        tables["published"] = table.assign(**{k: end.clip(0, 1) if on_unit_scale else end for k, end in ends.items()})
    ax = axes(ax, 7.5, 1.5 + len(names) * (0.12 + 0.11 * len(tables)))
    entries = []
    for k, (label, table) in enumerate(tables.items()):
        rows, colour = np.arange(len(names)) + 0.6 * ((k + 0.5) / len(tables) - 0.5), SERIES[k % len(SERIES)]
        ax.hlines(rows, table["lower"], table["upper"], color=colour, linewidth=1.8)
        entries += ax.plot(table["estimate"], rows, "osD^v"[k % 5], color=colour, markersize=5, label=plain(label))
    if truth is not None:
        known = [truth.get(name, np.nan if ":" in name else truth.get(base_name(name), np.nan)) for name in names]
        entries += ax.plot(known, range(len(names)), "x", color=INK, markersize=7, markeredgewidth=1.6, label="truth")
    ax.set_yticks(range(len(names)), [symbol(first.model, name) for name in names])
    ax.set(ylim=(len(names) - 0.5, -0.5), xlabel="value, with 95% interval")
    ax.set_xlim(*((-0.02, 1.02) if on_unit_scale else (None, None)))
    ax.grid(axis="x", color="#EEEEEE")
    ax.set_axisbelow(True)
    cut = f", first {len(names)} of {len(everything)}" if parameters is None and len(names) < len(everything) else ""
    titled(ax, f"Estimates{cut}", first.data.simulated)
    if len(tables) > 1 or truth is not None:
        legend_below(ax, entries)
    return ax


def _heading(grid: np.ndarray, text: str, simulated: bool, ours: bool) -> None:
    if ours:
        grid[0].figure.suptitle(text + " (simulated data)" * simulated, x=0.01, ha="left", fontsize=10.5)


def prior_posterior(posterior: Posterior, parameters: Sequence[str] | None = None, *, ax: Any = None) -> np.ndarray:
    """Each posterior over its prior, with the area that they share."""
    draws, prior, overlap = posterior.draws, posterior.prior_draws(40_000), posterior.prior_overlap()
    names = chosen(draws.columns, parameters, MOST_PANELS)
    grid = panels(ax, len(names))
    for one, name in zip(grid, names):
        low, high = draws[name].min(), draws[name].max()
        edges = np.linspace(0, 1, 51) if ":" not in name else np.linspace(2 * low - high, 2 * high - low, 51)
        one.stairs(np.histogram(draws[name], edges)[0] / len(draws), edges, fill=True, color=BLUE, alpha=0.8)
        one.stairs(np.histogram(prior[name], edges)[0] / len(prior), edges, color=ORANGE, linewidth=1.6)
        one.set_yticks([])
        one.locator_params("x", nbins=3)
        one.spines["left"].set_visible(False)
        one.set_title(f"{symbol(posterior.model, name)}\noverlap {overlap[name]:.0%}", fontsize=9.5)
    _heading(grid, "Prior (line) and posterior (filled)", posterior.data.simulated, ax is None)
    return grid


def traces(posterior: Any, parameters: Sequence[str] | None = None, *, ax: Any = None) -> np.ndarray:
    """Each chain's draws in order. Chains that mix well look like one even band."""
    names = chosen(posterior._samples, parameters, MOST_PANELS)
    grid = panels(ax, len(names), columns=3, width=3.1, height=1.4)
    for one, name in zip(grid, names):
        for k, chain in enumerate(posterior._samples[name]):
            one.plot(chain, color=SERIES[k % len(SERIES)], linewidth=0.4, alpha=0.7)
        one.set_title(symbol(posterior.model, name), fontsize=9.5)
        one.tick_params(labelsize=8)
    _heading(grid, "Draws in order, one colour for each chain", posterior.data.simulated, ax is None)
    return grid


def departure(source: Any, *, days: Sequence[float] = range(80, 131), ax: Axes | None = None) -> Axes:
    """The departure curve of a model; with its band from a `departure_curve` or from a fit that estimated it."""
    ax = axes(ax, 6.5, 3.4)
    if isinstance(source, DepartureCurve):
        curve, inside = source.predict(days), source.table["day"].between(min(days), max(days))
        ax.plot(
            source.table["day"][inside],
            source.table["departed"][inside],
            "|",
            color=FAINT,
            markersize=9,
            label="young caught",
        )
    elif isinstance(source, Result):
        curve = source.predict("alpha", {"day": days}).rename(columns={"mean": "estimate"})
    else:
        curve = pd.DataFrame({"estimate": [source.rates(source.example, {"day": day})["alpha"] for day in days]})
    if "lower" in curve:
        ax.fill_between(days, curve["lower"], curve["upper"], color=BLUE, alpha=0.2, linewidth=0, label="95% band")
        legend_below(ax, ax.get_legend_handles_labels()[0])
    ax.plot(days, curve["estimate"], color=BLUE, linewidth=2)
    ax.set(ylim=(-0.05, 1.05), xlabel="day of the year", ylabel="probability of having left")
    titled(ax, "Departure of the young", isinstance(source, Result) and source.data.simulated)
    return ax


def study(result: Study, parameters: Sequence[str] | None = None, *, ax: Any = None) -> np.ndarray:
    """Two panels, a colour per scenario: bias (± 1.96 Monte Carlo errors) beside precision (RMSE)."""
    table = result.by_parameter()
    names, scenarios = chosen(table.index.unique("parameter"), parameters, MOST_ROWS), table.index.unique("scenario")
    grid = panels(ax, 2, width=4.5, height=1.2 + len(names) * (0.14 + 0.05 * min(len(scenarios), 8)))
    for k, scenario in enumerate(scenarios):
        part, rows = (
            table.loc[scenario].reindex(names),
            np.arange(len(names)) + 0.7 * ((k + 0.5) / len(scenarios) - 0.5),
        )
        style = {"fmt": "osD^v"[k % 5], "color": SERIES[k % len(SERIES)], "markersize": 3.5, "linewidth": 1}
        for one, measure in zip(grid, ("bias", "rmse")):
            one.errorbar(part[measure], rows, xerr=1.96 * part[f"{measure}_mcse"], label=plain(scenario), **style)
    for one, label in zip(grid, ("bias: mean estimate minus truth", "precision: root mean squared error")):
        one.axvline(0, color=FAINT, linewidth=0.8, zorder=0)
        one.set_yticks(range(len(names)), map(plain, names))
        one.set(ylim=(len(names) - 0.5, -0.5), xlabel=label)
    legend_below(grid[0], grid[0].containers[-len(scenarios) :], 2 if max(map(len, scenarios)) > 6 else 4)
    titled(grid[0], f"{result.replicates} simulated data sets per scenario")
    return grid
