"""The diagram of a path model."""

from __future__ import annotations

import networkx as nx
from matplotlib.axes import Axes

from epclab.inference.path_posterior import PathPosterior, path_name
from epclab.language.paths import PathModel, formulas_by_response
from epclab.plots._draw_graph import Arrow, draw_graph
from epclab.plots._style import BLUE, DEAD, RED, SKY, canvas

# The probability of direction from which an effect is drawn in colour.
SURE = 0.95


def path_diagram(source: PathModel | PathPosterior, *, ax: Axes | None = None) -> Axes:
    """Draw the paths between the responses of a path model.

    Parameters
    ----------
    source : PathModel or PathPosterior
        From a posterior, each arrow is labelled with its effect, and is in colour if its direction is 95% sure.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    Axes
        The axes drawn on.

    Examples
    --------
    >>> ax = epc.plots.path_diagram(epc.models.litter_size())
    """
    if isinstance(source, PathPosterior):
        model = source.model
        arrows = _arrows_with_effects(source)
        key = ["blue: positive", "orange: negative", f"grey: direction less than {SURE:.0%} sure"]
        if source.data.simulated:
            key.append("simulated data")
    else:
        model = source
        arrows = dict.fromkeys(model.paths, Arrow(colour="#555555", width=1.5))
        key = []

    graph = nx.DiGraph()
    for response in formulas_by_response(model):
        colour = SKY if response in model.regressions else DEAD
        graph.add_node(response, colour=colour, label=response.replace("_", "\n"))
    for (cause, response), arrow in arrows.items():
        graph.add_edge(cause, response, arrow=arrow)

    positions = model.positions if set(graph) <= set(model.positions) else nx.circular_layout(graph)
    ax = canvas(ax, 8.5, 4.4)
    draw_graph(ax, graph, positions, largest_radius=29, key=key)
    return ax


def _arrows_with_effects(posterior: PathPosterior) -> dict[tuple[str, str], Arrow]:
    effects = posterior.path_effects()
    arrows = {}
    for cause, response in posterior.model.paths:
        mean, certainty = effects.loc[path_name(cause, response), ["mean", "pd"]]
        if certainty < SURE:
            colour = "#BBBBBB"
        elif mean > 0:
            colour = BLUE
        else:
            colour = RED
        width = 1 + 4 * min(abs(mean), 1)
        arrows[cause, response] = Arrow(colour=colour, width=width, label=f"{mean:+.2f}", layer=certainty)
    return arrows
