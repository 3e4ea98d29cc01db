"""Values, levels and priors that are given by name."""

import numpy as np
import pytest
from scipy.special import expit

import epclab as epc

CJS = epc.models.cjs()
SEXES = {"sex": lambda rng, animals, _: rng.choice(["female", "male"], animals)}
BIRDS = epc.simulate(CJS, CJS.example, occasions=5, releases=40, covariates=SEXES, seed=1)


def test_one_history_with_the_values_of_a_whole_study():
    model, values = CJS.vary(phi="~ time"), {"phi[time=1]": 0.8, "phi[time=2]": 0.6, "p": 0.5}
    history = epc.Histories([[0, 1, 1]])
    assert epc.loglik(model, history, values) == pytest.approx(np.log(0.3))
    assert epc.loglik(model.fix({"phi[time=1]": 0.8}), history, {"phi": 0.6, "p": 0.5}) == pytest.approx(np.log(0.3))
    assert epc.viterbi(model, history, values).iloc[0, 2] == "alive"
    assert epc.forward_steps(model, history, values, 1)["evidence"].iloc[-1] == pytest.approx(0.3)


@pytest.mark.parametrize("formula", ["~ sex", "~ sex * time", "~ sex + time", "~ sex * trend", "~ cohort + sex"])
def test_the_parts_of_a_study_sum_to_the_whole(formula):
    fit = epc.fit(CJS.vary(phi=formula), BIRDS, starts=1)
    parts = [(BIRDS.covariates["sex"] == sex) & (BIRDS.first == t) for sex in ("female", "male") for t in range(5)]
    assert sum(epc.loglik(fit.model, BIRDS.select(part), fit.values) for part in parts) == pytest.approx(fit.loglik)


def test_simulating_males_alone_keeps_their_effect():
    values = {"phi:Intercept": 1, "phi:sex[male]": -2, "phi:trend": 0}
    males = epc.simulate(
        CJS.fix(p=1).vary(phi="~ sex + trend"),
        values,
        occasions=2,
        releases=[4000, 0],
        covariates={"sex": ["male"] * 4000},
        seed=1,
    )
    assert males.events[:, 1].mean() == pytest.approx(expit(-1), abs=0.025)


@pytest.mark.parametrize(
    "formula, values, real",
    [
        ("~ sex", {"phi[sex=female]": 0.8, "phi[sex=mael]": 0.6}, "phi[sex=female], phi[sex=male]"),
        ("~ sex", {"phi": 0.8, "phi[sex=mael]": 0.6}, "phi[sex=female], phi[sex=male]"),
        ("~ sex", {"phi[sex=female]": 0.8, "phi[sex=male]": 0.6, "phi[time=1]": 0.5}, "phi[sex=female], phi[sex=male]"),
        ("~ sex + trend", {"phi:Intercept": 1, "phi:sex[mael]": 1, "phi:trend": 0}, "phi:sex[male], phi:trend"),
        ("~ trend", {"phi:Intercept": 1, "phi:trend": 0, "phi:mass": 1}, "phi:Intercept, phi:trend"),
    ],
)
def test_a_mistyped_level_lists_the_real_ones(formula, values, real):
    with pytest.raises(epc.InputError) as caught:
        epc.loglik(CJS.vary(phi=formula), BIRDS, values | {"p": 0.5})
    assert real in str(caught.value)


def test_a_mistyped_level_elsewhere():
    by_sex, values = CJS.vary(phi="~ sex"), {"phi[sex=female]": 0.8, "phi[sex=male]": 0.6, "p": 0.5}
    with pytest.raises(epc.InputError, match="Choose from: sex=female, sex=male"):
        by_sex.transition(values, at={"sex": "mael"})
    with pytest.warns(epc.DataWarning, match=r"phi\[sex=female\], phi\[sex=male\]\. Its value has no effect"):
        epc.simulate(by_sex, {"phi": 0.8, "phi[sex=mael]": 0.6, "p": 0.5}, covariates=SEXES, seed=1)
    with pytest.raises(epc.InputError, match=r"Cannot fix 'p\[time=1\]'.*p\[time=2\]"):
        epc.fit(CJS.vary(p="~ time").fix({"p[time=1]": 1}), BIRDS)
    with pytest.warns(epc.FitWarning, match="no sex 'mael'.*female, male"):
        epc.fit(CJS.vary(phi="~ I(sex == 'mael')"), BIRDS)


@pytest.mark.parametrize("name, line", [("Time", "trend"), ("Cohort", "I(trend - since_first)")])
def test_the_trends_of_rmark_keep_their_meaning_and_warn(name, line):
    capital, small, straight = (epc.fit(CJS.vary(phi=f"~ {text}"), BIRDS) for text in (name, name.lower(), line))
    assert capital.loglik == pytest.approx(small.loglik) and f"write '{line}'" in capital.warnings[-1]
    assert "RMark" not in str(small.warnings) and straight.rank == 3


