"""Drawing a directed graph so that arrows curve round nodes and labels find free space.

Arrows are drawn as two collections, not as a patch each as networkx does: that is what lets a slider redraw in time.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from epclab.plots._style import INK, ink_on, plain

ALONG = np.linspace(0, 1, 81)[:, None]
BENDS = np.array([0.0, 0.1, -0.1, 0.2, -0.2, 0.3, -0.3, 0.42, -0.42, 0.55, -0.55])


def size_in_points(ax: Axes) -> np.ndarray:
    return np.array(ax.bbox.size) * 72 / ax.figure.dpi


def _curve(
    start: np.ndarray, end: np.ndarray, others: np.ndarray, radius: float, two_way: bool, box: np.ndarray
) -> np.ndarray:
    """The gentlest arc that keeps clear of the other nodes. Opposite arrows bend apart."""
    bends = BENDS[BENDS > 0] if two_way else BENDS
    controls = (start + end) / 2 + bends[:, None] * (end - start)[::-1] * [1, -1]
    arcs = (1 - ALONG) ** 2 * start + 2 * ALONG * (1 - ALONG) * controls[:, None] + ALONG**2 * end
    clearance = np.linalg.norm(arcs[:, ::2, None] - others, axis=-1).min(axis=(1, 2), initial=1e9)
    outside = ((arcs < box[0]) | (arcs > box[1])).any(axis=(1, 2))
    arc = arcs[np.argmin(np.abs(bends) + np.maximum(radius + 7 - clearance, 0) / 4 + 5 * outside)]
    return arc[(np.linalg.norm(arc - start, axis=1) > radius - 3) & (np.linalg.norm(arc - end, axis=1) > radius + 1)]


def _loop(centre: np.ndarray, taken: np.ndarray, radius: float, box: np.ndarray) -> np.ndarray:
    """A loop on the emptiest side of its node."""
    angles = np.linspace(np.pi / 2, 2.5 * np.pi, 16, endpoint=False)
    spots = centre + 1.4 * radius * np.column_stack([np.cos(angles), np.sin(angles)])
    room = np.linalg.norm(spots[:, None] - taken, axis=-1).min(axis=1, initial=1.2 * radius)
    best = np.argmax(room - 1e3 * ((spots < box[0] + 0.7 * radius) | (spots > box[1] - 0.7 * radius)).any(axis=1))
    turn = angles[best] + np.pi - 2 * np.pi * ALONG[:, 0]
    ring = spots[best] + 0.65 * radius * np.column_stack([np.cos(turn), np.sin(turn)])
    return ring[np.linalg.norm(ring - centre, axis=1) > radius + 0.5]


def _label_spot(path: np.ndarray, half: np.ndarray, boxes: list[Any], others: np.ndarray) -> np.ndarray:
    """The point nearest the middle of the path where a label of this half size overlaps least, off other paths."""
    centres, halves = (np.array(part) for part in zip(*boxes))
    overlap = np.maximum(half + halves - np.abs(path[:, None] - centres), 0).prod(axis=-1).sum(axis=1)
    crossed = (np.abs(path[:, None] - others) < half + 3).all(axis=-1).any(axis=1)
    return path[np.argmin(overlap + 2 * crossed + np.abs(np.linspace(-1, 1, len(path)) - 0.1))]


def draw_graph(
    ax: Axes, graph: nx.DiGraph, positions: Mapping[Any, Any], largest: float = 19, below: float = 0
) -> None:
    """Nodes have a colour; edges a colour, a width and perhaps a label. `below` keeps points free for a caption."""
    size, places = size_in_points(ax), np.array([positions[node] for node in graph], float)
    box, margin = np.array([[0, below], size]), largest * np.array([1.7, 2.3 if nx.number_of_selfloops(graph) else 1.5])
    spread = np.ptp(places, axis=0)
    unit = np.where(spread > 0, (places - places.min(axis=0)) / np.where(spread > 0, spread, 1), 0.5)
    places = box[0] + margin + unit * (box[1] - box[0] - 2 * margin)
    gaps = np.linalg.norm(places[:, None] - places, axis=-1) + 1e9 * np.eye(len(places))
    radius, at = float(np.clip(0.36 * gaps.min(), 3, largest)), dict(zip(graph, places))

    paths = {
        (a, b): _curve(at[a], at[b], places[[node not in (a, b) for node in graph]], radius, graph.has_edge(b, a), box)
        for a, b in graph.edges
        if a != b
    }
    taken = np.vstack([np.zeros((0, 2)), *paths.values()])
    paths |= {(node, node): _loop(at[node], taken, radius, box) for node in nx.nodes_with_selfloops(graph)}
    edges = sorted((e for e in graph.edges(data=True) if len(paths[e[:2]]) > 2), key=lambda e: e[2].get("order", 0))
    lines, heads, boxes = [], [], [(place, np.full(2, radius)) for place in places]
    for a, b, edge in edges:
        path, length = paths[a, b], min(5 + 1.2 * edge["width"], 0.75 * radius)
        shaft = path[: max(2, int(np.argmax(np.linalg.norm(path - path[-1], axis=1) < 0.8 * length)))]
        heading = (path[-1] - shaft[-1]) / (np.linalg.norm(path[-1] - shaft[-1]) or 1)
        base, side = path[-1] - 1.25 * length * heading, heading[::-1] * [1, -1] * (0.3 * length + 0.4 * edge["width"])
        lines.append(shaft)
        heads.append([path[-1], base + side, base - side])
        if label := edge.get("label"):
            rows = label.split("\n")
            half = np.array([3.0 * max(map(len, rows)) + 3, 6.0 * len(rows) + 1])
            spot = _label_spot(path, half, boxes, np.vstack([places, *(p for p in paths.values() if p is not path)]))
            if a == b:  # beside a loop, which it would otherwise hide
                outward = (path[len(path) // 2] - at[a]) / np.linalg.norm(path[len(path) // 2] - at[a])
                spot = np.clip(path[len(path) // 2] + outward * (half + 3), box[0] + half, box[1] - half)
            boxes.append((spot, half))
            backing = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.92}
            ax.text(
                spot[0],
                spot[1],
                plain(label),
                ha="center",
                va="center",
                fontsize=9.5,
                color=INK,
                bbox=backing,
                zorder=4,
            )
    colours = [edge["colour"] for _, _, edge in edges]
    ax.add_collection(
        LineCollection(lines, colors=colours, linewidths=[e["width"] for _, _, e in edges], zorder=1), autolim=False
    )
    ax.add_collection(PolyCollection(heads, facecolors=colours, linewidths=0, zorder=1.5), autolim=False)
    fills = dict(graph.nodes(data="colour"))
    quiet: dict[str, Any] = {"ax": ax, "hide_ticks": False}
    nx.draw_networkx_nodes(
        graph, at, node_size=4 * radius**2, node_color=list(fills.values()), edgecolors=INK, linewidths=0.7, **quiet
    )
    for node, fill in fills.items():
        text = graph.nodes[node].get("label", node)
        font = min(12, 3.05 * radius / max(3, *map(len, text.split("\n"))))
        nx.draw_networkx_labels(graph, at, {node: plain(text)}, font_size=font, font_color=ink_on(fill), **quiet)
    ax.set(xlim=(0, size[0]), ylim=(0, size[1]))
    ax.set_axis_off()
