"""How the same study is written down must not change what it says.

The studies are small, so that many of their estimates lie on a boundary or cannot be identified.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings, strategies as st

import epclab as epc

CJS = epc.models.cjs()
YOUNG = epc.Reproduction(young={"alive": 1}, recruit="alive")
BIRD = epc.Model("bird", CJS.steps["survival"], CJS.steps["capture"], per_time="phi", reproduction=YOUNG)
SITES = ["a", "b", "c"]
OCCASIONS = 5
ENDS = ["estimate", "lower", "upper"]
ESTIMATE, LOWER = ENDS.index("estimate"), ENDS.index("lower")
GROUPINGS = ["1", "site", "time", "site + time"]
few = settings(max_examples=8)


class Study(NamedTuple):
    formulas: dict[str, str]
    data: epc.Histories
    rng: np.random.Generator


@st.composite
def studies(draw, phi=(*GROUPINGS, "site + trend"), p=GROUPINGS):
    """Simulated data, in which some animals are lost on capture, and formulas drawn from `phi` and `p`."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    values = {"phi": rng.uniform(0.6, 0.9)}
    for time in range(2, OCCASIONS + 1):
        values[f"p[time={time}]"] = rng.choice([0.4, 0.7, 1])
    sites = {"site": lambda rng, animals, _: rng.choice(SITES, animals)}
    seed = int(rng.integers(10**6))
    data = epc.simulate(CJS.vary(p="~ time"), values, occasions=OCCASIONS, releases=40, covariates=sites, seed=seed)
    lost = (data.captures > 1) & (rng.random(len(data)) < 0.1)
    formulas = {"phi": f"~ {draw(st.sampled_from(phi))}", "p": f"~ {draw(st.sampled_from(p))}"}
    return Study(formulas, data.replace(lost=lost, states=None), rng)


def rates(fit, sites=SITES):
    """Every survival and capture probability, in an order that does not depend on labels. The columns are ENDS."""
    clock = np.append(0, np.cumsum(fit.data.intervals))
    tables = []
    for name, times in (("phi", range(1, OCCASIONS)), ("p", range(2, OCCASIONS + 1))):
        at = pd.DataFrame([{"site": site, "time": t, "trend": clock[t - 1]} for site, t in product(sites, times)])
        used = [column for column in at if column in fit.model.parameters.at[name, "treatment"]]
        tables.append(fit.predict(name, at[used] if used else at)[ENDS])
    return np.concatenate(tables)


def assert_same_fit(one, other):
    assert other.loglik == pytest.approx(one.loglik, abs=1e-4) and other.rank == one.rank
    assert bool(other.confounded) == bool(one.confounded)


def assert_same_rates(ours, theirs):
    identified = ~np.isnan(ours[:, LOWER])
    assert np.array_equal(identified, ~np.isnan(theirs[:, LOWER]))
    assert theirs[identified] == pytest.approx(ours[identified], abs=2e-3)


def growth(fit, site="a"):
    at = {name: value for name, value in {"site": site, "time": 2}.items() if name in fit.typical}
    return epc.demography(fit, at=at).summary().loc["growth_rate", ENDS].to_numpy(float)


def pooled(data):
    table = data.to_frame().assign(site=data.covariates["site"], lost=data.lost).value_counts().reset_index()
    events = table[list(data.occasions)].to_numpy()
    return epc.Histories(events, {"site": table["site"].to_numpy()}, counts=table["count"], lost=table["lost"])


