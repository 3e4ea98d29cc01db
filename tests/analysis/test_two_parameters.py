"""A model cut down to two unknowns: the top of its surface, and the counts that point to it."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import xlogy

import epclab as epc
from epclab.analysis.two_parameters.counts import Sightings
from epclab.analysis.two_parameters.plane import plane_of
from epclab.analysis.two_parameters.telling import nudges_of, telling_counts
from epclab.analysis.two_parameters.top import top_of
from epclab.analysis.two_parameters.tree import first_occasions, forward

CJS, BEARS, BELUGAS = epc.models.cjs(), epc.models.polar_bear(), epc.models.beluga()
BREEDING, DEER, RECOVERIES = epc.models.breeding(), epc.models.roe_deer(), epc.models.recoveries()


def study(model, parameters=None, occasions=6, releases=80):
    plane = plane_of(model, None, parameters)
    data = epc.simulate(plane.model, plane.values(plane.truth), occasions=occasions, releases=releases, seed=1)
    return plane, first_occasions(data, occasions)


@pytest.mark.parametrize(
    ("model", "pair"),
    [
        (BEARS, ["phi", "p"]),
        (BELUGAS, ["Sn", "p_N"]),
        (DEER, ["phi_NB", "p_NB"]),
        (RECOVERIES, ["phi", "r"]),
        (CJS.vary(phi="~ time", p="~ sex"), ["phi", "p"]),
        (epc.models.multistate(2).tie(phi_1="phi_2").fix(p_1=0.4), ["phi_2", "p_2"]),
        (BEARS.fix(p=0.5), ["phi", "s1"]),
    ],
)
def test_the_usual_pair_is_a_survival_and_a_capture_probability(model, pair):
    plane = plane_of(model, None, None)
    assert [axis.name for axis in plane.axes] == pair
    assert sorted(plane.model.example) == sorted(pair)


def test_the_others_are_held_at_their_true_values():
    plane = plane_of(BEARS, {"s1": 0.3, "phi": 0.6}, None)  # which also breaks the order s3 ≤ phi
    assert plane.truth == (0.6, 0.25)
    expected = BEARS.rates(BEARS.example | {"s1": 0.3, "phi": 0.2, "p": 0.9})
    assert plane.model.rates(plane.values((0.2, 0.9))) == pytest.approx(expected)


def test_a_share_trades_with_the_largest_other_share():
    plane = plane_of(DEER, None, ["psi_NB_B1", "p_B"])
    rates = plane.model.rates(plane.values((0.6, 0.5)))
    assert [rates[f"psi_NB_{to}"] for to in ("NB", "B1", "B2", "B3")] == pytest.approx([0.043, 0.6, 0.149, 0.208])


def test_trials_are_no_part_of_the_simulated_study():
    plane, data = study(CJS.with_trials("p", pd.DataFrame({"caught": [1, 0]}), "caught"))
    assert epc.loglik(plane.model, data, CJS.example) == pytest.approx(epc.loglik(CJS, data, CJS.example))


@pytest.mark.parametrize(
    ("model", "parameters", "message"),
    [
        (CJS.fix(p=1), None, "has only phi to estimate"),
        (CJS, "phi", "two different parameters"),
        (CJS, ["phi", "phi"], "two different parameters"),
        (CJS, ["phi", "q"], "'q'"),
        (BEARS, ["phi", "beta4"], "tied to beta3"),
        (DEER, ["psi_NB_B1", "psi_NB_B2"], "shares of one whole"),
    ],
)
def test_a_pair_that_cannot_move_is_refused(model, parameters, message):
    with pytest.raises(epc.InputError, match=message):
        plane_of(model, None, parameters)


@pytest.mark.parametrize("model", [BEARS, BELUGAS, RECOVERIES])
def test_the_tree_gives_the_likelihood(model):
    plane, data = study(model)
    tree = Sightings(plane, data).tree
    chances = forward(tree, plane.matrices((0.6, 0.3))).sum(axis=1)
    assert xlogy(tree.endings, chances).sum() == pytest.approx(epc.loglik(plane.model, data, plane.values((0.6, 0.3))))


def chance(plane, point, history):
    data = epc.Histories([history + [0] * (len(history) == 1)], unsurveyed=[2] * (len(history) == 1))
    return 0.0 if epc.check(plane.model, data) else np.exp(epc.loglik(plane.model, data, plane.values(point)))


def test_expected_counts_agree_with_an_enumeration_of_what_can_follow_each_capture():
    plane, point = plane_of(BREEDING, None, None), (0.6, 0.3)
    histories = [[3, 0, 3, 1], [0, 2, 3, 0]]  # 3 leaves the state open, so the past matters
    enumerated = np.zeros((4, 4, 4))
    for history in histories:
        seen = np.flatnonzero(history)
        for event in (1, 2, 3):
            enumerated[0, 0, event] += chance(plane, point, [event])
        for occasion in seen[seen < 3]:
            past, left = history[seen[0] : occasion + 1], 3 - occasion
            given = chance(plane, point, past)
            enumerated[past[-1], 0, 0] += chance(plane, point, past + [0] * left) / given
            for wait, event in itertools.product(range(1, left + 1), (1, 2, 3)):
                enumerated[past[-1], wait, event] += chance(plane, point, past + [0] * (wait - 1) + [event]) / given
    assert Sightings(plane, epc.Histories(histories)).expected(plane.matrices(point)) == pytest.approx(enumerated)


@pytest.mark.parametrize("model", [BEARS, BELUGAS, RECOVERIES])
def test_a_large_simulation_has_the_expected_counts(model):
    plane, data = study(model, occasions=5, releases=8_000)
    sightings = Sightings(plane, data)
    expected = sightings.expected(plane.matrices(plane.truth))
    assert expected.sum() == pytest.approx(sightings.observed.sum())
    assert not sightings.observed[expected == 0].any()
    common = expected > 20
    assert (np.abs(sightings.observed - expected)[common] < 4.5 * np.sqrt(expected[common])).all()


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        (CJS, None),
        (BEARS, None),
        (BELUGAS, None),
        (DEER, None),
        (BEARS, ["s2", "beta3"]),
        (BREEDING, ["pi_NB", "delta_B"]),
    ],
)
def test_matching_the_telling_counts_comes_close_to_the_maximum(model, parameters):
    plane, data = study(model, parameters, occasions=8)
    sightings = Sightings(plane, data)
    counts = telling_counts(sightings, nudges_of(plane))
    assert not any(one.overlaps(other) for one, other in itertools.combinations(counts, 2))

    def mismatch(point):
        table = sightings.expected(plane.matrices(tuple(point)))
        return sum((c.in_table(sightings.observed) - c.in_table(table)) ** 2 / c.in_table(table) for c in counts)

    match = minimize(mismatch, [0.5, 0.5], bounds=[(0.01, 0.99)] * 2).x
    drop = epc.fit(plane.model, data).loglik - epc.loglik(plane.model, data, plane.values(tuple(match)))
    assert drop < 3  # inside the 95% region


@pytest.mark.parametrize(("model", "is_complement"), [(CJS, False), (BEARS, False), (RECOVERIES, True)])
def test_two_occasions_leave_an_exactly_flat_ridge(model, is_complement):
    plane, data = study(model, occasions=2)
    top = top_of(plane, data)
    assert top.shape == "ridge" and top.product.is_complement == (is_complement, False)
    share_seen_again = (data.events[data.first == 0, 1] > 0).mean()
    assert top.product.value == pytest.approx(share_seen_again, abs=1e-6)
    heights = [epc.loglik(plane.model, data, plane.values(point)) for point in top.crest]
    assert len(heights) > 10 and heights == pytest.approx([top.fit.loglik] * len(heights), abs=1e-6)


def test_other_shapes():
    assert top_of(*study(CJS, occasions=3)).shape == "peak"
    assert top_of(*study(DEER, occasions=2)).shape == "peak"
    two_sites = epc.models.multistate(2).fix(p_1=0, p_2=0)
    assert top_of(*study(two_sites, ["phi_1", "phi_2"])).shape == "plain"


def test_no_sighting_at_all_leaves_a_ridge_along_two_edges():
    top = top_of(plane_of(CJS, None, None), epc.Histories([[1, 0, 0]], counts=[30]))
    assert top.shape == "ridge" and top.product.value == pytest.approx(0, abs=1e-6)
