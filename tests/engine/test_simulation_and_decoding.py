import numpy as np
import pandas as pd
import pytest
from oracle import path_probabilities, random_model
from scipy.stats import chisquare

import epclab as epc

BEAR = epc.models.polar_bear()
CJS = epc.models.cjs()


def assert_frequencies(counts, probabilities):
    """A chi-square test, with the rare and the absent outcomes pooled in one last class."""
    total = counts.sum()
    expected = total * probabilities
    common = expected >= 5
    observed = np.append(counts[common], total - counts[common].sum())
    wanted = np.append(expected[common], total - expected[common].sum())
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
    assert one.checksum == same.checksum
    assert one.checksum != other.checksum
    assert one.simulated
    assert len(one) == 1200
    assert (np.isnan(one.covariates["day"]) == (one.events == 0)).all()
    states = one.states.astype(object).to_numpy()
    assert set(states[one.events == BEAR.events.index("two cubs")]) == {"A02"}
    assert set(states[one.events == BEAR.events.index("alone")]) == {"A", "AS1", "AS2"}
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
    model, values, start, transition, observation = random_model(np.random.default_rng(100 + seed))
    data = epc.simulate(model, values, occasions=4, releases=[3, 2, 0, 1], seed=seed)
    smoothed = epc.state_probabilities(model, data, values)
    best = epc.viterbi(model, data, values)
    sampled = epc.sample_paths(model, data, values, draws=3000, seed=seed)
    for animal, events, first in zip(data.ids, data.events, data.first):
        paths = pd.Series(path_probabilities(events, start[events[first]], lambda t: transition, lambda t: observation))
        named = paths.rename(index=dict(enumerate(model.states)))

        for level, occasion in enumerate(data.occasions[first:]):
            marginal = (named / paths.sum()).groupby(level=level).sum()
            assert smoothed.loc[(animal, occasion)].to_dict() == pytest.approx(marginal.to_dict())

        best_path = tuple(best.loc[animal].dropna())
        assert named[best_path] == pytest.approx(paths.max())

        drawn = sampled.xs(animal, level="animal").iloc[:, first:].astype(str).value_counts()
        assert_frequencies(drawn.to_numpy(), named[list(drawn.index)].to_numpy() / paths.sum())

        evidence = epc.forward_steps(model, data, values, animal).xs("filtered", level="stage")["evidence"]
        assert evidence.prod() == pytest.approx(paths.sum())


def test_the_filter_cannot_see_ahead():
    steps = epc.forward_steps(CJS, epc.Histories([[1, 0, 1]]), {"phi": 0.8, "p": 0.6}, 1)
    assert steps.loc[(2, "filtered"), "dead"] == pytest.approx(0.2 / 0.52)
    assert steps.loc[(2, "smoothed"), "dead"] == 0
