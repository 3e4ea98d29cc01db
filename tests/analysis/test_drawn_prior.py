"""The posterior from a drawn prior, against closed forms, a plain grid and the sampler."""

import numpy as np
import pytest
from scipy import stats

import epclab as epc
from epclab.analysis.drawn_prior import GrowingStudy, belief_from, checked_heights, log_of_drawing
from epclab.analysis.integrated_likelihood import MIDDLES, integrated_likelihood
from epclab.analysis.known_truth import known_truth

BETA_4_6 = stats.beta(4, 6).pdf(np.linspace(0, 1, 101))


def study_of(model):
    return GrowingStudy(known_truth(model, None), occasions=6, most_animals=1_000, seed=0)


def posterior(curve, heights=BETA_4_6):
    return belief_from(log_of_drawing(heights) + curve.log_heights)


def test_with_certain_capture_the_posterior_is_a_beta():
    data = epc.Histories([[1, 1], [1, 0]], counts=[30, 10])
    found = posterior(integrated_likelihood(epc.models.cjs().fix(p=1), data, "phi"))
    exact = stats.beta(4 + 30, 6 + 10)
    assert found[1:] == pytest.approx((exact.mean(), *exact.interval(0.95)), abs=5e-4)


def test_on_a_ridge_capture_is_integrated_out_and_not_held():
    """Two occasions tell only φ·p, and the integral over p is an incomplete beta function."""
    data = epc.Histories([[1, 1], [1, 0]], counts=[30, 70])
    exact = stats.beta(31, 71).cdf(MIDDLES) / MIDDLES
    curve = integrated_likelihood(epc.models.cjs(), data, "phi")
    assert np.exp(curve.log_heights) == pytest.approx(exact / exact.max(), abs=0.01)


def test_the_curve_has_no_hook_between_its_last_knots():
    study = study_of(epc.models.cjs())
    model, data, last_cells = study.truth.model, study.first(10), np.arange(-8, 0)
    on_a_grid = [
        np.log(sum(np.exp(epc.loglik(model, data, {"phi": phi, "p": p})) for p in MIDDLES[5::10]))
        for phi in MIDDLES[last_cells]
    ]
    curve = integrated_likelihood(model, data, "phi").log_heights[last_cells]
    assert np.diff(curve) == pytest.approx(np.diff(on_a_grid), abs=0.02)


@pytest.mark.parametrize(
    ("name", "parameter", "animals"),
    [("cjs", "phi", 10), ("cjs", "p", 1_000), ("polar-bear", "phi", 30), ("polar-bear", "s1", 300)],
)
def test_the_posterior_agrees_with_the_sampler(name, parameter, animals):
    study = study_of(epc.models.named(name))
    found = posterior(study.likelihood(parameter, animals))
    priors = {parameter: epc.priors.Beta(4, 6)}
    sampled = epc.sample(study.truth.model, study.first(animals), priors=priors, seed=1, progress=False)
    draws = sampled.draws[parameter]
    # About four Monte Carlo errors, for 2,000 effective draws.
    assert found.mean == pytest.approx(draws.mean(), abs=0.1 * draws.std())
    assert [found.lower, found.upper] == pytest.approx(draws.quantile([0.025, 0.975]).tolist(), abs=0.25 * draws.std())


def test_a_share_of_a_simplex_has_the_drawn_prior_and_not_the_dirichlets():
    """With everything else known, the moves out of a site are multinomial, so one share's likelihood is binomial."""
    known = {f"{rate}_{site}": 1 for rate in ("phi", "p") for site in "123"}
    data = epc.Histories([[1, 1], [1, 2], [1, 3]], counts=[12, 5, 3])
    found = posterior(integrated_likelihood(epc.models.multistate(3).fix(known), data, "psi_1_2"))
    exact = stats.beta(4 + 5, 6 + 15)
    assert found[1:] == pytest.approx((exact.mean(), *exact.interval(0.95)), abs=1e-3)


@pytest.mark.parametrize(("name", "parameter"), [("polar-bear", "s3"), ("polar-bear-2019", "p_1")])
def test_an_order_adds_nothing_to_the_drawn_prior(name, parameter):
    model = known_truth(epc.models.named(name), None).model
    marked_at_the_end = epc.Histories([[0, 1]], {"day": [[100, 100]]})
    assert integrated_likelihood(model, marked_at_the_end, parameter).log_heights == pytest.approx(0, abs=0.01)


def test_values_that_a_fixed_one_rules_out_have_no_likelihood():
    study = study_of(epc.models.cjs().fix(phi=0.7).order("p", "phi"))
    for animals in (0, 20):
        assert (np.isfinite(study.likelihood("p", animals).log_heights) == (MIDDLES < 0.7)).all()


def test_the_same_animals_accumulate():
    study = study_of(epc.models.cjs())
    few, more = study.first(10).to_frame(), study.first(11).to_frame()
    assert len(few) == 10 and more.loc[few.index].equals(few)
    assert posterior(study.likelihood("phi", 0)).mean == pytest.approx(0.4, abs=1e-4)


def test_no_amount_of_data_revives_a_value_that_the_prior_rules_out():
    curve = study_of(epc.models.cjs()).likelihood("phi", 1_000)
    found = posterior(curve, [1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0])
    assert 0.19 < found.lower < found.mean < found.upper <= 0.2
    assert posterior(curve, [0, 0]) is None


@pytest.mark.parametrize("heights", [[], [1], [1, -1], [1, np.nan], [[1, 2]], "flat", None, [1] * 5_000])
def test_a_drawing_that_is_no_prior_is_refused(heights):
    with pytest.raises(epc.InputError, match="list of 2 to"):
        checked_heights(heights)
