"""The log-likelihood and its gradient, against all state paths, finite differences and sums by hand."""

import itertools

import numpy as np
import pandas as pd
import pytest
from oracle import bear_matrices, finite_differences, path_probabilities, random_model
from scipy.special import expit

import epclab as epc
from epclab.engine.bind.given_values import vector_of
from epclab.engine.kernel.threads import BATCH_COST
from epclab.engine.likelihood import build_likelihood
from epclab.inference.space.for_maximum import space_for_maximum
from epclab.inference.space.for_sampling import space_for_sampling
from epclab.inference.space.prior_choice import PriorChoice

BEAR, CJS = epc.models.polar_bear(), epc.models.cjs()
WAYS = ["shortcuts", "plain", "sparse"]


def every_history(events, occasions, starts):
    return np.array(
        [[first, *later] for first in starts for later in itertools.product(range(events), repeat=occasions - 1)]
    )


def possible(model, events, **covariates):
    """The histories that the model does not refuse."""
    data = epc.Histories(events, covariates)
    refused = {int(problem.split("animal ")[1].split(",")[0]) for problem in epc.check(model, data)}
    return data.select(~data.ids.isin(refused))


def test_svalbard_reference(svalbard):
    assert np.bincount(svalbard.events.ravel()).tolist() == [3923, 15, 14, 28, 24, 63, 84, 50, 23, 15, 4, 181]
    assert epc.loglik(BEAR, svalbard, BEAR.example) == pytest.approx(-1337.13591020, abs=1e-6)
    assert epc.loglik(BEAR, svalbard, BEAR.example, min_captures=2) == pytest.approx(-1288.52375288, abs=1e-6)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", range(12))
def test_random_models_against_enumeration_and_differences(seed, way):
    model, values, start, T, E = random_model(np.random.default_rng(seed))
    data = epc.simulate(model, values, occasions=5, releases=4, unsurveyed=[3] if seed % 2 else [], seed=seed)
    likelihood = build_likelihood(model, data, way=way)
    x = vector_of(likelihood.layout, values)
    expected = []
    for events, first, unsurveyed in zip(data.events, data.first, data.unsurveyed):
        history = [None if skipped else event for event, skipped in zip(events, unsurveyed)]
        expected.append(
            np.log(sum(path_probabilities(history, start[events[first]], lambda t: T, lambda t: E).values()))
        )
    assert likelihood.per_record(x) == pytest.approx(expected, abs=1e-11)
    assert likelihood.natural(x)[0] == pytest.approx(sum(expected))
    assert likelihood.natural(x)[1] == pytest.approx(finite_differences(likelihood.natural, x), rel=1e-5, abs=1e-6)


def test_bears_against_enumeration():
    data = epc.simulate(BEAR, BEAR.example | {"p": 0.7}, occasions=4, releases=[25, 5, 0, 0], seed=3)
    found = epc.loglik(BEAR, data, BEAR.example, per_animal=True)
    for events, first, days, value in zip(data.events, data.first, data.covariates["day"], found):
        matrices = [bear_matrices(BEAR.example, day) for day in np.nan_to_num(days)]
        paths = path_probabilities(
            events, np.eye(12)[events[first] - 1], lambda t: matrices[t][0], lambda t: matrices[t][1]
        )
        assert value == pytest.approx(np.log(sum(paths.values())))


@pytest.mark.parametrize("min_captures", [1, 2])
@pytest.mark.parametrize(
    "model",
    [BEAR, epc.models.breeding(), epc.models.trap_dependence(epc.models.mixture(CJS))],
    ids=["bear", "uncertain", "mixture"],
)
def test_all_histories_sum_to_one(model, min_captures):
    starts = [6] if model is BEAR else range(1, len(model.events))
    events = every_history(len(model.events), 4, starts)
    data = possible(model, events[np.count_nonzero(events, axis=1) >= min_captures], day=np.array([90, 100, 120, 85]))
    values = model.example | ({"p_1[caught_last=yes]": 0.9} if "p_1" in model.example else {})
    assert np.exp(epc.loglik(model, data, values, per_animal=True, min_captures=min_captures)).sum() == pytest.approx(1)


