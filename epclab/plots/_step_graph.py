"""One step of a model, drawn as lines from its rows to its columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from epclab.analysis.folding import require_drawable
from epclab.inference.results.places import Place
from epclab.language.model import Model
from epclab.language.statement import require_known
from epclab.language.step import Step
from epclab.plots._style import BLUE, FAINT, INK, canvas, plain, size_in_points, state_colours

# The x of the rows and of the columns. A node is a side and a name, since a state may be on both sides.
LEFT = 0
RIGHT = 1
# In points, from a node to its name.
NAME_OFFSET = 8


def step_graph(
    model: Model,
    step: str,
    values: Mapping[str, float] | None = None,
    *,
    at: Place | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one step of a model, from its rows on the left to its columns on the right.

    A line is as wide as its probability, and blue if it involves a parameter.

    Parameters
    ----------
    model : Model
        The model that has the step.
    step : str
        A name in `model.steps`.
    values : dict, optional
        The parameters' values. By default, `model.example`.
    at : dict, optional
        The covariates at which varying parameters are taken.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    Axes
        The axes drawn on.

    Examples
    --------
    >>> model = epc.models.cjs()
    >>> list(model.steps)
    ['survival', 'capture']
    >>> ax = epc.plots.step_graph(model, "survival")
    """
    require_drawable(model, instead="Read a row of the step with model.steps[name].cells[state].")
    require_known("step", [step], model.steps)
    shown = model.steps[step]
    graph = _graph(shown, shown.matrix(model.example if values is None else values, at))
    positions = dict(graph.nodes(data="position"))

    longest = max(len(shown.rows), len(shown.columns))
    ax = canvas(ax, 4.5, np.clip(0.27 * longest, 1.5, 10))
    width, height = size_in_points(ax)
    font = min(10, 0.8 * height / longest)

    lines = LineCollection(
        [[positions[row], positions[column]] for row, column in graph.edges],
        colors=[colour for _, _, colour in graph.edges(data="colour")],
        linewidths=[line_width for _, _, line_width in graph.edges(data="width")],
        zorder=1,
    )
    ax.add_collection(lines)
    colours = state_colours(model)
    fills = [colours.get(name, "white") for _, name in graph]
    nx.draw_networkx_nodes(graph, positions, node_size=font**2, node_color=fills, edgecolors=INK, linewidths=0.6, ax=ax)
    for (side, name), position in positions.items():
        ax.annotate(
            plain(name),
            position,
            xytext=(-NAME_OFFSET if side == LEFT else NAME_OFFSET, 0),
            textcoords="offset points",
            ha="right" if side == LEFT else "left",
            va="center",
            fontsize=font,
        )

    # The lines span one unit of x, and take the width that the names leave.
    left_margin = _room_for(shown.rows, font, width)
    right_margin = _room_for(shown.columns, font, width)
    unit = width - left_margin - right_margin
    ax.set(xlim=(LEFT - left_margin / unit, RIGHT + right_margin / unit), ylim=(-1, 0))
    ax.set_axis_off()
    return ax


def _graph(step: Step, chances: pd.DataFrame) -> nx.DiGraph:
    graph = nx.DiGraph()
    for side, names in [(LEFT, step.rows), (RIGHT, step.columns)]:
        for number, name in enumerate(names):
            graph.add_node((side, name), position=(side, -(number + 0.5) / len(names)))
    for row, cells in step.cells.items():
        for column, cell in cells.items():
            colour = BLUE if cell.choices() else FAINT
            graph.add_edge((LEFT, row), (RIGHT, column), colour=colour, width=0.3 + 2.2 * chances.at[row, column])
    return graph


def _room_for(names: Sequence[str], font: float, width: float) -> float:
    """In points: enough for the longest name, but never so much that the two sides would meet."""
    letters = max(len(name) for name in names)
    return min(0.68 * font * letters + 14, 0.42 * width)