def test_the_advised_trend_in_cohorts_is_one():
    numbered = BIRDS.replace(covariates={"marked": BIRDS.first})
    advised, direct = (epc.fit(CJS.vary(phi=text), numbered) for text in ("~ I(trend - since_first)", "~ marked"))
    assert list(advised.values.values()) == pytest.approx(list(direct.values.values()), abs=1e-5)


def test_a_prior_for_a_probability_does_not_bound_its_coefficients():
    model = CJS.vary(phi="~ trend")
    data = epc.simulate(model, {"phi:Intercept": 2, "phi:trend": -0.26, "p": 0.5}, occasions=10, releases=150, seed=1)

    def sample(priors):
        return epc.sample(model, data, priors=priors, draws=300, seed=1, progress=False)

    for prior in (epc.priors.Uniform(0, 1), epc.priors.Uniform(0.5, 0.99), epc.priors.Beta(8, 2)):
        with pytest.raises(epc.InputError, match="logit coefficients: phi:Intercept, phi:trend"):
            sample({"phi": prior})
    assert "meant for a probability" in str(sample({"phi": epc.priors.Normal(0.8, 0.1)}).warnings)
    wide = sample({"phi": epc.priors.Uniform(-10, 10)})
    slope = wide.summary().loc["phi:trend"]
    assert abs(slope["mean"] + 0.26) < 3 * slope["sd"] < 0.15 and "meant for" not in str(wide.warnings)


@pytest.mark.parametrize("spelling", ["Male", "mael", "M"])
def test_a_slip_in_the_data_is_not_taken_for_the_reference_in_silence(spelling):
    values = {"phi:Intercept": 1, "phi:sex[male]": -2, "phi:trend": 0, "p": 0.5}
    with pytest.warns(epc.DataWarning, match=f"the data have '{spelling}' and no 'male'"):
        epc.loglik(CJS.vary(phi="~ sex + trend"), epc.Histories([[1, 0, 1]], {"sex": [spelling]}), values)


def test_a_slip_in_one_more_value_is_not_ignored_in_silence():
    values = {"phi[sex=female]": 0.8, "phi[sex=male]": 0.6, "phi[sex=Male]": 0.1, "p": 0.5}
    with pytest.warns(epc.DataWarning, match="the data have 'male' and no 'Male'"):
        epc.loglik(CJS.vary(phi="~ sex"), BIRDS, values)


def test_a_prior_for_a_probability_on_an_intercept_warns():
    with pytest.warns(epc.FitWarning, match="'phi:Intercept' is a logit"):
        epc.prior_predictive(CJS.vary(phi="~ trend"), BIRDS, draws=1, priors={"phi:Intercept": epc.priors.Uniform()})


SEX_AND_TIME = {"phi:Intercept": 1, "phi:sex[male]": -2, "phi:time[2]": 0.3, "phi:time[3]": 0.5, "p": 0.5}
SURVIVAL_AT = {
    "rates": lambda model, at: model.rates(SEX_AND_TIME, at)["phi"],
    "transition": lambda model, at: model.transition(SEX_AND_TIME, at).iloc[0, 0],
    "step": lambda model, at: model.steps["survival"].matrix(SEX_AND_TIME, at).iloc[0, 0],
    "demography": lambda model, at: epc.demography(model, SEX_AND_TIME, at=at).projection.iloc[0, 0],
}


@pytest.mark.parametrize("survival", SURVIVAL_AT.values(), ids=SURVIVAL_AT)
def test_a_slip_in_at_is_not_taken_for_the_reference_in_silence(survival):
    model = CJS.vary(phi="~ sex + time")
    assert survival(model, {"sex": "female", "time": 1}) == pytest.approx(expit(1))
    assert survival(model, {"sex": "male", "time": 3}) == pytest.approx(expit(-0.5))
    with pytest.warns(epc.DataWarning, match="sex 'Male' has no coefficient for 'phi'.* are for: male"):
        survival(model, {"sex": "Male", "time": 1})
    with pytest.warns(epc.DataWarning, match="time '9' has no coefficient for 'phi'.* are for: 2, 3"):
        survival(model, {"sex": "male", "time": 9})


def test_a_slip_in_the_group_of_a_random_effect_warns():
    values = {"phi:Intercept": 0, "phi:sd(site)": 1, "phi:(site=north)": 1, "p": 0.5}
    with pytest.warns(epc.DataWarning, match="site 'North' has no coefficient"):
        CJS.vary(phi="~ (1 | site)").rates(values, {"site": "North"})


def test_a_mistyped_covariate_is_not_replaced_by_its_default_in_silence():
    bears = epc.models.polar_bear()
    with pytest.warns(epc.DataWarning, match="No parameter varies with 'dya'.* day="):
        bears.rates(bears.example, {"dya": 130})


def test_groups_that_a_fit_has_met_are_no_slips():
    data = BIRDS.replace(covariates={"site": np.where(BIRDS.covariates["sex"] == "male", "A", "AB")})
    fit = epc.fit(CJS.vary(phi="~ site + trend"), data, starts=1)
    derived = epc.derive(fit, lambda rates: {"survival": rates["phi"]}, at={"site": "A", "trend": 0})
    assert derived["estimate"].iloc[0] == pytest.approx(expit(fit.values["phi:Intercept"]))
