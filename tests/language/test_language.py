import operator
import pickle
from math import comb

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from oracle import bear_matrices

import epclab as epc
from epclab.language.formula import parse_formula
from epclab.language.sizes import count_columns
from epclab.language.values import outcome_lookup

phi, p, psi = epc.probabilities("phi p psi")
SURVIVE = epc.Step(
    "survival", {"young": {"young": phi, "dead": ...}, "adult": {"adult": phi, "dead": ...}, "dead": {"dead": 1}}
)
MATURE = epc.Step("maturing", {"young": {"adult": psi, "young": ...}})
SEE = epc.Step("capture", {"young": {"Y": p, "not seen": ...}, "adult": {"A": p, "not seen": ...}, "dead": "not seen"})
BEAR = epc.models.polar_bear()


def test_a_state_without_a_row_passes_through():
    model = epc.Model("mine", [SURVIVE, MATURE], SEE)
    assert model.events == ("not seen", "Y", "A")
    assert np.allclose(model.transition({"phi": 0.8, "psi": 0.25}), [[0.6, 0.2, 0.2], [0, 0.8, 0.2], [0, 0, 1]])
    assert model.transition().at["young", "young"] == "φ·(1−ψ)"


@given(st.lists(st.sampled_from([0.0, 1.0]) | st.floats(0, 1), min_size=12, max_size=12), st.integers(60, 150))
def test_bear_matrices_match_the_equations(numbers, day):
    values = dict(zip(BEAR.example, numbers))
    T, E = bear_matrices(values, day)
    assert np.allclose(BEAR.transition(values), T)
    assert np.allclose(BEAR.observation(values, {"day": day}), E)


def test_bear_steps_have_the_papers_shapes():
    shapes = [step.matrix().shape for step in BEAR.steps.values()]
    assert shapes == [(12, 12), (12, 13), (13, 16), (16, 12), (12, 12), (12, 12)]
    assert BEAR.product("breeding").matrix().at["A02", "B/A0-"] == "φ·(1−s₂)²·β₁"
    assert (BEAR.transition(BEAR.example) > 0).sum().sum() == 48


@pytest.mark.parametrize("count", range(1, 7))
def test_a_binomial_that_sums_to_one_cancels(count):
    whole = sum(comb(count, k) * psi**k * (1 - psi) ** (count - k) * p for k in range(count + 1))
    assert repr(whole.simplified()) == "p"


def test_a_coefficient_that_is_nearly_one_is_not_written_as_one():
    assert [repr(size * p) for size in (0.99996, 0.999999999, 2 / 3)] == ["0.99996·p", "0.999999999·p", "0.6667·p"]


def test_the_rest_of_a_row_keeps_its_precision():
    step = epc.Step("twins", {"two": {"both": phi**2, "one": 2 * phi * (1 - phi), "none": ...}})
    assert step.matrix({"phi": 1 - 2**-30}).at["two", "none"] == 2**-60


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize(("other", "number"), [(2, 2), (np.float64(0.3), 0.3), (1 - p, 0.75), (psi / p, 2)])
def test_a_quotient_takes_part_in_arithmetic_on_either_side(operation, other, number):
    lookup = outcome_lookup({"phi": 0.8, "p": 0.25, "psi": 0.5})
    odds = phi / (1 - phi)
    assert operation(odds, other).evaluate(lookup) == pytest.approx(operation(4, number))
    assert operation(other, odds).evaluate(lookup) == pytest.approx(operation(number, 4))


def test_arithmetic_on_quotients_is_derived_and_saved():
    derived = {"lifespan": 1 + phi / (1 - phi), "squared": (phi / p) ** 2}
    model = epc.Model("mine", [SURVIVE, MATURE], SEE, derived=derived)
    assert pickle.loads(pickle.dumps(model)) == model
    data = epc.simulate(model, {"phi": 0.8, "psi": 0.3, "p": 0.5}, occasions=5, seed=1)
    fit = epc.fit(model, data, starts=1)
    survival, capture = fit.values["phi"], fit.values["p"]
    assert epc.derive(fit)["estimate"].tolist() == pytest.approx([1 / (1 - survival), (survival / capture) ** 2])


SEEN_OR_NOT = {"seen": p, "not seen": ...}
ANOTHER_PHI = epc.probability("phi", "other")


