import numpy as np
import pandas as pd
import pytest
from oracle import path_probabilities, random_model
from scipy.stats import chisquare

import epclab as epc

BEAR, CJS = epc.models.polar_bear(), epc.models.cjs()


def assert_frequencies(counts, probabilities):
    expected = counts.sum() * probabilities
    common = expected >= 5
    observed, wanted = (np.append(values[common], counts.sum() - values[common].sum()) for values in (counts, expected))
    assert chisquare(observed + 1e-6, wanted + 1e-6).pvalue > 1e-4


@pytest.mark.parametrize(
    "model, values, options",
    [
        (BEAR, BEAR.example | {"p": 0.6}, {"initial": {"A02": 1}, "covariates": {"day": [90, 100, 125, 80]}}),
        (epc.models.beluga(), None, {}),
        (epc.models.polar_bear(first_departure=True), None, {"covariates": {"day": [120, 100, 125, 80]}}),
        (epc.models.breeding(), None, {"unsurveyed": [2], "intervals": [2, 1, 0.5]}),
        (epc.models.breeding(), None, {"min_captures": 2}),
        (epc.models.mixture(CJS), None, {}),
        (
            CJS.vary(p="~ caught_last", phi="~ caught_last"),
            {
                "phi[caught_last=no]": 0.9,
                "phi[caught_last=yes]": 0.5,
                "p[caught_last=no]": 0.2,
                "p[caught_last=yes]": 0.7,
            },
            {},
        ),
    ],
)
def test_simulated_histories_occur_as_often_as_the_likelihood_says(model, values, options):
    values = values or model.example
    data = epc.simulate(model, values, occasions=4, releases=[40_000, 0, 0, 0], seed=1, **options)
    _, rows, counts = np.unique(data.events, axis=0, return_index=True, return_counts=True)
    logs = epc.loglik(model, data.select(rows), values, per_animal=True, min_captures=options.get("min_captures", 1))
    assert_frequencies(counts, np.exp(logs.to_numpy()))


def test_a_simulation_is_seeded_labelled_and_keeps_the_truth():
    one, same, other = (epc.simulate(BEAR, BEAR.example, seed=seed) for seed in (1, 1, 2))
    assert one.checksum == same.checksum != other.checksum and one.simulated and len(one) == 1200
    assert (np.isnan(one.covariates["day"]) == (one.events == 0)).all()
    states = one.states.astype(object).to_numpy()
    assert set(states[one.events == 6]) == {"A02"} and set(states[one.events == 11]) == {"A", "AS1", "AS2"}
    assert (one.states.isna().sum(axis=1) == one.first).all()


@pytest.mark.parametrize(
    "options, message",
    [
        ({"occasions": 1}, "occasions"),
        ({"releases": [1, 2]}, "15 numbers"),
        ({"releases": 10**8}, "past the limit"),
        ({"seed": -1}, "seed"),
        ({"initial": {"D": 1}}, "no state at first capture 'D'"),
    ],
)
def test_bad_designs(options, message):
    with pytest.raises(epc.InputError, match=message):
        epc.simulate(BEAR, BEAR.example, **options)


@pytest.mark.parametrize("seed", range(8))
def test_decoding_against_enumeration(seed):
    model, values, start, T, E = random_model(np.random.default_rng(100 + seed))
    data = epc.simulate(model, values, occasions=4, releases=[3, 2, 0, 1], seed=seed)
    smoothed, best = epc.state_probabilities(model, data, values), epc.viterbi(model, data, values)
    sampled = epc.sample_paths(model, data, values, draws=3000, seed=seed)
    for animal, events, first in zip(data.ids, data.events, data.first):
        paths = pd.Series(path_probabilities(events, start[events[first]], lambda t: T, lambda t: E))
        named = paths.rename(index=dict(enumerate(model.states)))
        for level, occasion in enumerate(data.occasions[first:]):
            marginal = (named / paths.sum()).groupby(level=level).sum()
            assert smoothed.loc[(animal, occasion)].to_dict() == pytest.approx(marginal.to_dict())
        assert named[tuple(best.loc[animal].dropna())] == pytest.approx(paths.max())
        drawn = sampled.xs(animal, level="animal").iloc[:, first:].astype(str).value_counts()
        assert_frequencies(drawn.to_numpy(), named[list(drawn.index)].to_numpy() / paths.sum())
        evidence = epc.forward_steps(model, data, values, animal).xs("filtered", level="stage")["evidence"]
        assert evidence.prod() == pytest.approx(paths.sum())


def test_the_filter_cannot_see_ahead():
    steps = epc.forward_steps(CJS, epc.Histories([[1, 0, 1]]), {"phi": 0.8, "p": 0.6}, 1)
    assert steps.loc[(2, "filtered"), "dead"] == pytest.approx(0.2 / 0.52) and steps.loc[(2, "smoothed"), "dead"] == 0
