"""Histories as a tree. With constant rates, all that begin alike share the first steps of the forward algorithm."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from epclab.analysis.two_parameters.plane import Matrices
from epclab.data.histories import Histories

# The parent of a node that is a first capture.
NO_PARENT = -1


class Release(NamedTuple):
    """Captures after which the animal could be seen again."""

    node: int
    occasions_left: int
    animals: int


class Tree(NamedTuple):
    """A node is the beginning of a history, counted from first capture: that of its parent, and one more event."""

    parents: list[int]
    events: list[int]
    endings: list[int]  # the number of animals whose whole history each node is
    releases: list[Release]


def first_occasions(data: Histories, occasions: int) -> Histories:
    """The events of a simulated study, had it stopped sooner."""
    marked = data.first < occasions
    return Histories(data.events[marked, :occasions], simulated=True, source=data.source)


def tree_of(data: Histories, is_release: np.ndarray) -> Tree:
    """`is_release` says of each event whether another sighting can follow it."""
    nodes: dict[tuple[int, int], int] = {}  # by parent and event
    endings: Counter[int] = Counter()
    releases: Counter[tuple[int, int]] = Counter()
    last = len(data.occasions) - 1
    for history, first, animals in zip(data.events.tolist(), data.first.tolist(), data.counts.tolist()):
        node = NO_PARENT
        for occasion in range(first, last + 1):
            event = history[occasion]
            node = nodes.setdefault((node, event), len(nodes))
            if is_release[event] and occasion < last:
                releases[node, last - occasion] += animals
        endings[node] += animals
    return Tree(
        parents=[parent for parent, _ in nodes],
        events=[event for _, event in nodes],
        endings=[endings[node] for node in nodes.values()],
        releases=[Release(node, left, animals) for (node, left), animals in releases.items()],
    )


def forward(tree: Tree, matrices: Matrices) -> np.ndarray:
    """For each node and state, the probability of the events so far and of being in that state."""
    vectors = np.empty((len(tree.parents), len(matrices.transition)))
    for node, (parent, event) in enumerate(zip(tree.parents, tree.events)):
        if parent == NO_PARENT:
            vectors[node] = matrices.start[:, event]
        else:
            vectors[node] = vectors[parent] @ matrices.transition * matrices.observation[:, event]
    return vectors