def covariate_case(p_2):
    model = epc.models.multistate(3).vary(
        phi_1="~ mass + sex",
        phi_2="~ classes(since_first, 1)",
        psi_1="~ rain",
        psi_2="~ sex",
        p_1="~ time",
        p_2=p_2,
    )
    rng = np.random.default_rng(0)
    base = epc.simulate(epc.models.multistate(3), epc.models.multistate(3).example, occasions=6, releases=12, seed=1)
    covariates = {"mass": rng.normal(size=72), "sex": rng.choice(["f", "m"], 72), "weight": rng.normal(size=(72, 6))}
    data = base.replace(
        covariates=covariates,
        occasion_covariates={"rain": rng.normal(size=6)},
        intervals=[1, 2, 0.5, 1, 3],
        lost=rng.random(72) < 0.2,
    )
    return model, data


def gradient_case(name):
    """A model, its data and min_captures."""
    if name == "random effect":
        return *covariate_case(p_2="~ weight + (1 | time)"), 1
    if name == "covariates":
        return *covariate_case(p_2="~ weight"), 1
    if name == "selected with covariates":
        model, data = covariate_case(p_2="~ weight")
        return model, data.select(data.captures > 1), 2
    truth = epc.models.beluga() if name == "beluga" else BEAR
    min_captures = 2 if name == "selected" else 1
    data = epc.simulate(truth, truth.example, occasions=9, releases=10, min_captures=min_captures, seed=2)
    if name == "trials":
        table = pd.DataFrame({"day": [80, 90, 100, 110, 120], "departed": [0, 1, 0, 1, 1]})
        return epc.models.polar_bear(departure=table, joint_departure=True), data, min_captures
    return truth, data, min_captures


@pytest.mark.parametrize(
    "case", ["covariates", "random effect", "bear", "selected", "selected with covariates", "beluga", "trials"]
)
def test_gradients_through_every_link_and_prior(case):
    model, data, min_captures = gradient_case(case)
    shared, *others = [build_likelihood(model, data, min_captures, way) for way in WAYS]
    spaces = [space_for_sampling(shared.layout, PriorChoice(shared.layout))]
    if not shared.layout.effects:
        spaces.append(space_for_maximum(shared.layout))
    for space in spaces:
        point, density = space.random_point(np.random.default_rng(1)), shared.objective(space.tables)
        _, gradient = density(point)
        assert gradient == pytest.approx(finite_differences(density, point), rel=1e-5, abs=1e-5)
        for other in others:
            assert np.hstack(density(point)) == pytest.approx(np.hstack(other.objective(space.tables)(point)), abs=1e-9)


def test_each_block_takes_the_cheaper_way():
    data = epc.simulate(BEAR, BEAR.example, covariates={"mass": lambda rng, n, _: rng.normal(size=n)}, seed=1)
    (alike,) = build_likelihood(BEAR, data).plan.blocks
    (each_its_own,) = build_likelihood(BEAR.unorder().vary(phi="~ mass"), data).plan.blocks
    assert len(alike.tables.shortcuts.gaps) > 0 and len(alike.tables.forward.histories) == 0
    assert len(each_its_own.tables.shortcuts.gaps) == 0 and len(each_its_own.tables.forward.histories) == len(data)


def test_covariates_intervals_and_losses_by_hand():
    data = epc.Histories(
        [[1, 0, 1, 0], [0, 1, 0, 0]],
        {"mass": [1.0, -2.0]},
        occasion_covariates={"rain": [9, 0.5, -1, 2]},
        intervals=[2, 0.5, 1],
        lost=[True, False],
        counts=[3, 1],
    )
    values = {"phi:Intercept": 1.0, "phi:mass": 0.3, "phi:since_first": -0.1, "p:Intercept": 0.2, "p:rain": 0.7}
    model, p = CJS.vary(phi="~ mass + since_first", p="~ rain"), expit(0.2 + 0.7 * np.array([9, 0.5, -1, 2]))
    one = expit(1.3) ** 2 * (1 - p[1]) * expit(1.1) ** 0.5 * p[2]
    a, b = expit(0.4) ** 0.5, expit(0.35)
    two = 1 - a + a * (1 - p[2]) * (1 - b * p[3])
    assert epc.loglik(model, data, values) == pytest.approx(3 * np.log(one) + np.log(two))


