"""The geometry of a graph's arrows: arcs that curve round nodes, loops, heads, and free spots for labels.

Lengths are in points. A point is an array (x, y), and a path is an array (points, 2). Each function tries a few
candidates at once, gives each a cost, and takes the cheapest.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# The share of the way along a path, at each of its points.
ALONG = np.linspace(0, 1, 81)
# How far an arc's control point may lie to one side, as a share of the distance between its ends.
BENDS = np.array([0.0, 0.1, -0.1, 0.2, -0.2, 0.3, -0.3, 0.42, -0.42, 0.55, -0.55])
# The gap that an arc should leave to a node that it passes.
WANTED_GAP = 7
# Costs, against a bend's cost of at most 0.55: it is better to bend hard than to touch a node or leave the frame.
COST_PER_POINT_TOO_CLOSE = 0.25
COST_OF_LEAVING = 5

# In radii of its node: a loop's own radius, the distance to its centre, and the room beyond which more is no better.
LOOP_RADIUS = 0.65
LOOP_DISTANCE = 1.4
LOOP_ROOM = 1.2
# The sides on which it may lie, starting from the top.
LOOP_ANGLES = np.linspace(np.pi / 2, 2.5 * np.pi, 16, endpoint=False)
COST_OF_A_CUT_LOOP = 1e3
# A wide line and its head reach beyond the loop's own circle. The frame already leaves room above and below.
ROOM_FOR_A_WIDE_LOOP = np.array([4.0, 0.0])

# The gap round a label, and the cost of covering another arrow, against 1 for each square point of overlap.
LABEL_GAP = 3
COST_OF_COVERING = 2
# On a path that runs from -1 to 1. Off centre, the labels of opposite arrows miss each other.
BEST_LABEL_POSITION = 0.1


class Frame(NamedTuple):
    """The corners of the area to draw in."""

    lower_left: np.ndarray
    upper_right: np.ndarray

    def inset(self, margin: float | np.ndarray) -> Frame:
        return Frame(self.lower_left + margin, self.upper_right - margin)

    def excludes(self, points: np.ndarray) -> np.ndarray:
        is_beyond = (points < self.lower_left) | (points > self.upper_right)
        return is_beyond[..., 0] | is_beyond[..., 1]


class Box(NamedTuple):
    """The space that a node or a label takes."""

    centre: np.ndarray
    half_size: np.ndarray


class Outline(NamedTuple):
    shaft: np.ndarray  # a path
    head: np.ndarray  # the three corners of a triangle


def distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """From each of the points (..., 2) to each of the others (others, 2), as an array (..., others)."""
    return np.linalg.norm(points[..., None, :] - others, axis=-1)


def _distance_to(point: np.ndarray, path: np.ndarray) -> np.ndarray:
    return np.linalg.norm(path - point, axis=1)


def _to_the_right(direction: np.ndarray) -> np.ndarray:
    x, y = direction
    return np.array([y, -x])


def _directions(angles: np.ndarray) -> np.ndarray:
    return np.column_stack([np.cos(angles), np.sin(angles)])


def arc(
    start: np.ndarray, end: np.ndarray, *, other_nodes: np.ndarray, radius: float, two_way: bool, frame: Frame
) -> np.ndarray:
    """The gentlest arc that keeps clear of the other nodes. Opposite arrows both bend to their right, and so apart."""
    bends = BENDS[BENDS > 0] if two_way else BENDS
    controls = (start + end) / 2 + bends[:, None] * _to_the_right(end - start)
    # Quadratic Bézier curves: (bends, points, 2).
    t = ALONG[:, None]
    arcs = (1 - t) ** 2 * start + 2 * t * (1 - t) * controls[:, None] + t**2 * end

    # Every second point is enough to find the nearest node.
    nearest_node = distances(arcs[:, ::2], other_nodes).min(axis=(1, 2), initial=np.inf)
    too_close = np.maximum(radius + WANTED_GAP - nearest_node, 0)
    cost = np.abs(bends) + COST_PER_POINT_TOO_CLOSE * too_close
    cost[frame.excludes(arcs).any(axis=1)] += COST_OF_LEAVING
    best = arcs[np.argmin(cost)]

    # It starts just under its own node, and stops just short of the other.
    return best[(_distance_to(start, best) > radius - 3) & (_distance_to(end, best) > radius + 1)]


def loop(node: np.ndarray, *, taken: np.ndarray, radius: float, frame: Frame) -> np.ndarray:
    """A loop on the side of its node that is furthest from the points already `taken` by arcs."""
    centres = node + LOOP_DISTANCE * radius * _directions(LOOP_ANGLES)
    room = distances(centres, taken).min(axis=1, initial=LOOP_ROOM * radius)
    room[frame.inset(0.7 * radius + ROOM_FOR_A_WIDE_LOOP).excludes(centres)] -= COST_OF_A_CUT_LOOP
    best = np.argmax(room)

    # One clockwise turn from the point that faces the node, less the part that the node would hide.
    angles = LOOP_ANGLES[best] + np.pi - 2 * np.pi * ALONG
    ring = centres[best] + LOOP_RADIUS * radius * _directions(angles)
    return ring[_distance_to(node, ring) > radius + 0.5]


def outline(path: np.ndarray, width: float, radius: float) -> Outline:
    """An arrow along the path. Its head grows with the line's width, but stays smaller than the nodes."""
    tip = path[-1]
    size = min(5 + 1.2 * width, 0.75 * radius)
    # The shaft ends inside the head, or a wide one would blunt the tip.
    first_inside = int(np.argmax(_distance_to(tip, path) < 0.8 * size))
    shaft = path[: max(2, first_inside)]

    to_tip = tip - shaft[-1]
    heading = to_tip / (np.linalg.norm(to_tip) or 1)
    base = tip - 1.25 * size * heading
    half_base = _to_the_right(heading) * (0.3 * size + 0.4 * width)
    return Outline(shaft, head=np.array([tip, base + half_base, base - half_base]))


def spot_on_arc(path: np.ndarray, half_size: np.ndarray, boxes: Sequence[Box], others: np.ndarray) -> np.ndarray:
    """The point of the path where a label overlaps the boxes least, covers no `others`, and is nearest the middle."""
    centres = np.array([box.centre for box in boxes])
    half_sizes = np.array([box.half_size for box in boxes])
    # The width and height shared with each box: (points, boxes, 2).
    shared = np.maximum(half_size + half_sizes - np.abs(path[:, None] - centres), 0)
    cost = shared.prod(axis=-1).sum(axis=1)

    is_covered = (np.abs(path[:, None] - others) < half_size + LABEL_GAP).all(axis=-1)  # (points, others)
    cost[is_covered.any(axis=1)] += COST_OF_COVERING
    cost += np.abs(np.linspace(-1, 1, len(path)) - BEST_LABEL_POSITION)
    return path[np.argmin(cost)]


def spot_beside_loop(path: np.ndarray, half_size: np.ndarray, node: np.ndarray, frame: Frame) -> np.ndarray:
    """Just beyond the far side of the loop, which a label on top would hide."""
    far_side = path[len(path) // 2]
    outward = (far_side - node) / np.linalg.norm(far_side - node)
    allowed = frame.inset(half_size)
    return np.clip(far_side + outward * (half_size + LABEL_GAP), allowed.lower_left, allowed.upper_right)
