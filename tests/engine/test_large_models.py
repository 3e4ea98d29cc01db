"""All that skips the zeros of a large model, against the same with its matrices written out in full."""

import numpy as np
import pandas as pd
import pytest
from oracle import finite_differences

import epclab as epc
from epclab.engine.kernel.tables import SparseTables
from epclab.engine.likelihood import build_likelihood
from epclab.language.model import resolved_of

SOCIAL = epc.models.social()
VARYING = SOCIAL.vary(phi="~ mass", s0="~ trend", q="~ caught_last")
VALUES = {name: value for name, value in SOCIAL.example.items() if name not in ("phi", "s0", "q")} | {
    **{"phi:Intercept": 2.0, "phi:mass": 0.5, "s0:Intercept": 1.5, "s0:trend": -0.1},
    **{"q[caught_last=no]": 0.6, "q[caught_last=yes]": 0.9},
}


def simulated():
    mass = {"mass": lambda rng, animals, _: rng.normal(size=animals)}
    return epc.simulate(VARYING, VALUES, occasions=9, releases=6, covariates=mass, unsurveyed=[4], seed=1)


@pytest.mark.parametrize("moves_listed", [0, 500, 10**6])
def test_the_gradient_however_many_moves_are_listed(moves_listed, monkeypatch):
    monkeypatch.setattr("epclab.engine.plan.sparse.endings.MOST_MOVES_LISTED", moves_listed)
    data = simulated()
    data = epc.Histories(data.events, data.covariates, lost=np.arange(len(data)) % 5 == 0, unsurveyed=[4])
    sparse, plain = (build_likelihood(VARYING, data, way=way) for way in ("sparse", "plain"))
    x = sparse.binding.vector(VALUES)
    assert np.hstack(sparse.natural(x)) == pytest.approx(np.hstack(plain.natural(x)), abs=1e-9)
    assert sparse.natural(x)[1] == pytest.approx(finite_differences(sparse.natural, x), rel=1e-5, abs=1e-5)


def test_a_rate_of_exactly_0_or_1_keeps_its_slope():
    values = SOCIAL.example | {"q": 1, "u": 0, "u_older": 0, "beta_lost": 0}
    data = epc.simulate(SOCIAL, values, occasions=8, releases=8, seed=1)
    sparse, plain = (build_likelihood(SOCIAL, data, way=way) for way in ("sparse", "plain"))
    x = sparse.binding.vector(values)
    assert sparse.natural(x)[1] == pytest.approx(plain.natural(x)[1])
    assert sparse.natural(x)[1][sparse.layout.slots["u"]] > 0


def test_the_cheaper_way_is_taken():
    def is_sparse(model):
        data = epc.simulate(model, model.example, releases=100, seed=1)
        return isinstance(build_likelihood(model, data).plan.blocks[0].tables, SparseTables)

    assert is_sparse(SOCIAL) and not is_sparse(epc.models.family(4, 8, 12, breeding_by_outcome=False))


def test_simulating_and_decoding(monkeypatch):
    def results():
        data = simulated()
        tables = [epc.viterbi(VARYING, data, VALUES), epc.sample_paths(VARYING, data, VALUES, draws=2, seed=1)]
        steps = epc.forward_steps(VARYING, data, VALUES, animal=2)
        return [data.states, pd.DataFrame(data.events), *tables, epc.state_probabilities(VARYING, data, VALUES), steps]

    sparse = results()
    monkeypatch.setattr("epclab.engine.bind.binding.MOST_SMALL_STATES", 100)
    for found, in_full in zip(sparse, results()):
        pd.testing.assert_frame_equal(found, in_full, rtol=1e-10)


