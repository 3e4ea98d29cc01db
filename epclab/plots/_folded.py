"""The life cycle of a large model: its groups of states, or the neighbourhood of one state."""

from __future__ import annotations

import textwrap

import networkx as nx
from matplotlib.axes import Axes

from epclab.analysis.folding import Folded, Neighbourhood
from epclab.language.model import resolved_of, statement_of
from epclab.plots._draw_graph import Arrow, arrow_width, draw_graph
from epclab.plots._layout import FEWEST_IN_A_RING, NARROW_COLUMNS, Place, arranged, in_a_ring, places_of_the_dead
from epclab.plots._style import BLUE, DARK, PALE, canvas, chance_in_figures, group_colours

# Rarer moves between groups get no number.
LEAST_LABELLED = 0.1
LETTERS_IN_A_LINE, LETTERS_IN_A_KEY = 9, 400
MOST_IN_A_RING = 8
# Where the fates of a state lie, from the likeliest, and where its origins do. The state itself is at (0, 0).
FATE_PLACES = [(2.0, 0.4), (2.0, -0.4), (2.0, 1.2), (2.0, -1.2), (0.7, 1.2), (0.7, -1.2)]
ORIGIN_PLACES = [(-1.6, 0.0), (-1.6, 1.2), (-1.6, -1.2)]


def group_positions(folded: Folded) -> dict[str, Place]:
    """Nearly any group has some way into any other, and in a ring no arrow need pass through a card."""
    living = [name for name, is_dead in zip(folded.names, folded.is_dead) if not is_dead] or folded.names
    if FEWEST_IN_A_RING <= len(living) <= MOST_IN_A_RING:
        places = in_a_ring([*living, *(name for name in folded.names if name not in living)])
    else:
        main_moves = nx.DiGraph(folded.group_chances() >= LEAST_LABELLED)
        graph = nx.DiGraph(nx.relabel_nodes(main_moves, dict(enumerate(folded.names))))
        graph.remove_nodes_from(set(folded.names) - set(living))
        places = arranged(graph, {}, NARROW_COLUMNS)
    return places | places_of_the_dead([name for name in folded.names if name not in places], places)


def neighbour_positions(folded: Folded, state: int, around: Neighbourhood) -> dict[int, Place]:
    """Origins on the left and fates on the right. A state that is both lies among the fates."""
    places = {state: (0.0, 0.0)}
    for neighbours, free_places in [
        (folded.entries.columns[around.fates], FATE_PLACES),
        (folded.entries.rows[around.origins], ORIGIN_PLACES),
    ]:
        places |= dict(zip([other for other in neighbours.tolist() if other not in places], free_places))
    return places


def draw_groups(folded: Folded, with_dead: bool, ax: Axes | None) -> Axes:
    names, chances, colours = folded.names, folded.group_chances(), group_colours(folded.is_dead)
    shown = [k for k, is_dead in enumerate(folded.is_dead) if with_dead or not is_dead or all(folded.is_dead)]
    is_a_ring = folded.is_dead.count(False) <= MOST_IN_A_RING
    graph = nx.DiGraph()
    for k in shown:
        graph.add_node(
            names[k], colour=colours[k], label=textwrap.fill(names[k], LETTERS_IN_A_LINE, max_lines=3, placeholder="…")
        )
    for start in shown:
        for end in shown:
            chance = chances[start, end]
            if chance > 0 and not (start == end and folded.is_dead[start]):
                is_main = chance >= LEAST_LABELLED
                has_room = start != end or is_a_ring  # on a grid, a loop's number would lie on a neighbour
                arrow = _arrow(chance, DARK if is_main else PALE, is_labelled=is_main and has_room)
                graph.add_edge(names[start], names[end], arrow=arrow)
    ax = canvas(ax, 9.5, 5.2 if is_a_ring else 6.2)
    states_shown = sum(len(folded.members[k]) for k in shown)
    key = [f"{states_shown:,} states in {len(shown)} groups", "an arrow is the mean over its group's states"]
    if len(shown) < len(names):
        key.append("death is left out")
    draw_graph(ax, graph, group_positions(folded), largest_radius=30 if is_a_ring else 24, key=key)
    return ax


def draw_neighbourhood(folded: Folded, chosen: str, ax: Axes | None) -> Axes:
    model, entries, colours = folded.model, folded.entries, group_colours(folded.is_dead)
    states, state = model.states, resolved_of(model).position_of[chosen]
    around = folded.neighbourhood(state)
    places = neighbour_positions(folded, state, around)
    graph = nx.DiGraph()
    for other in places:
        graph.add_node(states[other], colour=colours[folded.group[other]], label=states[other].replace(" ", "\n"))
    for entry in [*around.origins, *around.fates]:
        arrow = _arrow(folded.chances[entry], BLUE if entry in around.fates else PALE, is_labelled=True)
        graph.add_edge(states[entries.rows[entry]], states[entries.columns[entry]], arrow=arrow)

    names = statement_of(model).words.names
    key = [f"{name}: {names[name]}" for name in graph if name in names]
    if sum(map(len, key)) > LETTERS_IN_A_KEY:
        key = key[:1]
    if around.other_fates:
        key.append(f"{around.other_fates:,} rarer fates are left out")
    ax = canvas(ax, 9.5, 5.2)
    draw_graph(ax, graph, {states[other]: place for other, place in places.items()}, largest_radius=26, key=key)
    return ax


def _arrow(chance: float, colour: str, *, is_labelled: bool) -> Arrow:
    label = chance_in_figures(chance) if is_labelled else ""
    layer = 0 if colour == PALE else 1
    return Arrow(colour=colour, width=arrow_width(chance), label=label, layer=layer)
