"""Maximum likelihood, against closed forms, the Svalbard maxima, and fits that should agree."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit, xlogy
from scipy.stats import chi2

import epclab as epc

BEAR = epc.models.polar_bear()
CJS = epc.models.cjs()


def binomial(alive, dead):
    """With certain capture, survival is a binomial proportion."""
    data = epc.Histories([[1, 1], [1, 0]], counts=[alive, dead]) if dead else epc.Histories([[1, 1]], counts=[alive])
    return CJS.fix(p=1), data


def test_svalbard_maxima(svalbard):
    free = epc.fit(epc.models.polar_bear(ordered=False), svalbard)
    assert free.loglik == pytest.approx(-1335.81803, abs=1e-3) and not free.boundary
    assert list(free.values.values()) == pytest.approx(
        [0.9328, 0.5874, 0.5102, 0.4827, 0.9453, 0.0686, 0.049, 0.422, 0.5176, 0.3141, 0.4021, 0.2468], abs=1e-3
    )
    with pytest.warns(epc.FitWarning) as caught:
        ordered = epc.fit(BEAR, svalbard)
    assert ordered.loglik == pytest.approx(-1335.89857, abs=1e-3)
    assert ordered.aic == pytest.approx(24 + 2 * 1335.89857, abs=2e-3)
    assert "boundary (s1 = s3; s4 = phi)" in str(caught[0].message) and "min_captures=2" in str(caught[1].message)
    assert set(ordered.summary().query("note == 'boundary'").index) == {"s1", "s3", "s4"}
    selected = epc.fit(epc.models.polar_bear(ordered=False), svalbard, min_captures=2)
    assert selected.loglik == pytest.approx(-1274.75341, abs=1e-3) and not selected.warnings
    assert selected.values == pytest.approx(free.values | {"phi": 0.8886, "p": 0.2136}, abs=1e-3)


def test_departure_curve(real_data, svalbard):
    table = epc.datasets.weaning()
    curve = epc.models.departure_curve(table)
    assert len(table) == 120 and curve.deviance == pytest.approx(137.99, abs=0.005)
    assert curve.estimate.tolist() == pytest.approx([-3.56486, 0.03803], abs=5e-6)
    assert curve.summary()["se"].tolist() == pytest.approx([1.75383, 0.01646], rel=5e-4)
    fixed = epc.models.polar_bear(departure=table, joint_departure=False)
    joint = epc.models.polar_bear(departure=table, joint_departure=True)
    values = BEAR.example | {f"alpha:{name}": value for name, value in curve.estimate.items()}
    assert epc.loglik(joint, svalbard, values) == pytest.approx(
        epc.loglik(fixed, svalbard, BEAR.example) - curve.deviance / 2
    )
    assert 0.005 < epc.fit(joint, svalbard).summary(parameters=["alpha:day"])["se"].item() < 0.01646


def test_binomial_closed_forms():
    fit = epc.fit(*binomial(30, 10))
    row = fit.summary().loc["phi"]
    margin = 1.959964 / np.sqrt(40 * 0.75 * 0.25)  # on the logit scale
    assert [row.estimate, row.se] == pytest.approx([0.75, np.sqrt(0.75 * 0.25 / 40)], rel=1e-5)
    assert [row.lower, row.upper] == pytest.approx(expit([np.log(3) - margin, np.log(3) + margin]), rel=1e-5)

    def excess(phi):
        return 2 * (fit.loglik - xlogy(30, phi) - xlogy(10, 1 - phi)) - chi2.ppf(0.95, 1)

    assert fit.profile_interval("phi") == pytest.approx(
        [brentq(excess, 0.1, 0.75), brentq(excess, 0.75, 0.99)], abs=2e-4
    )
    odds = epc.derive(fit, lambda v: v["phi"] / (1 - v["phi"])).loc["value"]
    assert [odds.estimate, odds.lower, odds.upper] == pytest.approx(3 * np.exp([0, -margin, margin]), rel=0.05)


def test_an_estimate_at_one_gets_a_profile_interval():
    with pytest.warns(epc.FitWarning, match=r"boundary \(phi = 1\)"):
        row = epc.fit(*binomial(12, 0)).summary().loc["phi"]
    assert np.isnan(row.se) and row.upper == 1 and row.lower == pytest.approx(np.exp(-1.920729 / 12), abs=1e-3)


def test_profile_agrees_with_refitting():
    data = epc.simulate(BEAR, BEAR.example, releases=30, seed=4)
    fit = epc.fit(BEAR, data)
    for name in ("s3", "beta2"):
        lower = fit.profile_interval(name)[0]
        assert fit.loglik - epc.fit(BEAR.fix({name: lower}), data).loglik == pytest.approx(1.9207, abs=0.02)
    assert fit.profile("s1", "s3", points=4).max() <= fit.loglik + 1e-6


def test_non_convergence_is_reported():
    with pytest.warns(epc.FitWarning) as caught:
        fit = epc.fit(BEAR, epc.simulate(BEAR, BEAR.example, seed=1), max_iterations=2)
    assert not fit.converged and "did not converge" in str(caught[0].message)


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.fix(kappa=0).tie(s2="s1").untie("beta4"),
        lambda m: m.fix(s1=0.75),
        lambda m: m.fix(s3=0.4),
        lambda m: m.tie(s3="s1"),
        lambda m: m.tie(s4="s3"),
        lambda m: m.fix(phi=0.7),
    ],
)
def test_order_holds_beside_ties_and_fixed_values(change):
    model = change(BEAR)
    data = epc.simulate(BEAR.fix(kappa=0), BEAR.fix(kappa=0).example | {"s1": 0.8, "s3": 0.5}, releases=30, seed=1)
    fit = epc.fit(model, data)
    rates = model.rates(fit.values)
    assert fit.converged
    assert rates["s1"] - 1e-12 <= rates["s3"] <= rates["phi"] + 1e-12
    assert rates["s2"] - 1e-12 <= rates["s4"] <= rates["phi"] + 1e-12
    assert fit.loglik <= epc.fit(model.unorder(), data).loglik + 1e-6


def test_contradictory_order_is_refused():
    with pytest.raises(epc.InputError, match="contradict"):
        epc.fit(BEAR.fix(s1=0.9, phi=0.5), epc.simulate(BEAR, BEAR.example, releases=5, seed=1))


def test_a_regression_does_not_depend_on_the_units_of_its_covariate():
    model = CJS.vary(phi="~ mass")
    mass = np.random.default_rng(0).normal(size=1400)
    truth = {"phi:Intercept": 1, "phi:mass": 0.5, "p": 0.5}
    data = epc.simulate(model, truth, occasions=7, releases=200, covariates={"mass": mass}, seed=1)
    standard = epc.fit(model, data)
    in_grams = epc.fit(model, data.replace(covariates={"mass": 200_000 + 30_000 * mass}))
    assert standard.loglik == pytest.approx(in_grams.loglik) and in_grams.rank == 3

    slope = standard.summary().loc["phi:mass"]
    per_gram = in_grams.summary().loc["phi:mass"]
    assert [slope.estimate, slope.se] == pytest.approx([30_000 * per_gram.estimate, 30_000 * per_gram.se], rel=1e-4)
    assert abs(slope.estimate - 0.5) < 3 * slope.se

    one_sd_heavier = in_grams.predict("phi", {"mass": [230_000]})["estimate"].item()
    assert one_sd_heavier == pytest.approx(expit(standard.values["phi:Intercept"] + slope.estimate), rel=1e-4)


def test_collinear_covariates_and_separation_are_named():
    data = epc.simulate(CJS, CJS.example, occasions=5, releases=60, seed=1)
    mass = np.random.default_rng(0).normal(size=300)
    data = data.replace(covariates={"a": mass, "b": 2 * mass, "gone": data.captures == 1})
    assert epc.fit(CJS.vary(phi="~ a + b"), data).confounded == [["phi:a", "phi:b"]]
    assert "phi:gone" in epc.fit(CJS.vary(phi="~ gone"), data).boundary


def test_a_quantity_along_a_ridge_has_no_interval():
    fit = epc.fit(CJS, epc.Histories([[1, 1], [1, 0]], counts=[30, 70]))
    table = epc.derive(fit, lambda v: {"product": v["phi"] * v["p"], "sum": 3 * v["phi"] + 0.1 * v["p"]})
    assert fit.rank == 1 and fit.confounded == [["phi", "p"]] and np.isnan(table.at["sum", "se"])
    assert table.loc["product", ["estimate", "se"]].tolist() == pytest.approx([0.3, np.sqrt(0.21 / 100)], rel=0.08)


def test_initial_states_are_reported_apart():
    fit = epc.fit(epc.models.multistate(2), epc.Histories([[1, 1, 2], [2, 0, 1], [1, 0, 0]], counts=[5, 10, 25]))
    assert fit.initial_states()["estimate"].to_dict() == {"1": 0.75, "2": 0.25}
    assert fit.initial_loglik == pytest.approx(30 * np.log(0.75) + 10 * np.log(0.25))


def test_unfiltered_data_raise_no_selection_warning():
    assert not epc.fit(CJS, epc.simulate(CJS, CJS.example, seed=1)).warnings


@pytest.mark.parametrize(
    "table, message",
    [
        ({"day": [80, 90], "departed": [0, 1]}, "overlap"),
        ({"day": [80, None], "departed": [0, 1]}, "row 1"),
        ({"doy": [1]}, "needs the columns"),
    ],
)
def test_bad_weaning_tables(table, message):
    with pytest.raises(epc.InputError, match=message):
        epc.models.polar_bear(departure=pd.DataFrame(table))
