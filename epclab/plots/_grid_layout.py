"""Seating the nodes of a graph on a grid, one to a cell, so that they can never overlap.

A *seating* is an array that holds each node's cell. A few plain seatings are tried on grids of a few shapes. The best
are then improved by moving one node at a time. Nothing is random.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import networkx as nx
import numpy as np

# Between columns, where rows are 1 apart.
COLUMN_GAP = 1.4
# The grid that a wide picture can hold with names in words. A larger graph gets a larger grid of the same shape.
ROOMY_COLUMNS = 7
ROOMY_ROWS = 4
# How close a link may pass to the centre of a cell without touching the node in it.
NODE_REACH = 0.42

# What makes a seating hard to read.
COST_OF_LENGTH = 0.5
COST_OF_A_CRAMPED_LINK = 1.0  # between neighbours in a column, where an arrow has least room
COST_OF_PASSING_THROUGH = 3.0
COST_OF_CROSSING = 0.6
COST_OF_LEADING_LEFT = 16.0
COST_OF_IGNORING_A_HINT = 80.0
COST_OF_STARTING_LATE = 40.0  # for each column to the left of the first state

SEATINGS_IMPROVED = 3
# A regular pattern is easy to read, and is not broken for less than this.
LEAST_GAIN = 1.5
MOST_ROUNDS = 4
MOST_MOVES_IN_A_CHAIN = 3  # for each node: onwards, staying, and back to the start
# Beyond these sizes, the search would be slow and the picture no clearer.
MOST_LINKS_FOR_CROSSINGS = 110
MOST_NODES_IMPROVED = 35
MOST_NODES_COMPARED = 100


class _Wishes(NamedTuple):
    """What is wanted of a seating. Each is an array (pairs, 2) of the numbers of nodes."""

    links: np.ndarray  # short, clear of other nodes, and not crossing
    onward: np.ndarray  # the course of a life, which should run from left to right
    left_of: np.ndarray
    above: np.ndarray


class _Grid:
    """Cells are numbered down each column in turn. The tables have an axis for each cell that they are about."""

    def __init__(self, rows: int, columns: int) -> None:
        self.rows, self.columns = rows, columns
        self.centres = _centres(rows, columns)
        x, y = self.centres.T
        dx, dy = x - x[:, None], y - y[:, None]
        length = np.hypot(dx, dy)
        self.link_cost = COST_OF_LENGTH * length + COST_OF_A_CRAMPED_LINK * (length == 1)

        # Where a third cell lies, seen from the line between two: how far to its left, and how far along it.
        length = np.maximum(length, 1)[:, :, None]
        beside = (dx[:, :, None] * dy[:, None] - dy[:, :, None] * dx[:, None]) / length
        along = (dx[:, :, None] * dx[:, None] + dy[:, :, None] * dy[:, None]) / length
        self.side = np.sign(beside.round(6)).astype(np.int8)
        self.is_in_the_way = (np.abs(beside) < NODE_REACH) & (along > NODE_REACH) & (along < length - NODE_REACH)


def on_a_grid(
    graph: nx.DiGraph, hints: Mapping[str, tuple[float, float]], roomy_columns: int
) -> dict[str, tuple[float, float]]:
    """A position for each node. The first node is taken as the start of life."""
    count = len(graph)
    shapes = _shapes(count, roomy_columns)
    if count > MOST_NODES_COMPARED:
        return _named(graph, _centres(*shapes[-1]))

    numbered = nx.convert_node_labels_to_integers(graph)
    ages = steps_from_the_start(numbered)
    wishes = _wishes(numbered, ages, {number: hints[node] for number, node in enumerate(graph) if node in hints})
    # A plain seating heeds hints only by luck, so it is judged without them.
    without_hints = _wishes(numbered, ages, {})
    tried = []
    for rows, columns in shapes:
        grid = _Grid(rows, columns)
        for seating in np.unique(list(_plain_seatings(grid, ages)), axis=0):
            tried.append((_costs(seating[None], grid, without_hints)[0], grid, seating))
    tried.sort(key=lambda trial: trial[0])

    if count <= MOST_NODES_IMPROVED:
        tried = [_improved(seating, grid, wishes) for _, grid, seating in tried[:SEATINGS_IMPROVED]]
    _, grid, seating = min(tried, key=lambda trial: trial[0])
    # Rows and columns that are left empty are closed up.
    column, row = (np.unique(numbers, return_inverse=True)[1] for numbers in np.divmod(seating, grid.rows))
    return _named(graph, grid.centres[column * grid.rows + row])


def _centres(rows: int, columns: int) -> np.ndarray:
    return np.array([(COLUMN_GAP * column, -row) for column in range(columns) for row in range(rows)])


def _named(graph: nx.DiGraph, centres: np.ndarray) -> dict[str, tuple[float, float]]:
    return {node: (float(x), float(y)) for node, (x, y) in zip(graph, centres)}


def _shapes(count: int, roomy_columns: int) -> list[tuple[int, int]]:
    """The rows and columns of the grids worth trying."""
    growth = max(1, math.sqrt(count / (ROOMY_ROWS * roomy_columns)))
    most_rows, columns = math.ceil(ROOMY_ROWS * growth), math.ceil(roomy_columns * growth)
    return [(rows, columns) for rows in range(1, most_rows + 1) if rows * columns >= count]


def steps_from_the_start(graph: nx.DiGraph) -> list[int]:
    """For each node. One that cannot be reached from the first is a start of its own."""
    steps: dict[object, int] = {}
    for start in graph:
        if start not in steps:
            steps = nx.single_source_shortest_path_length(graph, start) | steps
    return [steps[node] for node in graph]


def _wishes(graph: nx.DiGraph, ages: list[int], hints: Mapping[int, tuple[float, float]]) -> _Wishes:
    def as_array(pairs: list[tuple[int, int]]) -> np.ndarray:
        return np.array(pairs, dtype=int).reshape(-1, 2)

    onward = [(start, end) for start, end in graph.edges if ages[start] < ages[end]]
    # A chain too long for one line reads best if it winds to and fro.
    is_too_long = max(ages) >= ROOMY_COLUMNS and graph.number_of_edges() <= MOST_MOVES_IN_A_CHAIN * len(graph)
    hinted = list(itertools.permutations(hints, 2))
    return _Wishes(
        links=as_array([(start, end) for start, end in nx.Graph(graph).edges if start != end]),
        onward=as_array([] if is_too_long else onward),
        left_of=as_array([(one, other) for one, other in hinted if hints[one][0] < hints[other][0]]),
        above=as_array([(one, other) for one, other in hinted if hints[one][1] > hints[other][1]]),
    )


def _plain_seatings(grid: _Grid, ages: list[int]) -> Iterator[np.ndarray]:
    """The nodes as listed, or by age, filled into the grid by columns, by rows, or to and fro like a plough."""
    count = len(ages)
    cells = np.arange(grid.rows * grid.columns).reshape(grid.columns, grid.rows).T
    by_rows = cells[:, : math.ceil(count / grid.rows)]
    to_and_fro = by_rows.copy()
    to_and_fro[1::2] = by_rows[1::2, ::-1]
    for order in (np.arange(count), np.argsort(ages, kind="stable")):
        for route in (cells.T, by_rows, to_and_fro):
            seating = np.empty(count, dtype=int)
            seating[order] = route.ravel()[:count]
            yield seating
    yield _a_column_for_each_age(grid, ages)


def _a_column_for_each_age(grid: _Grid, ages: list[int]) -> np.ndarray:
    """As nearly as the grid allows: each node takes the free cell that is nearest the middle of its column."""
    x, y = grid.centres.T
    is_taken = np.zeros(len(x), dtype=bool)
    seating = []
    for age in ages:
        distance = np.hypot(x - x.max() * age / max(*ages, 1), (y - y.mean()) / grid.rows)
        seating.append(np.argmin(np.where(is_taken, np.inf, distance.round(6))))
        is_taken[seating[-1]] = True
    return np.array(seating)


def _costs(seatings: np.ndarray, grid: _Grid, wishes: _Wishes) -> np.ndarray:
    """How hard each of the seatings (seatings, nodes) is to read."""
    starts, ends = seatings[:, wishes.links[:, 0]], seatings[:, wishes.links[:, 1]]  # (seatings, links)
    costs = grid.link_cost[starts, ends].sum(axis=1)
    link_and_node = (starts[:, :, None], ends[:, :, None], seatings[:, None, :])
    costs += COST_OF_PASSING_THROUGH * grid.is_in_the_way[link_and_node].sum(axis=(1, 2))

    if len(wishes.links) <= MOST_LINKS_FOR_CROSSINGS:
        # Two links cross if each has its ends on opposite sides of the other.
        side = grid.side[link_and_node]
        straddles = side[:, :, wishes.links[:, 0]] * side[:, :, wishes.links[:, 1]] < 0
        costs += COST_OF_CROSSING * (straddles & straddles.transpose(0, 2, 1)).sum(axis=(1, 2)) / 2

    column, row = np.divmod(seatings, grid.rows)
    if len(wishes.left_of) == 0:
        costs += COST_OF_STARTING_LATE * (column[:, 0] - column.min(axis=1))
    costs += COST_OF_LEADING_LEFT * _out_of_order(column, wishes.onward)
    costs += COST_OF_IGNORING_A_HINT * (_out_of_order(column, wishes.left_of) + _out_of_order(row, wishes.above))
    # Rounding errors, which differ between machines, must not settle a tie.
    return costs.round(6)


def _out_of_order(places: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """For each seating, the number of pairs whose first comes after their second. A tie counts for half."""
    return (np.sign(places[:, pairs[:, 0]] - places[:, pairs[:, 1]]) + 1).sum(axis=1) / 2


def _improved(seating: np.ndarray, grid: _Grid, wishes: _Wishes) -> tuple[float, _Grid, np.ndarray]:
    """Give each node in turn its best cell, swapping with any node that is there, until nothing helps."""
    cells = np.arange(len(grid.centres))
    cost = _costs(seating[None], grid, wishes)[0]
    for _ in range(MOST_ROUNDS):
        cost_before = cost
        for node in range(len(seating)):
            options = np.where(seating == cells[:, None], seating[node], seating)  # (cells, nodes)
            options[:, node] = cells
            costs = _costs(options, grid, wishes)
            if costs.min() < cost - LEAST_GAIN:
                cost, seating = costs.min(), options[costs.argmin()]
        if cost == cost_before:
            break
    return cost, grid, seating
