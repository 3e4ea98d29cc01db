"""Graphs: the life cycle, one step of it, and a path diagram."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from epclab.inference.path_posterior import PathPosterior
from epclab.language.model import Model, require_model, resolved_of, statement_of
from epclab.language.paths import PathModel, formulas_by_response
from epclab.language.statement import require_known
from epclab.plots._arrows import draw_graph, size_in_points
from epclab.plots._style import BLUE, DEAD, FAINT, INK, RED, SKY, plain, state_colours

MOST_LABELLED_EDGES = 9


def _canvas(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height)).add_axes((0, 0, 1, 1))


def _positions(model: Model, graph: nx.DiGraph) -> Mapping[str, Any]:
    """The model's own, or else columns by the number of steps from the first state."""
    if set(graph) <= set(statement_of(model).positions):
        return statement_of(model).positions
    living, cells = resolved_of(model).living, resolved_of(model).transition.cells
    moves = nx.DiGraph({state: [later for later in cells[state] if later in living] for state in living})
    depth = nx.single_source_shortest_path_length(moves, living[0]) if living else {}
    columns: dict[int, list[str]] = {}
    for state in living:
        columns.setdefault(depth.get(state, 0), []).append(state)
    tallest = max(map(len, columns.values()), default=0)
    within_a_column = any(a != b and depth.get(a, 0) == depth.get(b, 0) for a, b in moves.edges)
    if within_a_column or not 0 < tallest <= 5 or len(columns) > 9:
        return nx.circular_layout(graph)
    positions = {
        state: (1.6 * column, (len(states) - 1) / 2 - row)
        for column, states in columns.items()
        for row, state in enumerate(states)
    }
    # The dead lie where every living state can reach them: beside a single column, and below several.
    x, y = (1.6, 0.0) if len(columns) == 1 else (0.8 * max(columns), -(tallest + 1) / 2)
    dead = [state for state in graph if state not in living]
    return positions | {state: (x + 1.6 * k, y) for k, state in enumerate(dead)}


def _caption(ax: Axes, entries: list[str]) -> float:
    """A key under the graph; returns its height in points."""
    width = int(size_in_points(ax)[0] / 4.9)
    lines = textwrap.wrap("  ·  ".join(entry.replace(" ", "\xa0") for entry in entries), width, break_on_hyphens=False)
    if not 0 < len(lines) <= 5:
        return 0.0
    text = "\n".join(line.strip(" ·") for line in lines)
    ax.text(0.5, 0.01, plain(text), transform=ax.transAxes, ha="center", va="bottom", fontsize=8.5, color="#444444")
    return 11.0 * len(lines) + 6


