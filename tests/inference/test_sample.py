import itertools
import os
import signal

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epclab as epc
from epclab.inference.sampling.libraries import library
from epclab.inference.sampling.nuts import run_nuts

BEAR = epc.models.polar_bear()
CJS = epc.models.cjs()
NOTHING_LEARNED = epc.Histories([[0, 1]], {"day": [[np.nan, 100]]})


def sample(model, data, seed=1, **options):
    return epc.sample(model, data, seed=seed, progress=False, **options)


def assert_follows(draws, distribution):
    """Thinned draws are nearly independent, so the Kolmogorov-Smirnov test applies."""
    thinned = np.asarray(draws)[::8]
    reference = distribution.cdf if hasattr(distribution, "cdf") else np.asarray(distribution)
    assert stats.kstest(thinned, reference).pvalue > 1e-4


def test_svalbard_posterior_matches_the_authors(svalbard):
    posterior = sample(BEAR, svalbard, draws=2000)
    ours = posterior.summary()
    theirs = epc.models.published("svalbard")
    assert ((ours["mean"] - theirs["estimate"]).abs() < 0.25 * theirs["se"]).all()
    assert ((ours["sd"] / theirs["se"] - 1).abs() < 0.15).all()
    derived = epc.derive(posterior)
    assert derived.loc[["raise_0", "raise_1", "raise_2"], "mean"].round(2).tolist() == [0.79, 0.17, 0.04]
    assert derived.loc[["l02", "l12"], "mean"].tolist() == pytest.approx([0.7599, 0.9523], abs=0.01)
    shares = posterior.initial_states()["mean"]
    assert shares[["J2", "J3", "SA4", "SA5"]].sum() == pytest.approx(0.37, abs=0.01)
    assert shares["A"] == pytest.approx(0.18, abs=0.01)
    assert shares[["A01", "A02"]].sum() == pytest.approx(0.28, abs=0.01)
    assert shares[["A11", "A12"]].sum() == pytest.approx(0.12, abs=0.01)
    assert shares[["AS1", "AS2"]].sum() == pytest.approx(0.05, abs=0.01)


def test_reproductive_success_follows_the_equations():
    posterior = sample(BEAR, epc.simulate(BEAR, BEAR.example, releases=5, seed=1), draws=50, chains=1)
    d = posterior.draws
    breeds_and_survives = d.phi**3 * d.beta3
    one_of_twins = 2 * d.s2 * (1 - d.s2) * d.s3 + d.s2**2 * 2 * d.s4 * (1 - d.s4)
    one = breeds_and_survives * (d.gamma3 * d.s1 * d.s3 + (1 - d.gamma3) * one_of_twins)
    two = breeds_and_survives * (1 - d.gamma3) * d.s2**2 * d.s4**2
    raised = epc.derive(posterior).loc["raise_0":, "mean"]
    assert raised.tolist() == pytest.approx([1 - (one + two).mean(), one.mean(), two.mean()])


def test_closed_form_beta_and_dirichlet():
    model = epc.models.multistate(3).fix(p_1=1, p_2=1, p_3=1)
    data = epc.Histories([[1, 1], [1, 2], [1, 3], [1, 0]], counts=[9, 4, 1, 6])
    priors = {"phi_1": epc.priors.Beta(2, 5), "psi_1": epc.priors.Dirichlet([1, 2, 0.5])}
    draws = sample(model, data, draws=2000, priors=priors).draws
    assert_follows(draws["phi_1"], stats.beta(16, 11))
    for name, weight in {"psi_1_1": 10, "psi_1_2": 6, "psi_1_3": 1.5}.items():
        assert_follows(draws[name], stats.beta(weight, 17.5 - weight))
    assert_follows(draws["psi_2_3"], stats.beta(1, 2))


def test_without_information_the_posterior_is_the_prior():
    priors = {"p": epc.priors.Normal(0.8, 0.3), "kappa": epc.priors.Uniform(0.2, 0.5)}
    posterior = sample(BEAR.order("beta1", "beta2", "beta3"), NOTHING_LEARNED, draws=2000, priors=priors)
    draws = posterior.draws
    s1, phi, share = np.random.default_rng(0).random((3, 20_000))
    exact = {
        "p": stats.truncnorm(-0.8 / 0.3, 0.2 / 0.3, 0.8, 0.3),
        "kappa": stats.uniform(0.2, 0.3),
        "phi": stats.uniform(),
        "beta1": stats.beta(1, 3),
        "beta2": stats.beta(2, 2),
        "beta3": stats.beta(3, 1),
        "s3": s1 + (phi - s1) * share,
    }
    for name, distribution in exact.items():
        assert_follows(draws[name], distribution)
        assert_follows(posterior.prior_draws()[name], distribution)
    assert (draws.s1 > draws.phi).mean() == pytest.approx(0.5, abs=0.05)
    assert posterior.prior_overlap().min() > 0.9


def test_priors_of_coefficients_and_random_effects():
    model = CJS.fix(p=0).vary(phi="~ mass + age_at_first + (1 | time)")
    data = epc.Histories([[1, 0, 0]] * 2, {"mass": [100.0, 300.0], "age_at_first": [2.0, 2.0]})
    priors = {"phi:age_at_first": epc.priors.Uniform(-1, 2), "phi:sd(time)": epc.priors.Normal(0, 0.5)}
    posterior = sample(model, data, draws=2000, priors=priors)
    for draws in (posterior.draws, posterior.prior_draws()):
        assert_follows(draws["phi:mass"], stats.norm(0, 1.5 / 100))
        average_animal = draws["phi:Intercept"] + 200 * draws["phi:mass"] + 2 * draws["phi:age_at_first"]
        assert_follows(average_animal, stats.norm(0, 1.5))
        assert_follows(draws["phi:age_at_first"], stats.uniform(-1, 3))
        assert_follows(draws["phi:sd(time)"], stats.halfnorm(0, 0.5))
        assert_follows(draws["phi:(time=1)"] / draws["phi:sd(time)"], stats.norm())


