"""Estimates at 0 or 1, or against an order constraint: their rank, and the intervals of whatever uses them."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import binom

import epclab as epc

BEAR = epc.models.polar_bear()
CJS = epc.models.cjs()
ENDS = ["estimate", "lower", "upper"]


def all_caught_on_occasion_2(seed):
    sexes = {"sex": lambda rng, animals, _: rng.choice(["female", "male"], animals)}
    values = {"phi": 0.8, "p": 0.5, "p[time=2]": 1}
    return epc.simulate(CJS.vary(p="~ time"), values, occasions=6, releases=100, covariates=sexes, seed=seed)


@pytest.mark.parametrize("seed", range(4))
def test_a_coefficient_at_infinity_counts_in_the_rank(seed):
    data = all_caught_on_occasion_2(seed)
    formulas = ["~ time", "~ time + sex", "~ sex + time", "~ 0 + time + sex", "~ C(-trend) + sex"]
    fits = [epc.fit(CJS.vary(p=formula), data) for formula in formulas]
    assert [fit.rank for fit in fits] == [6, 7, 7, 7, 7] and not any(fit.confounded for fit in fits)
    effects = np.array([fit.summary().loc["p:sex[male]", ["estimate", "se"]] for fit in fits[1:]], float)
    assert effects == pytest.approx(np.tile(effects[0], (4, 1)), abs=1e-4)
    no_intercept = fits[formulas.index("~ 0 + time + sex")]
    assert list(no_intercept.boundary) == ["p:time[2]"] and np.isnan(no_intercept.summary().at["p:time[2]", "se"])


def test_a_simplex_member_at_zero_counts_in_the_rank():
    sites = epc.models.multistate(3)
    values = sites.example | {"psi_1_1": 0.7, "psi_1_2": 0.3, "psi_1_3": 0}
    sure = sites.fix(p_1=1, p_2=1, p_3=1)
    sexes = {"sex": lambda rng, animals, _: rng.choice(["f", "m"], animals)}
    data = epc.simulate(sure, {k: values[k] for k in sure.example}, occasions=4, covariates=sexes, seed=1)
    by_level = epc.fit(sure.vary(psi_1="~ sex"), data)
    by_logit = epc.fit(sure.vary(psi_1="~ I(sex == 'm')"), data)
    assert by_level.rank == by_logit.rank == 11 and not by_logit.confounded
    assert by_logit.predict("psi_1")[ENDS].to_numpy() == pytest.approx(
        by_level.predict("psi_1")[ENDS].to_numpy(), abs=1e-3
    )


def test_a_rare_outcome_in_large_data_is_no_boundary():
    data = epc.Histories([[1, 1], [1, 0]] * 2, {"x": [0, 0, 1, 1]}, counts=[10**6, 40, 500, 500])
    fit = epc.fit(CJS.fix(p=1).vary(phi="~ x"), data)
    assert not fit.boundary and fit.summary().at["phi:Intercept", "se"] == pytest.approx(40**-0.5, rel=1e-3)


def test_predictions_are_those_of_the_summary_however_the_formula_is_written():
    data = all_caught_on_occasion_2(0)
    by_level = epc.fit(CJS.vary(p="~ time"), data)
    by_logit = epc.fit(CJS.vary(p="~ time + I(trend == 3)"), data)
    captures = by_level.summary().drop(index="phi")[ENDS]
    certain = captures.loc["p[time=2]"]
    assert certain["lower"] < 0.98 and np.array_equal(by_level.predict("p")[ENDS], captures)
    assert by_logit.predict("p")[ENDS].to_numpy() == pytest.approx(captures.to_numpy(), abs=1e-4)
    for fit, at in ((by_level, {"time": 2}), (by_logit, {"time": 2, "trend": 1})):
        derived = epc.derive(fit, lambda v: {"p": v["p"], "missed": 1 - v["p"]}, at=at)
        assert derived.loc["p", ENDS].tolist() == pytest.approx(certain.tolist(), abs=1e-4)
        assert derived.loc["missed", ["lower", "upper"]].tolist() == pytest.approx([0, 1 - certain["lower"]], abs=0.005)


def test_intervals_cover_a_survival_near_one():
    """Every outcome for 34 animals, weighted by its probability. With [1, 1] when none dies, at most 0.83 cover."""
    coverage = 0
    for alive in range(26, 35):
        events = [[1, 1]] * alive + [[1, 0]] * (34 - alive)
        row = epc.derive(epc.fit(CJS.fix(p=1), epc.Histories(events)), lambda v: v["phi"] ** 2).loc["value"]
        if row["lower"] <= 0.95**2 <= row["upper"]:
            coverage += binom.pmf(alive, 34, 0.95)
    assert coverage > 0.95


def test_life_expectancy_when_none_died():
    fit = epc.fit(CJS.fix(p=1), epc.Histories([[1, 1]], counts=[12]))
    row = epc.demography(fit).summary().loc["life_expectancy"]
    assert row["lower"] == pytest.approx(1 / (1 - np.exp(-1.920729 / 12)), rel=0.1) and row["upper"] == np.inf


def test_derived_quantities_obey_the_order_constraints(svalbard):
    fit = epc.fit(BEAR, svalbard)
    summary = fit.summary()
    ordered = ["s1", "s3", "s4", "phi"]
    assert "phi" not in fit.boundary and summary.at["phi", "note"] == "" and fit.boundary["s4"] == "s4 = phi"
    gaps = epc.derive(fit, lambda v: {"cubs": v["s3"] - v["s1"], "yearlings": v["phi"] - v["s4"]})
    assert (gaps["lower"] >= -1e-9).all() and (gaps["upper"] > 0.2).all()
    percents = epc.derive(fit, lambda v: {name: 100 * v[name] for name in ordered})
    assert percents[ENDS].to_numpy() / 100 == pytest.approx(summary.loc[ordered, ENDS].to_numpy(), abs=0.025)


def test_a_fit_with_many_boundaries_is_shown_without_profiling(monkeypatch):
    sites = {"site": [f"s{k % 200}" for k in range(600)]}
    data = epc.simulate(CJS, CJS.example, occasions=4, releases=[600, 0, 0, 0], covariates=sites, seed=1)
    fit = epc.fit(CJS.vary(phi="~ site"), data, starts=1)
    with monkeypatch.context() as patch:
        patch.delattr("epclab.inference.uncertainty.intervals.held_at")
        assert "are left blank" in repr(fit) and "are left blank" in fit._repr_html_()
        assert epc.derive(fit, lambda v: 1 / v["p"]).notna().all().all()
    assert fit.summary(parameters=list(fit.boundary)[:1])[ENDS].notna().all().all()


def test_a_probability_stuck_at_its_limit_is_freed():
    data = epc.Histories([[1, 1], [1, 0]] * 2, {"x": [0, 0, 1, 1]}, counts=[30, 10, 20, 20])
    fit = epc.fit(CJS.fix(p=1).vary(phi="~ x"), data, starts=1, start={"phi:Intercept": 1.1, "phi:x": 25})
    assert expit(sum(fit.values.values())) == pytest.approx(0.5, abs=1e-5)


def test_a_second_maximum_that_is_nearly_as_high_is_announced():
    """With nearly equal fixed shares, swapping the classes costs little."""
    model = epc.models.mixture(CJS).unorder().fix(share_1=0.48)
    data = epc.simulate(model, {"phi": 0.9, "p_1": 0.9, "p_2": 0.2}, occasions=8, releases=40, seed=1)
    with pytest.warns(epc.FitWarning, match="A second maximum is nearly as high"):
        maxima = epc.fit(model, data, starts=20).maxima
    assert sorted(maxima["p_1"][:2] > maxima["p_2"][:2]) == [False, True]
    for _, row in maxima.iterrows():
        assert epc.loglik(model, data, row.drop(["loglik", "starts"])) == pytest.approx(row["loglik"])


def test_a_ridge_is_no_second_maximum():
    fit = epc.fit(CJS.vary(phi="~ time", p="~ time"), epc.simulate(CJS, CJS.example, occasions=5, seed=1))
    assert len(fit.maxima) == 1 and "second maximum" not in str(fit.warnings)


@pytest.fixture(scope="module")
def by_sex_and_time():
    return epc.fit(CJS.vary(p="~ sex + time"), all_caught_on_occasion_2(0))


def test_covariates_that_are_filled_in_are_named(by_sex_and_time):
    fit = by_sex_and_time

    def predicted(at):
        return fit.predict("p", at)

    def derived(at):
        return epc.derive(fit, lambda v: v["p"], at=at)

    for make in (predicted, derived):
        with pytest.warns(epc.FitWarning, match="taken at sex = female. Choose"):
            assert make({"time": 3}).attrs["assumed"] == {"sex": "female"}
        assert make({"time": 3, "sex": "male"}).attrs["assumed"] == {}
    assert epc.derive(fit, lambda v: v["phi"]).attrs["assumed"] == {}


def test_a_table_of_covariates_and_a_constant_parameter(by_sex_and_time):
    fit = by_sex_and_time
    at = pd.DataFrame({"sex": ["male", "female", "male"], "time": [3, 4, 3]})
    posterior = epc.sample(fit.model, fit.data, draws=50, seed=1, progress=False)
    for result in (fit, posterior):
        predicted = result.predict("p", at)
        assert predicted.index.tolist() == [("male", 3), ("female", 4), ("male", 3)]
        assert predicted.to_numpy() == pytest.approx(epc.derive(result, lambda v: v["p"], at=at).to_numpy())
        assert predicted.iloc[1].tolist() == pytest.approx(result.predict("p").loc[("female", "4")].tolist())
        constant = result.summary().loc["phi"].iloc[:4].tolist()
        assert result.predict("phi").loc["phi"].tolist() == pytest.approx(constant)
        assert result.predict("phi", at).iloc[2].tolist() == pytest.approx(constant)
    with pytest.raises(epc.InputError, match="no covariate 'sax'"):
        fit.predict("phi", {"sax": "male"})


def test_a_group_without_a_coefficient_is_not_taken_for_the_reference():
    data = all_caught_on_occasion_2(0).with_covariates(pd.DataFrame({"site": [1, 2] * 300}, index=range(1, 601)))
    fit = epc.fit(CJS.vary(p="~ time + C(site)", phi="~ time + sex"), data, starts=1)
    assert fit.typical == {"time": "2", "sex": "female", "site": 1}
    for parameter, at in (("p", {"site": 3}), ("phi", {"time": 6})):
        with pytest.raises(epc.InputError, match=f"give '{parameter}' no value"):
            fit.predict(parameter, at)
        with pytest.raises(epc.InputError, match=f"give '{parameter}' no value"):
            epc.derive(fit, lambda v: v[parameter], at=at)


def test_c_hat_undoes_counting_every_animal_four_times(tmp_path):
    once = all_caught_on_occasion_2(0)
    model = CJS.vary(p="~ time + sex")
    plain = epc.fit(model, once)
    fourfold = epc.fit(model, once.replace(counts=[4] * 600))
    widened = epc.load(epc.save(fourfold.with_c_hat(4), tmp_path / "fit.epc"))

    def intervals(fit):
        tables = [fit.predict("p"), fit.predict("phi"), epc.demography(fit).summary()]
        return np.concatenate([table[ENDS] for table in tables])

    assert intervals(widened) == pytest.approx(intervals(plain), rel=1e-3)
    assert widened.profile_interval("phi") == pytest.approx(plain.profile_interval("phi"), abs=1e-3)
    constant = epc.fit(CJS, fourfold.data)
    assert epc.compare([widened, constant.with_c_hat(4)]).equals(epc.compare([fourfold, constant], c_hat=4))
    with pytest.raises(epc.InputError, match="different values of c_hat"):
        epc.compare([widened, constant])
    with pytest.raises(epc.InputError, match="at least 1"):
        plain.with_c_hat(0.9)


def test_data_with_other_intervals_are_not_compared():
    data = all_caught_on_occasion_2(0)
    with pytest.raises(epc.InputError, match="differ in their intervals"):
        epc.compare([epc.fit(CJS, data), epc.fit(CJS, data.replace(intervals=[1, 2, 1, 1, 1]))])


def test_an_arbitrary_estimate_says_so_wherever_it_is_used():
    fit = epc.fit(CJS, epc.Histories([[1, 1], [1, 0]], counts=[30, 70]))
    for use in (lambda: fit.predict("phi"), lambda: epc.derive(fit, lambda v: v["p"]), lambda: epc.demography(fit)):
        with pytest.warns(epc.FitWarning, match="the estimate is arbitrary"):
            use()


def test_a_table_of_covariates_may_carry_other_columns(by_sex_and_time):
    animals = pd.DataFrame({"ring": ["a", "b"], "sex": ["male", "female"], "time": 3})
    assert by_sex_and_time.predict("p", animals).index.get_level_values("ring").tolist() == ["a", "b"]
    assert by_sex_and_time.predict("p", animals.rename(columns={"sex": "sax"})).attrs["assumed"] == {"sex": "female"}


def test_covariates_of_the_wrong_form_get_a_message(by_sex_and_time):
    with pytest.raises(epc.InputError, match="at holds no value"):
        by_sex_and_time.predict("p", at={})
    with pytest.raises(epc.InputError, match="at must be a dict"):
        epc.derive(by_sex_and_time, lambda v: v["p"], at=3)