def life_cycle(
    model: Model,
    values: Mapping[str, float] | None = None,
    *,
    state: str | None = None,
    dead: bool | None = None,
    at: Mapping[str, Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """States and yearly moves, with arrows as wide as their probability (at the example values, if none are given).

    `state` picks out one state's fates. `dead` shows the arrows to death; by default only in a small model.
    """
    require_known("state", [state] if state else [], require_model(model).states)
    transition, living, colours = resolved_of(model).transition, resolved_of(model).living, state_colours(model)
    numbers = model.transition(model.example if values is None else values, at).to_numpy()
    show_dead = (len(living) <= 3 if dead is None else dead) or (state is not None and state not in living)
    graph = nx.DiGraph()
    graph.add_nodes_from(
        (s, {"colour": colours[s], "label": s.replace(" ", "\n")}) for s in model.states if show_dead or s in living
    )
    positions = _positions(model, graph)
    moves = [(a, b) for a in graph for b in transition.cells[a] if b in graph and (a != b or a in living)]
    for a, b in moves:
        chance, chosen = numbers[model.states.index(a), model.states.index(b)], state in (None, a)
        label = f"{chance:.2f}" if chance >= 0.005 or not chance else "<0.01"
        if values is None and len(symbols := transition.cells[a][b].text(list(statement_of(model).choices))) <= 22:
            label = symbols
        elif values is None:
            label = ""
        # In a large graph, arrows that lead back are paler, so that the course of a life stands out.
        pale = b not in living or (len(graph) > 6 and positions[b][0] <= positions[a][0] and a != b)
        colour = (BLUE if state else "#A9B4BF" if pale else "#333333") if chosen else "#E2E2E2"
        labelled = a == state or (state is None and len(moves) <= MOST_LABELLED_EDGES)
        # An arrow of probability 0 is kept, unseen, so that the others do not jump as a slider moves.
        graph.add_edge(
            a,
            b,
            width=0.35 + 5.5 * chance,
            colour=colour if chance else "none",
            label=label * labelled,
            order=2 * chosen - pale,
        )
    ax = _canvas(ax, *((9.5, 5.2) if len(graph) > 6 else (7, 3.2)))
    key = [f"{s}: {text}" for s, text in statement_of(model).states.items() if text and s in graph]
    draw_graph(ax, graph, positions, largest=21 if len(graph) > 4 else 26, below=_caption(ax, key))
    return ax


def step_graph(
    model: Model,
    step: str,
    values: Mapping[str, float] | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One step, from its rows on the left to its columns on the right. Lines that involve a parameter are blue."""
    require_known("step", [step], require_model(model).steps)
    chosen, colours = model.steps[step], state_colours(model)
    numbers = chosen.matrix(model.example if values is None else values, at)
    graph = nx.DiGraph()
    for side, names in enumerate((chosen.rows, chosen.columns)):
        graph.add_nodes_from(((side, name), {"at": (side, -(k + 0.5) / len(names))}) for k, name in enumerate(names))
    for row, cells in chosen.cells.items():
        for column, cell in cells.items():
            graph.add_edge(
                (0, row),
                (1, column),
                colour=BLUE if cell.choices() else FAINT,
                width=0.3 + 2.2 * numbers.at[row, column],
            )
    longest = max(len(chosen.rows), len(chosen.columns))
    ax, places = _canvas(ax, 4.5, np.clip(0.27 * longest, 1.5, 10)), dict(graph.nodes(data="at"))
    width, height = size_in_points(ax)
    font = min(10, 0.8 * height / longest)
    ends, edges = [[places[a], places[b]] for a, b in graph.edges], [edge for _, _, edge in graph.edges(data=True)]
    ax.add_collection(
        LineCollection(ends, colors=[e["colour"] for e in edges], linewidths=[e["width"] for e in edges], zorder=1)
    )
    fills = [colours.get(name, "white") for _, name in graph]
    nx.draw_networkx_nodes(graph, places, node_size=font**2, node_color=fills, edgecolors=INK, linewidths=0.6, ax=ax)
    for (side, name), place in places.items():
        ax.annotate(
            plain(name),
            place,
            (8 if side else -8, 0),
            textcoords="offset points",
            ha="left" if side else "right",
            va="center",
            fontsize=font,
        )
    left, right = (
        min(0.68 * font * max(map(len, names)) + 14, 0.42 * width) for names in (chosen.rows, chosen.columns)
    )
    ax.set(xlim=(-left / (width - left - right), 1 + right / (width - left - right)), ylim=(-1, 0))
    ax.set_axis_off()
    return ax


def path_diagram(source: PathModel | PathPosterior, *, ax: Axes | None = None) -> Axes:
    """The paths between responses. From a posterior, each has its effect, in colour if its direction is 95% sure."""
    model = source.model if isinstance(source, PathPosterior) else source
    effects = source.path_effects() if isinstance(source, PathPosterior) else None
    graph = nx.DiGraph()
    for name in formulas_by_response(model):
        graph.add_node(name, colour=SKY if name in model.regressions else DEAD, label=name.replace("_", "\n"))
    for a, b in model.paths:
        graph.add_edge(a, b, width=1.5, colour="#555555")
        if effects is not None:
            mean, sure = effects.loc[f"{a} → {b}", ["mean", "pd"]]
            colour = "#BBBBBB" if sure < 0.95 else BLUE if mean > 0 else RED
            graph.add_edge(a, b, width=1 + 4 * min(abs(mean), 1), colour=colour, label=f"{mean:+.2f}", order=sure)
    ax, key = _canvas(ax, 8.5, 4.4), []
    if isinstance(source, PathPosterior):
        key = ["blue: positive", "orange: negative", "grey: direction less than 95% sure"] + [
            "simulated data"
        ] * source.data.simulated
    positions = model.positions if set(graph) <= set(model.positions) else nx.circular_layout(graph)
    draw_graph(ax, graph, positions, largest=29, below=_caption(ax, key))
    return ax