def test_simulation_based_calibration():
    """The truth, drawn from the prior, has a uniform rank among posterior draws; so has its log-likelihood."""
    like = epc.simulate(CJS, CJS.example, occasions=5, releases=10, seed=0)
    truths, worlds = epc.prior_predictive(CJS, like, draws=150, seed=1)
    ranks = []
    for seed, (truth, data) in enumerate(zip(truths.to_dict("records"), worlds)):
        draws = sample(CJS, data, draws=190, tune=150, chains=1, seed=seed).draws[::10]
        logs = np.array([epc.loglik(CJS, data, row) for row in draws.to_dict("records")])
        parameter_ranks = (draws < pd.Series(truth)).sum()
        likelihood_rank = np.count_nonzero(logs < epc.loglik(CJS, data, truth))
        ranks.append([*parameter_ranks, likelihood_rank])
    for column in np.array(ranks).T:
        fifths = np.bincount(column // 4, minlength=5)  # among 19 draws, ranks run from 0 to 19
        assert stats.chisquare(fifths).pvalue > 1e-3


def test_a_year_effect_is_recovered():
    model = epc.models.random_effect(CJS)
    effects = {f"p:(time={t})": effect for t, effect in enumerate(np.linspace(-1.3, 1.3, 24), 2)}
    values = {"phi": 0.8, "p:Intercept": 0.0, "p:sd(time)": 0.8, **effects}
    data = epc.simulate(model, values, occasions=25, releases=60, seed=1)
    table = sample(model, data, draws=500).summary()
    assert ((table["mean"] - pd.Series(values)).abs() < 4 * table["sd"]).all()
    assert table.at["p:sd(time)", "lower"] > 0.4
    with pytest.raises(epc.InputError, match="epc.sample"):
        epc.fit(model, data)


def test_draws_depend_on_the_seed_and_not_on_the_cores():
    data = epc.simulate(CJS, CJS.example, occasions=5, releases=20, seed=1)
    on_one = sample(CJS, data, draws=50, cores=1, seed=1).draws
    on_two = sample(CJS, data, draws=50, cores=2, seed=1).draws
    other_seed = sample(CJS, data, draws=50, cores=2, seed=2).draws
    assert on_one.equals(on_two)
    assert not on_one.equals(other_seed)
    assert not np.array_equal(on_one.loc[0], on_one.loc[1])


def test_poor_chains_are_reported():
    with pytest.warns(epc.FitWarning) as caught:
        sample(BEAR, epc.simulate(BEAR, BEAR.example, releases=5, seed=1), draws=40, tune=30, target_accept=0.05)
    text = " ".join(str(warning.message) for warning in caught)
    assert "diverged" in text
    assert "R-hat" in text
    assert "effective sample size" in text


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_an_interrupt_keeps_the_draws_so_far(monkeypatch):
    # Counted in gradients, not seconds, so that a slow machine too has tuned and made some draws by then.
    tune = 20
    draws_before_interrupt = 20
    most_gradients_per_draw = 1_024
    enough = (tune + draws_before_interrupt) * most_gradients_per_draw
    gradients = itertools.count()

    def run_until_interrupted(density, *arguments, **keywords):
        def counted(point):
            if next(gradients) == enough:
                os.kill(os.getpid(), signal.SIGINT)
            return density(point)

        return run_nuts(counted, *arguments, **keywords)

    monkeypatch.setattr("epclab.inference.sample_histories.run_nuts", run_until_interrupted)
    data = epc.simulate(BEAR, BEAR.example, releases=5, seed=1)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        posterior = sample(BEAR, data, draws=500_000, tune=tune, chains=3, cores=1)
    finally:
        signal.signal(signal.SIGINT, before)
    assert "interrupted" in posterior.warnings[0]
    assert 10 <= len(posterior.draws) < 500_000
    assert posterior.draws.notna().all().all()


def test_arviz_gets_each_animals_log_likelihood():
    data = epc.Histories([[1, 0, 1], [1, 1, 0], [0, 1, 0]], counts=[3, 5, 2])
    posterior = sample(CJS, data, draws=100)
    converted = posterior.to_arviz()
    logs = converted.log_likelihood["history"]
    assert logs.shape == (4, 100, 10)
    assert float(logs[2, 7].sum()) == pytest.approx(epc.loglik(CJS, data, posterior.draws.loc[(2, 7)]))
    assert set(library("arviz").summary(converted).index) == {"phi", "p"}


@pytest.mark.parametrize(
    "priors, message",
    [
        ({"phy": epc.priors.Beta(1, 1)}, "Did you mean 'phi'"),
        ({"beta4": epc.priors.Beta(1, 1)}, "free parameter"),
        ({"p": epc.priors.Dirichlet()}, "does not suit 'p'"),
        ({"p": (1, 2)}, "epc.priors"),
        ({"p": epc.priors.Uniform(0, 2)}, "between 0 and 1"),
    ],
)
def test_bad_priors(priors, message):
    with pytest.raises(epc.InputError, match=message):
        sample(BEAR, NOTHING_LEARNED, priors=priors)