def with_second_step(rows):
    return epc.Model("mine", [SURVIVE, epc.Step("second", rows)], SEE)


def with_capture(rows):
    return epc.Model("mine", SURVIVE, epc.Step("capture", rows))


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: epc.Step("s", {"a": {"a": phi, "b": phi}}), r"row 'a': the entries sum to 2·φ"),
        (lambda: epc.Step("s", {"a": {"a": 0.5, "b": 0.4}}), "sum to 0.9"),
        (lambda: epc.Step("s", {"a": {"a": phi, "b": psi, "c": ...}}), "can be negative.*simplex"),
        (lambda: epc.Step("s", {"a": {"a": ..., "b": ...}}), "only once"),
        (lambda: epc.Step("s", {"a": {"a": "phi", "b": ...}}), "row 'a'.*cannot stand in a matrix"),
        (lambda: epc.Step("s", {"a": {"a": 2 * (phi / p), "b": ...}}), "row 'a'.*cannot stand in a matrix"),
        (lambda: with_second_step({"yung": "adult"}), "row 'yung': expected one of the columns of step 'survival'"),
        (lambda: with_second_step({"young": "adlt"}), "row 'young' leads to 'adlt'"),
        (lambda: with_capture({"young": SEEN_OR_NOT}), "row 'adult' is missing"),
        (lambda: with_capture({"young": SEEN_OR_NOT, "adult": SEEN_OR_NOT, "dead": "not seen"}), "entry="),
        (lambda: with_second_step({"young": {"adult": ANOTHER_PHI, "young": ...}}), "share the name phi"),
        (lambda: BEAR.fix(kapa=0), "Did you mean 'kappa'"),
        (lambda: BEAR.fix(kappa=1.2), "between 0 and 1"),
        (lambda: BEAR.tie(beta3="beta4"), "already follows"),
        (lambda: BEAR.untie("phi"), "no tied parameter 'phi'"),
        (lambda: BEAR.vary(phi="~ time"), "unorder"),
        (lambda: BEAR.vary(beta4="~ time"), "tied to 'beta3'"),
        (lambda: BEAR.vary(p="time"), "starts with ~"),
        (lambda: BEAR.vary(p="~ time +"), "Cannot read the formula"),
        (lambda: BEAR.transition({"phi": 0.9}), "No value was given for s1"),
        (lambda: BEAR.transition(BEAR.example | {"beta4": 0.1}), "tied to 'beta3'"),
        (lambda: BEAR.transition(BEAR.example | {"phi": float("nan")}), "must be a number"),
        (lambda: epc.models.multistate(3).fix(psi_1_2=0.7, psi_1_3=0.6), "must sum to 1"),
        (lambda: epc.models.multistate(2.5), "Give a number of states, or a list"),
        (lambda: epc.models.multistate([1, 2]), "names of states must be text"),
        (lambda: epc.priors.Dirichlet(None), "weights must be positive numbers"),
    ],
)
def test_mistakes_are_named(build, message):
    with pytest.raises(epc.InputError, match=message):
        build()


@pytest.mark.parametrize(
    "term",
    ["I(open('x', 'w'))", "I(mass.__class__)", "I([m for m in mass])", "{print(1)}", "np.log(mass)", "scale(mass)"],
)
def test_a_formula_is_never_run_as_python(term):
    with pytest.raises(epc.InputError, match="not allowed in a formula"):
        epc.models.cjs().vary(phi=f"~ {term}")


def test_models_are_values():
    changed = BEAR.fix(kappa=0).tie(s2="s1").untie("beta4")
    assert epc.models.polar_bear() == BEAR
    assert changed != BEAR
    assert pickle.loads(pickle.dumps(changed)) == changed
    assert set(BEAR.example) ^ set(changed.example) == {"kappa", "s2", "beta4"}
    assert changed.transition().at["A02", "A12"] == "φ·s₁²"
    assert changed.transition().at["SA4", "A"] == "0"
    assert changed.unfix("kappa").untie("s2").tie(beta4="beta3") == BEAR


