"""Drawing a directed graph, with a key beneath it. The axes are scaled so that one unit is one point.

Arrows are drawn as two collections, not as a patch each as networkx does: that is what lets a slider redraw in time.
"""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from epclab.plots._arrows import Box, Frame, arc, distances, loop, outline, spot_beside_loop, spot_on_arc
from epclab.plots._style import INK, ink_on, plain, size_in_points

# A node's radius is this share of the distance between the two closest, which leaves room for an arrow.
RADIUS_PER_GAP = 0.36
LEAST_RADIUS = 3
# A key longer than this would crowd out the graph, and is left off.
MOST_KEY_LINES = 5
# In points, for the key's font.
KEY_LETTER_WIDTH = 4.9
KEY_LINE_HEIGHT = 11.0

# Where each node lies, in any units.
Positions: TypeAlias = Mapping[str, Sequence[float] | np.ndarray]
Edge: TypeAlias = tuple[str, str]


class Arrow(NamedTuple):
    colour: str
    width: float
    label: str = ""
    layer: float = 0  # higher arrows are drawn over lower ones


def arrow_width(chance: float) -> float:
    """In points. Even the rarest arrow can be seen."""
    return 0.35 + 5.5 * chance


class _Nodes(NamedTuple):
    centres: dict[str, np.ndarray]
    radius: float
    frame: Frame


def draw_graph(ax: Axes, graph: nx.DiGraph, positions: Positions, *, largest_radius: float, key: Sequence[str]) -> None:
    """Each node has the attributes `colour` and `label`, and each edge has an `arrow`."""
    width, height = size_in_points(ax)
    key_height = _draw_key(ax, key)
    frame = Frame(lower_left=np.array([0, key_height]), upper_right=np.array([width, height]))
    nodes = _placed(graph, positions, frame, largest_radius)
    paths = _paths(graph, nodes)

    # Between nodes that nearly touch, too little of a path is left to draw.
    edges = [edge for edge in graph.edges if len(paths[edge]) > 2]
    edges.sort(key=lambda edge: graph.edges[edge]["arrow"].layer)
    arrows = {edge: graph.edges[edge]["arrow"] for edge in edges}

    _draw_labels(ax, arrows, paths, nodes)
    _draw_arrows(ax, arrows, paths, nodes.radius)
    _draw_nodes(ax, graph, nodes)
    ax.set(xlim=(0, width), ylim=(0, height))
    ax.set_axis_off()


def _draw_key(ax: Axes, entries: Sequence[str]) -> float:
    """Returns the height that the key takes."""
    unbreakable = [entry.replace(" ", "\xa0") for entry in entries]
    width, _ = size_in_points(ax)
    lines = textwrap.wrap("  ·  ".join(unbreakable), int(width / KEY_LETTER_WIDTH), break_on_hyphens=False)
    if not 0 < len(lines) <= MOST_KEY_LINES:
        return 0.0
    text = "\n".join(line.strip(" ·") for line in lines)
    ax.text(0.5, 0.01, plain(text), transform=ax.transAxes, ha="center", va="bottom", fontsize=8.5, color="#444444")
    return KEY_LINE_HEIGHT * len(lines) + 6


def _placed(graph: nx.DiGraph, positions: Positions, frame: Frame, largest_radius: float) -> _Nodes:
    """Stretch the positions to fill the frame, and make the nodes as large as their spacing allows."""
    given = np.array([positions[node] for node in graph], float)  # (nodes, 2)
    spread = np.ptp(given, axis=0)
    # From 0 to 1 across the frame. Nodes that lie in a line go down its middle.
    shares = np.divide(given - given.min(axis=0), spread, out=np.full_like(given, 0.5), where=spread > 0)

    has_loops = nx.number_of_selfloops(graph) > 0
    margin = largest_radius * np.array([1.7, 2.3 if has_loops else 1.5])
    centres = frame.lower_left + margin + shares * (frame.upper_right - frame.lower_left - 2 * margin)

    gaps = distances(centres, centres)
    np.fill_diagonal(gaps, np.inf)
    radius = float(np.clip(RADIUS_PER_GAP * gaps.min(), LEAST_RADIUS, largest_radius))
    return _Nodes(dict(zip(graph, centres)), radius, frame)