def test_multinomial_logit_by_hand():
    model = epc.models.multistate(3).vary(psi_1="~ mass")
    values = {k: v for k, v in model.example.items() if "psi_1" not in k}
    values |= {"psi_1_2:Intercept": 0.1, "psi_1_2:mass": 1, "psi_1_3:Intercept": -1, "psi_1_3:mass": 0.5}
    expected = 0.75 * np.exp(0) / (1 + np.exp(2.1) + np.exp(0)) * 0.5
    assert epc.loglik(model, epc.Histories([[1, 3]], {"mass": [2.0]}), values) == pytest.approx(np.log(expected))


@pytest.mark.parametrize(
    "history, values, options, probability",
    [
        ([0, 0, 1], (0.8, 0.5), {}, 1),
        ([1, 0, 0], (0.8, 0.5), {}, 0.2 + 0.4 * (0.2 + 0.4)),
        ([1, 0, 1], (0.8, 0.5), {"unsurveyed": [2]}, 0.8 * 0.8 * 0.5),
        ([1, 1, 0], (0.8, 0.5), {"unsurveyed": [3]}, 0.4),
        ([1, 1, 1], (1, 1), {}, 1),
        ([1, 0, 0], (0, 1), {}, 1),
        ([1, 0, 0], (1, 0), {}, 1),
        ([1, 0, 1], (1, 1), {}, 0),
    ],
)
def test_edges(history, values, options, probability):
    found = epc.loglik(CJS, epc.Histories([history], **options), dict(zip(["phi", "p"], values)))
    assert np.exp(found) == pytest.approx(probability)


@pytest.mark.parametrize("way", WAYS)
def test_a_thousand_occasions(way):
    data = epc.Histories([[1] * 1000, [1] + [0] * 998 + [1], [1] + [0] * 999])
    likelihood = build_likelihood(CJS, data, way=way)
    found = likelihood.per_record(vector_of(likelihood.layout, {"phi": 0.5, "p": 0.5}))
    assert found == pytest.approx([999 * np.log(0.25), 999 * np.log(0.25), np.log(2 / 3)])
    if way != "sparse":  # which keeps the dead beside the living even if nobody dies, and so rounds 1e-999 to 0
        immortal = vector_of(likelihood.layout, {"phi": 1, "p": 0.9})
        assert likelihood.per_record(immortal)[2] == pytest.approx(999 * np.log(0.1))
    bears = epc.simulate(BEAR, BEAR.example | {"phi": 1, "p": 0.02}, occasions=1000, releases=[3] + [0] * 999, seed=1)
    likelihood = build_likelihood(BEAR, bears, way=way)
    x = vector_of(likelihood.layout, BEAR.example)
    assert likelihood.natural(x)[1] == pytest.approx(
        finite_differences(likelihood.natural, x, 1e-7), rel=1e-5, abs=1e-4
    )
    assert np.allclose(epc.state_probabilities(CJS, data, {"phi": 0.5, "p": 0.5}).loc[2, "alive"], 1)


def test_large_data_give_the_same_result_on_any_number_of_threads():
    model = epc.models.polar_bear(ordered=False).vary(phi="~ mass")
    values = {k: v for k, v in BEAR.example.items() if k != "phi"} | {"phi:Intercept": 2, "phi:mass": 0.5}
    data = epc.simulate(model, values, releases=600, covariates={"mass": lambda rng, n, _: rng.normal(size=n)}, seed=1)
    likelihood = build_likelihood(model, data)
    space = space_for_maximum(likelihood.layout)
    found = [np.hstack(likelihood.objective(space.tables, threads)(space.central_point())) for threads in (1, 2, 5)]
    assert sum(block.cost for block in likelihood.plan.blocks[:-1]) > BATCH_COST, "there must be several batches"
    assert np.array_equal(found[0], found[1]) and np.array_equal(found[0], found[2])
    some = np.arange(0, len(data), 97)
    apart = epc.loglik(model, data.select(some), values, per_animal=True)
    assert epc.loglik(model, data, values, per_animal=True).iloc[some].to_numpy() == pytest.approx(apart.to_numpy())


def test_identical_histories_merge_without_changing_the_result():
    data = epc.simulate(CJS, CJS.example, occasions=6, releases=10_000, seed=1)
    events, counts = np.unique(data.events, axis=0, return_counts=True)
    whole = epc.loglik(CJS, data, CJS.example)
    assert whole == pytest.approx(epc.loglik(CJS, epc.Histories(events, counts=counts), CJS.example))
    assert whole == pytest.approx(epc.loglik(CJS, data, CJS.example, per_animal=True).sum())
