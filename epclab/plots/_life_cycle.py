"""The life cycle graph: a model's states, and the moves between them."""

from __future__ import annotations

from collections.abc import Mapping

import networkx as nx
from matplotlib.axes import Axes

from epclab._errors import InputError
from epclab.analysis.folding import Folded, Groups, groups_to_draw
from epclab.inference.results.places import Place
from epclab.inference.results.result import Result
from epclab.language.model import Model, require_model, resolved_of, statement_of
from epclab.language.statement import require_known
from epclab.plots._draw_graph import Arrow, arrow_width, draw_graph
from epclab.plots._folded import draw_groups, draw_neighbourhood
from epclab.plots._layout import moves_of, state_positions
from epclab.plots._style import BLUE, DARK, PALE, canvas, chance_in_figures, state_colours

# What a graph can hold before it gets crowded.
MOST_LIVING_WITH_DEAD = 3
MOST_STATES_DRAWN_LARGE = 4
MOST_STATES_IN_A_SMALL_FIGURE = 6
MOST_LABELLED_ARROWS = 9
MOST_LETTERS_IN_A_LABEL = 22

GREYED_OUT = "#E2E2E2"


def life_cycle(
    model: Model,
    values: Mapping[str, float] | None = None,
    *,
    state: str | None = None,
    dead: bool | None = None,
    at: Place | None = None,
    groups: Groups = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the states and the moves between them, with arrows as wide as their probability.

    Parameters
    ----------
    model : Model
        The model to draw. For a fit, pass ``fit.model, fit.values``.
    values : dict, optional
        The parameters' values, which label the arrows with probabilities. By default the arrows are labelled with
        symbols, and take their widths from `model.example`.
    state : str, optional
        A state whose fates are picked out. In a large graph, only its arrows are labelled. In a folded one, only its
        main origins and fates are drawn.
    dead : bool, optional
        Whether to show the arrows to death. By default they are shown for at most three living states.
    at : dict, optional
        The covariates at which varying parameters are taken.
    groups : dict, function or False, optional
        Fold the states into groups: give each state's group by name, or a function from the one to the other. A large
        model is folded unless this is False, by its own groups if it has any.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Returns
    -------
    Axes
        The axes drawn on.

    Examples
    --------
    >>> ax = epc.plots.life_cycle(epc.models.cjs(), {"phi": 0.8, "p": 0.5})

    What can become of a polar bear mother with two cubs:

    >>> bear = epc.models.polar_bear()
    >>> ax = epc.plots.life_cycle(bear, bear.example, state="A02")

    A large model is folded, here by the number of young:

    >>> elephants = epc.models.social()
    >>> by_young = {state: f"{state.count('+') + 1} young" for state in elephants.states if state[0] in "MO"}
    >>> ax = epc.plots.life_cycle(elephants, groups=by_young)
    """
    if isinstance(model, Result):
        raise InputError(
            f"life_cycle draws a model at some values, not a {type(model).__name__}. Pass fit.model, fit.values."
        )
    require_known("state", [state] if state else [], require_model(model).states)
    if group_of := groups_to_draw(model, groups):
        folded = Folded(model, group_of, model.example if values is None else values, at)
        return draw_neighbourhood(folded, state, ax) if state else draw_groups(folded, bool(dead), ax)

    chances = model.transition(model.example if values is None else values, at).to_numpy()
    graph = _states(model, state, dead)
    positions = state_positions(model)
    moves = [(start, end) for start, end in moves_of(model).edges if start in graph and end in graph]
    living = resolved_of(model).living
    is_large = len(graph) > MOST_STATES_IN_A_SMALL_FIGURE

    for start, end in moves:
        chance = chances[model.states.index(start), model.states.index(end)]
        is_labelled = start == state or (state is None and len(moves) <= MOST_LABELLED_ARROWS)
        if not is_labelled:
            label = ""
        elif values is None:
            label = _in_symbols(model, start, end)
        else:
            label = chance_in_figures(chance)
        # In a large graph, arrows that lead back are paler, so that the course of a life stands out.
        leads_back = start != end and positions[end][0] <= positions[start][0]
        is_pale = end not in living or (is_large and leads_back)
        graph.add_edge(start, end, arrow=_arrow(chance, label, start=start, picked=state, is_pale=is_pale))

    ax = canvas(ax, 9.5, 5.2) if is_large else canvas(ax, 7, 3.2)
    key = [f"{name}: {meaning}" for name, meaning in statement_of(model).states.items() if meaning and name in graph]
    draw_graph(ax, graph, positions, largest_radius=26 if len(graph) <= MOST_STATES_DRAWN_LARGE else 21, key=key)
    return ax


def _states(model: Model, picked: str | None, dead: bool | None) -> nx.DiGraph:
    """A graph of the states to show, as yet without edges."""
    living = resolved_of(model).living
    if picked is not None and picked not in living:
        show_dead = True
    elif dead is None:
        show_dead = len(living) <= MOST_LIVING_WITH_DEAD
    else:
        show_dead = dead
    colours = state_colours(model)
    graph = nx.DiGraph()
    for state in model.states:
        if show_dead or state in living:
            graph.add_node(state, colour=colours[state], label=state.replace(" ", "\n"))
    return graph


def _in_symbols(model: Model, start: str, end: str) -> str:
    cell = resolved_of(model).transition.cells[start][end]
    text = cell.text(list(statement_of(model).choices))
    return text if len(text) <= MOST_LETTERS_IN_A_LABEL else ""


def _arrow(chance: float, label: str, *, start: str, picked: str | None, is_pale: bool) -> Arrow:
    is_greyed_out = picked is not None and start != picked
    if chance == 0:
        # The arrow is kept, unseen, so that the others do not jump as a slider moves.
        colour = "none"
    elif is_greyed_out:
        colour = GREYED_OUT
    elif picked is not None:
        colour = BLUE
    else:
        colour = PALE if is_pale else DARK
    # Greyed-out arrows lie at the bottom, and among the rest the pale lie under the dark.
    layer = 0 if is_greyed_out else 2
    if not is_pale:
        layer += 1
    return Arrow(colour=colour, width=arrow_width(chance), label=label, layer=layer)
