"""Where the states of a life cycle lie: where the model puts them, or else where they are easiest to read.

Positions are in no particular unit, with y upwards. Whoever draws them stretches them to fill a wide picture.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import TypeAlias

import networkx as nx
import numpy as np

from epclab.language.model import Model, resolved_of, statement_of
from epclab.plots._grid_layout import COLUMN_GAP, ROOMY_COLUMNS, ROOMY_ROWS, on_a_grid

# If more than this share of all pairs of states are linked, no grid can keep the arrows clear of the states.
DENSE = 0.75
FEWEST_IN_A_RING = 3
# A ring's width, where its height is 1.
RING_WIDTH = 2.4
POINTS_ROUND_A_RING = 720
# Under more rows than this, the dead would make the picture too tall.
MOST_ROWS_ABOVE_THE_DEAD = 2
# States that are scattered, and not in columns, are taken to be this many gaps across.
MOST_GAPS_ACROSS = 6
# What a narrow picture has room for.
MOST_AGES_IN_A_ROW = 2
NARROW_COLUMNS = 5

Place: TypeAlias = tuple[float, float]


def moves_of(model: Model) -> nx.DiGraph:
    """Every state, and every move that is possible. That the dead stay dead goes without saying."""
    resolved = resolved_of(model)
    graph = nx.DiGraph()
    graph.add_nodes_from(model.states)
    for start in model.states:
        for end in resolved.transition.cells[start]:
            if start != end or start in resolved.living:
                graph.add_edge(start, end)
    return graph


def state_positions(model: Model, *, narrow: bool = False) -> dict[str, Place]:
    """A position for every state. The same model always gets the same ones.

    A `narrow` picture has names in words and sliders beside it. There a row of young ages is stood on end, to leave
    the width to the adults, and positions that are in no clear rows are tidied onto a grid.
    """
    own = {state: (float(x), float(y)) for state, (x, y) in statement_of(model).positions.items()}
    living = resolved_of(model).living or model.states
    graph = moves_of(model)
    graph.remove_nodes_from(set(model.states) - set(living))

    hints = {state: own[state] for state in living if state in own}
    if len(set(hints.values())) < len(living):  # some have no position, or share one
        places = arranged(graph, hints, NARROW_COLUMNS if narrow else ROOMY_COLUMNS)
    elif narrow:
        places = _narrowed(graph, hints)
    else:
        places = hints
    has_room_for_the_dead = places == hints and len(set(own.values())) == len(own)
    if has_room_for_the_dead:
        places = own
    return places | places_of_the_dead([state for state in model.states if state not in places], places)


def _narrowed(graph: nx.DiGraph, places: dict[str, Place]) -> dict[str, Place]:
    heights = {y for _, y in places.values()}
    is_scattered = len(places) > 2 * ROOMY_ROWS and len(heights) > len(places) / 2
    return on_a_grid(graph, places, NARROW_COLUMNS) if is_scattered else _with_youth_folded(graph, places)


def _with_youth_folded(graph: nx.DiGraph, places: dict[str, Place]) -> dict[str, Place]:
    """The youth is the run of states on the left, each reached only from the one before. It winds down and up."""
    youth: list[str] = []
    for state in sorted(places, key=lambda state: places[state]):
        if set(graph.predecessors(state)) != set(youth[-1:]):
            break
        youth.append(state)
    adults = {state: place for state, place in places.items() if state not in youth}
    if len(youth) <= MOST_AGES_IN_A_ROW or len({y for _, y in adults.values()}) < 2:
        return places

    xs, ys = np.array(list(adults.values())).T
    rows = np.linspace(ys.min(), ys.max(), min(ROOMY_ROWS, len(youth)))
    folded = {}
    for number, state in enumerate(reversed(youth)):
        column, row = divmod(number, len(rows))
        y = rows[row] if column % 2 == 0 else rows[-1 - row]
        folded[state] = (float(xs.min() - (column + 1) * _column_gap(xs)), float(y))
    return folded | adults


def arranged(graph: nx.DiGraph, hints: Mapping[str, Place], columns: int = ROOMY_COLUMNS) -> dict[str, Place]:
    """Lay out a graph. The nodes in `hints` keep their order from left to right and from top to bottom, if they can."""
    links = nx.Graph(graph)
    links.remove_edges_from(list(nx.selfloop_edges(links)))
    if len(hints) < 2 and len(graph) >= FEWEST_IN_A_RING and nx.density(links) > DENSE:
        return in_a_ring(list(graph))
    return on_a_grid(graph, hints, columns)


def in_a_ring(states: list[str]) -> dict[str, Place]:
    """Clockwise from the left. Equal angles would crowd the ends of a wide ring, so the steps are of equal length."""
    angles = np.linspace(0, 2 * np.pi, POINTS_ROUND_A_RING)
    x, y = -np.cos(angles), np.sin(angles)
    # Names are wider than they are tall, so a step sideways counts for less.
    steps = np.hypot(np.diff(x) * RING_WIDTH / COLUMN_GAP, np.diff(y))
    travelled = np.array([0, *itertools.accumulate(steps)])
    chosen = np.interp(np.linspace(0, travelled[-1], len(states), endpoint=False), travelled, angles)
    return {state: (-RING_WIDTH * float(np.cos(angle)), float(np.sin(angle))) for state, angle in zip(states, chosen)}


def places_of_the_dead(dead: list[str], others: Mapping[str, Place]) -> dict[str, Place]:
    """Where every living state can reach them: below a flat picture, and to the right of any other."""
    xs, ys = np.array(list(others.values())).T
    columns, rows = len(set(xs)), len(set(ys))
    column_gap = _column_gap(xs)
    row_gap = np.ptp(ys) / (rows - 1) if rows > 1 else 1.0
    places = {}
    for number, state in enumerate(dead):
        from_the_middle = number - (len(dead) - 1) / 2
        if columns > 1 and rows <= MOST_ROWS_ABOVE_THE_DEAD:
            x, y = (xs.min() + xs.max()) / 2 + from_the_middle * column_gap, ys.min() - row_gap
        else:
            x, y = xs.max() + column_gap, (ys.min() + ys.max()) / 2 - from_the_middle * row_gap
        places[state] = (float(x), float(y))
    return places


def _column_gap(xs: np.ndarray) -> float:
    gaps = min(len(set(xs)) - 1, MOST_GAPS_ACROSS)
    return float(np.ptp(xs)) / gaps if gaps else COLUMN_GAP