@few
@given(studies())
def test_pooling_and_reordering(study):
    formulas, data, rng = study
    model = BIRD.vary(**formulas)
    plain = epc.fit(model, data)
    check = epc.goodness_of_fit(plain, replicates=20)
    success = epc.lifetime_success(plain, draws=20).mean(axis=1)
    for same in (pooled(data), data.select(rng.permutation(len(data)))):
        other = epc.fit(model, same)
        assert_same_fit(plain, other)
        assert_same_rates(rates(plain), rates(other))
        assert epc.loglik(model, same, plain.values) == pytest.approx(plain.loglik) and other.typical == plain.typical
        assert same.m_array().equals(data.m_array()) and same.summary()[2:].equals(data.summary()[2:])
        pd.testing.assert_frame_equal(epc.classical_tests(same), epc.classical_tests(data))
        pd.testing.assert_frame_equal(other.initial_states(), plain.initial_states())
        if not plain.confounded:
            assert growth(other) == pytest.approx(growth(plain), abs=0.02)
            assert epc.goodness_of_fit(other, replicates=20).c_hat == pytest.approx(check.c_hat, rel=0.02)
            mean = epc.lifetime_success(other, draws=20).mean(axis=1).mean()
            assert mean == pytest.approx(success.mean(), abs=5 * success.sem() + 1e-9)


@few
@given(studies(), st.permutations(["x", "y", "z"]))
def test_relabelling_groups(study, labels):
    formulas, data, _ = study
    renamed = data.replace(covariates={"site": [labels[SITES.index(site)] for site in data.covariates["site"]]})
    plain = epc.fit(BIRD.vary(**formulas), data)
    other = epc.fit(BIRD.vary(**formulas), renamed)
    assert_same_fit(plain, other)
    assert_same_rates(rates(plain), rates(other, labels))
    if not plain.confounded:
        assert growth(other, labels[0]) == pytest.approx(growth(plain), abs=0.03)


@few
@given(studies(phi=["site + time", "site"], p=["site + time", "time"]), st.sampled_from(["last", "none"]))
def test_changing_the_reference_level(study, reference):
    formulas, data, _ = study
    plain = epc.fit(BIRD.vary(**formulas), data)
    if reference == "last":
        rewritten = {name: text.replace("time", "C(-trend)") for name, text in formulas.items()}
    else:
        rewritten = {name: text.replace("~", "~ 0 +") for name, text in formulas.items()}
    other = epc.fit(BIRD.vary(**rewritten), data)
    assert_same_fit(plain, other)
    assert_same_rates(rates(plain), rates(other))


@few
@given(studies(phi=["1", "site", "time"], p=[*GROUPINGS, "site + trend"]), st.sampled_from([0.25, 2, 3]))
def test_rescaling_time(study, unit):
    formulas, data, _ = study
    plain = epc.fit(BIRD.vary(**formulas), data)
    other = epc.fit(BIRD.vary(**formulas), data.replace(intervals=unit))
    assert_same_fit(plain, other)
    assume(not plain.confounded)
    ours, theirs = rates(plain), rates(other)
    survival = slice(len(ours) // 2)
    capture = slice(len(ours) // 2, None)
    assert theirs[survival, ESTIMATE] ** unit == pytest.approx(ours[survival, ESTIMATE], abs=1e-4)
    assert_same_rates(ours[capture], theirs[capture])
    # A Wald interval belongs to the scale it is made on, but a profile interval does not.
    name = next(iter(plain.values))
    assert np.array(other.profile_interval(name)) ** unit == pytest.approx(plain.profile_interval(name), abs=2e-3)
    assert growth(other)[ESTIMATE] == pytest.approx(growth(plain)[ESTIMATE], abs=1e-4)


def test_a_posterior_does_not_depend_on_pooling():
    data = epc.simulate(CJS, CJS.example, occasions=5, covariates={"site": SITES * 50}, releases=30, seed=1)
    model = CJS.vary(phi="~ site + trend")
    one = epc.sample(model, data, seed=1, progress=False).summary()
    other = epc.sample(model, pooled(data), seed=1, progress=False).summary()
    error_of_difference = one["sd"] / np.sqrt(one["ess_bulk"] / 2)
    assert ((one["mean"] - other["mean"]).abs() < 5 * error_of_difference).all()