@pytest.mark.parametrize("changes", [{}, {"phi": 1}, {"beta": 1, "s0": 1, "s1": 1, "s2": 1}, {"beta": 0}])
def test_demography(changes, monkeypatch):
    model = epc.models.social(10, 3)
    large = epc.demography(model, model.example | changes)
    monkeypatch.setattr("epclab.analysis.stack.MOST_ROWS_WRITTEN_OUT", 1000)
    in_full = epc.demography(model, model.example | changes)
    assert len(large.projection) > 100
    pd.testing.assert_frame_equal(large.summary(), in_full.summary(), atol=1e-8)
    pd.testing.assert_frame_equal(large.stable_structure, in_full.stable_structure, atol=1e-8)
    pd.testing.assert_frame_equal(large.elasticities, in_full.elasticities, atol=1e-6)


@pytest.mark.parametrize("model", [SOCIAL, epc.models.two_parents()], ids=["large", "small"])
def test_forecasts_count_the_females_alone(model):
    population = epc.demography(model, model.example)
    for start in (None, population.stable_structure["estimate"]):
        sizes = epc.forecast(model, values=model.example, years=10, start=start).sizes("no change").iloc[:, 0]
        assert sizes.tolist() == pytest.approx(population.growth_rate ** np.arange(11), rel=1e-6)
    by_chance = epc.forecast(model, values=model.example, years=10, females=50, draws=2000, seed=1).sizes("no change")
    assert (by_chance.iloc[0] == 1).all()
    assert by_chance.iloc[-1].mean() == pytest.approx(population.growth_rate**10, abs=4 * by_chance.iloc[-1].sem())


def test_a_model_past_the_old_limit_does_all_that_a_small_one_does(tmp_path):
    model = epc.models.social(14, 3)
    data = epc.simulate(model, model.example, occasions=12, releases=15, seed=1)
    fit = epc.load(epc.save(epc.fit(model, data, starts=1), tmp_path / "large.epc"))
    assert len(model.states) > 400 and fit.model == model and fit.converged

    T, E = model.transition(fit.values).to_numpy(), model.observation(fit.values).to_numpy()
    start, expected = resolved_of(model).start.matrix(fit.values).to_numpy(), 0.0
    for events, first in zip(data.events, data.first):
        forward = start[:, events[first]]
        for event in events[first + 1 :]:
            forward = forward @ T * E[:, event]
        expected += np.log(forward.sum())
    assert fit.loglik == pytest.approx(expected)
    assert (epc.goodness_of_fit(fit, replicates=20).summary()["p_value"] > 0.01).all()

    impossible = [[model.events.index(event) for event in ("young 3", "orphans 4", "alone")]]
    assert "cannot follow 'orphans 4'" in epc.check(model, epc.Histories(impossible))[0]
    assert "cells are not zero" in model.steps["independence"]._repr_html_()
    with pytest.raises(epc.InputError, match="past the limit of 400 in one picture"):
        epc.widgets.field_season(model)


def test_too_many_states_are_refused():
    states = [str(number) for number in range(5001)]
    with pytest.raises(epc.InputError, match="5,001 states, past the limit of 5,000"):
        epc.Model("large", epc.Step("stay", {"0": "0"}), epc.Step("look", {"0": "not seen"}), states=states)
    with pytest.raises(epc.InputError, match="Lower classes to 86"):
        epc.models.mixture(SOCIAL, classes=100)


def test_a_forecast_starts_from_the_stable_structure_even_if_the_years_never_settle_on_it():
    s, p = epc.probabilities("s p")
    ages = [f"a{age}" for age in range(120)]
    ageing = {age: {later: s, "dead": ...} for age, later in zip(ages, ages[1:])} | {ages[-1]: "dead", "dead": "dead"}
    capture = {age: {age: p, "not seen": ...} for age in ages} | {"dead": "not seen"}
    life = epc.Reproduction(young={ages[-1]: 1000}, recruit="a0")
    cicadas = epc.Model("cicadas", epc.Step("ageing", ageing), epc.Step("capture", capture), reproduction=life)
    for survival in (0.5, 0.9):
        future = epc.forecast(cicadas, values={"s": survival, "p": 0.5}, years=10)
        growth = survival * 500 ** (1 / 119)
        assert future.summary()["log_growth"].iloc[0] == pytest.approx(np.log(growth))
        assert epc.demography(cicadas, {"s": survival, "p": 0.5}).growth_rate == pytest.approx(growth)
