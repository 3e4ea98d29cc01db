import itertools

import networkx as nx
import numpy as np
import pytest
from graph_models import HARD_TO_LAY_OUT, chain, stages_by_sites, stripped

import epclab as epc
from epclab.language.model import statement_of
from epclab.plots._layout import arranged, moves_of, state_positions

BEAR = epc.models.polar_bear()


def in_pixels(model):
    """The living states, stretched over a picture as wide as a notebook."""
    places = {state: place for state, place in state_positions(model).items() if state != "dead"}
    points = np.array(list(places.values()))
    return dict(zip(places, (points - points.min(axis=0)) / np.ptp(points, axis=0) * [800, 280]))


@pytest.mark.parametrize("shape", HARD_TO_LAY_OUT)
def test_there_is_room_for_every_state_and_always_the_same(shape):
    model = HARD_TO_LAY_OUT[shape]()
    for one, other in itertools.combinations(in_pixels(model).values(), 2):
        across, down = np.abs(one - other)
        assert across > 70 or down > 40
    assert set(state_positions(model)) == set(model.states)
    assert state_positions(model) == state_positions(HARD_TO_LAY_OUT[shape]())


@pytest.mark.parametrize("model", [chain(), stages_by_sites()], ids=["chain", "stages by sites"])
def test_in_a_regular_life_every_move_leads_to_a_neighbouring_cell(model):
    places = state_positions(model)
    for start, end in moves_of(model).edges:
        if end != "dead":
            assert np.hypot(*np.subtract(places[start], places[end])) < 2


def test_life_runs_from_left_to_right():
    places = state_positions(stripped(BEAR))
    across = [places[state][0] for state in ["J2", "J3", "SA4", "A02", "A12", "AS2"]]
    assert across == sorted(set(across))


def test_a_models_own_positions_are_kept():
    assert state_positions(BEAR) == statement_of(BEAR).positions


def test_a_few_positions_keep_their_order():
    places = state_positions(chain(6, positions={"a0": (5, 0), "a5": (0, 1)}))
    assert places["a5"][0] < places["a0"][0] and places["a5"][1] > places["a0"][1]


@pytest.mark.parametrize("count", [1, 2, 29, 60, 300])
def test_any_number_of_nodes_get_a_place_each(count):
    assert len(set(arranged(nx.path_graph(count, nx.DiGraph), {}).values())) == count