def test_a_member_of_a_simplex_may_be_left_out_or_fixed():
    model = epc.models.multistate(3).fix(psi_1_3=0, psi_2_1=0.2)
    values = model.example | {"psi_1_2": 0.4}
    del values["psi_1_1"]
    moves = model.steps["movement"].matrix(values)
    assert np.allclose(moves.loc["1"], [0.6, 0.4, 0, 0])
    assert moves.at["2", "1"] == pytest.approx(0.2)


def test_varying_parameters_at_given_covariates():
    model = epc.models.cjs().vary(phi="~ sex + log(mass)", p="~ time")
    values = {"phi:Intercept": 0.5, "phi:sex[m]": -1, "phi:log(mass)": 0.2, "p[time=3]": 0.4}
    rates = model.rates(values, {"sex": "m", "mass": np.e, "time": 3})
    assert rates == pytest.approx({"phi": 1 / (1 + np.exp(0.3)), "p": 0.4})
    with pytest.raises(epc.InputError, match="varies with sex, mass"):
        model.transition(values)


def test_esurge_patterns():
    step = epc.Step.from_pattern("moves", "* y y\n- * y\n- - *", ["A", "B", "C"], ["A", "B", "C"], parameter="psi")
    moves = step.matrix({"psi_A_B": 0.2, "psi_A_C": 0.3, "psi_B": 0.1})
    assert np.allclose(moves, [[0.5, 0.2, 0.3], [0, 0.9, 0.1], [0, 0, 1]])
    with pytest.raises(epc.InputError, match="row 'A'.*exactly one"):
        epc.Step.from_pattern("moves", "y y; - *", ["A", "B"], ["A", "B"])


def test_names_stay_text_in_html():
    nasty = "<script>alert(1)</script>"
    rate = epc.probability("r", nasty, symbol=nasty)
    model = epc.Model(
        nasty,
        epc.Step(nasty, {nasty: {nasty: rate, "d": ...}, "d": "d"}),
        epc.Step("c", {nasty: {"s": p, "not seen": ...}, "d": "not seen"}),
    )
    data = epc.simulate(model, model.example, occasions=4, releases=20, seed=1)
    with_nasty_ids = data.replace(ids=[f"{nasty}{k}" for k in range(80)])
    for shown in (model, model.steps[nasty], with_nasty_ids, epc.fit(model, data)):
        page = shown._repr_html_()
        assert "<script>" not in page
        assert "&lt;script&gt;" in page


@pytest.mark.parametrize(
    "formula, advice", [("~ I(x^2)", r"\*\*"), ("~ poly(x, 2)", r"\*\*"), ("~ factor(x)", r"C\(site\)")]
)
def test_the_spellings_of_r_get_ours_as_advice(formula, advice):
    with pytest.raises(epc.InputError, match=advice):
        epc.models.cjs().vary(phi=formula)


@pytest.mark.parametrize(
    "formula", ["*".join(f"x{k}" for k in range(22)), "(a + b + c)**40", "a**999999999", ":".join(["(a + b)"] * 30)]
)
def test_too_many_terms_are_counted_and_refused(formula):
    with pytest.raises(epc.InputError, match="limit of 20,000 terms"):
        epc.models.cjs().vary(phi=f"~ {formula}")


def test_too_many_coefficients_are_refused_before_any_is_made(monkeypatch):
    cjs = epc.models.cjs()
    covariates = {"site": [f"s{k}" for k in range(100)], "x": np.arange(100.0)}
    data = epc.Histories(np.ones((100, 50), int), covariates)
    monkeypatch.delattr("formulaic.model_matrix")
    with pytest.raises(epc.InputError, match="at least 4,900 parameters"):
        epc.fit(cjs.vary(phi="~ site * time + x"), data)


@pytest.mark.parametrize("formula", ["a + b", "a * b + x", "0 + a:b + c", "a:x + b:c:x", "(a + b + c)**2", "a / b + x"])
def test_the_count_of_coefficients_is_that_of_the_design(formula):
    rows = 12
    levels = {"a": 2, "b": 3, "c": 4}
    covariates = {name: pd.Categorical(np.arange(rows) % count) for name, count in levels.items()}
    covariates["x"] = np.arange(rows, dtype=float)
    parsed = parse_formula(f"~ {formula}")
    terms = [[factor.text for factor in term] for term in parsed.terms]
    columns, _ = parsed.design(covariates, rows)
    assert count_columns(terms, levels) == len(columns)