def _paths(graph: nx.DiGraph, nodes: _Nodes) -> dict[Edge, np.ndarray]:
    """The arcs first, and then the loops, where the arcs have left room."""
    every_centre = np.array(list(nodes.centres.values()))
    paths = {}
    for start, end in graph.edges:
        if start != end:
            is_other = [node not in (start, end) for node in graph]
            paths[start, end] = arc(
                nodes.centres[start],
                nodes.centres[end],
                other_nodes=every_centre[is_other],
                radius=nodes.radius,
                two_way=graph.has_edge(end, start),
                frame=nodes.frame,
            )
    taken = np.vstack(list(paths.values())) if paths else np.zeros((0, 2))
    for node in nx.nodes_with_selfloops(graph):
        paths[node, node] = loop(nodes.centres[node], taken=taken, radius=nodes.radius, frame=nodes.frame)
    return paths


def _draw_labels(ax: Axes, arrows: Mapping[Edge, Arrow], paths: Mapping[Edge, np.ndarray], nodes: _Nodes) -> None:
    """Each label keeps off the nodes, and off the labels before it."""
    boxes = [Box(centre, np.full(2, nodes.radius)) for centre in nodes.centres.values()]
    backing = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.92}
    for edge, arrow in arrows.items():
        if not arrow.label:
            continue
        start, end = edge
        half_size = _half_size(arrow.label)
        if start == end:
            spot = spot_beside_loop(paths[edge], half_size, nodes.centres[start], nodes.frame)
        else:
            other_paths = [path for other, path in paths.items() if other != edge]
            spot = spot_on_arc(paths[edge], half_size, boxes, np.vstack([*nodes.centres.values(), *other_paths]))
        boxes.append(Box(spot, half_size))
        x, y = spot
        ax.text(x, y, plain(arrow.label), ha="center", va="center", fontsize=9.5, color=INK, bbox=backing, zorder=4)


def _half_size(label: str) -> np.ndarray:
    """A guess from the number of letters and lines, since measuring text is slow."""
    lines = label.split("\n")
    letters = max(len(line) for line in lines)
    return np.array([3.0 * letters + 3, 6.0 * len(lines) + 1])


def _draw_arrows(ax: Axes, arrows: Mapping[Edge, Arrow], paths: Mapping[Edge, np.ndarray], radius: float) -> None:
    outlines = [outline(paths[edge], arrow.width, radius) for edge, arrow in arrows.items()]
    colours = [arrow.colour for arrow in arrows.values()]
    widths = [arrow.width for arrow in arrows.values()]
    shafts = LineCollection([one.shaft for one in outlines], colors=colours, linewidths=widths, zorder=1)
    heads = PolyCollection([one.head for one in outlines], facecolors=colours, linewidths=0, zorder=1.5)
    ax.add_collection(shafts, autolim=False)
    ax.add_collection(heads, autolim=False)


def _draw_nodes(ax: Axes, graph: nx.DiGraph, nodes: _Nodes) -> None:
    # Hiding the ticks is slow, and needless, since the whole axis is turned off.
    nx.draw_networkx_nodes(
        graph,
        nodes.centres,
        node_size=4 * nodes.radius**2,
        node_color=[colour for _, colour in graph.nodes(data="colour")],
        edgecolors=INK,
        linewidths=0.7,
        ax=ax,
        hide_ticks=False,
    )
    for node, look in graph.nodes(data=True):
        lines = look["label"].split("\n")
        # A + or an m is wide, and the top and bottom of three lines lie where the circle is narrower.
        letters = max(len(line) + (line.count("+") + line.count("m")) / 2 for line in lines)
        letters += 2 if len(lines) > 2 else 0
        font_that_fits = 3.05 * nodes.radius / max(3, letters)
        nx.draw_networkx_labels(
            graph,
            nodes.centres,
            {node: plain(look["label"])},
            font_size=min(12, font_that_fits),
            font_color=ink_on(look["colour"]),
            ax=ax,
            hide_ticks=False,
        )
