"""`two_parents` against sums by hand, and against `family`, with which it overlaps."""

import numpy as np
import pandas as pd
import pytest

import epclab as epc

PARENTS = epc.models.two_parents()
RATES = dict(zip(PARENTS.example, np.random.default_rng(1).uniform(0.3, 0.9, len(PARENTS.example))))


def test_the_loss_of_either_parent_by_hand():
    T, r = PARENTS.transition(RATES), RATES
    female, male = r["phi_female"], r["phi_male"]
    assert T.at["P0.2", "P1.1m"] == pytest.approx(female * (1 - male) * 2 * r["s0_2_mother"] * (1 - r["s0_2_mother"]))
    assert T.at["P0.1", "P1.1f"] == pytest.approx((1 - female) * male * r["s0_1_father"])
    assert T.at["P0.1", "widower"] == pytest.approx((1 - female) * male * (1 - r["s0_1_father"]))
    assert T.at["P2.1f", "P0.1"] == pytest.approx(male * r["beta_widower"] * r["gamma_widower"])
    assert T.at["widow", "P0.2"] == pytest.approx(female * r["beta_widow"] * (1 - r["gamma_widow"]))
    assert T.at["pair", "P0.1"] == pytest.approx(female * male * r["beta_pair"] * r["gamma_pair"])
    assert T.at["M4", "M"] == pytest.approx(male * (1 - r["beta_male"]))
    assert T.at["P1.2", "D"] == pytest.approx((1 - female) * (1 - male))


def test_a_female_is_counted_once_however_often_her_widower_pairs_again():
    population = epc.demography(PARENTS, RATES)
    assert population.summary().at["life_expectancy", "estimate"] == pytest.approx(1 / (1 - RATES["phi_female"]))
    assert population.elasticities.loc[["beta_widower", "beta_male"], "estimate"].tolist() == [0, 0]


def test_where_no_male_dies_it_grows_as_a_family_does():
    rates = RATES | {"phi_male": 1, "beta_female": RATES["beta_pair"], "gamma_first": RATES["gamma_pair"]}
    rates |= {name: 0 for name in rates if name.endswith("_father")}
    family = epc.models.family(first_breeding_age=5, breeding_by_outcome=False)
    same = {name: rates[name] for name in family.example if name in rates}
    same |= {"phi": rates["phi_female"], "kappa": 1, "beta": rates["beta_pair"], "gamma": rates["gamma_pair"]}
    assert epc.demography(PARENTS, rates).growth_rate == pytest.approx(epc.demography(family, same).growth_rate)


def test_a_study_tells_the_loss_of_a_father_from_that_of_a_mother():
    fit = epc.fit(PARENTS, epc.simulate(PARENTS, PARENTS.example, releases=200, seed=1), starts=1)
    table = fit.summary()
    assert not fit.warnings
    assert ((table["estimate"] - pd.Series(PARENTS.example)).abs() < 4 * table["se"]).all()
    assert table.at["beta_widower", "upper"] < table.at["beta_widow", "lower"]


def test_young_must_leave_before_they_breed():
    with pytest.raises(epc.InputError, match="must be more than care_years=2"):
        epc.models.two_parents(first_breeding_age=2)


def test_males_stay_uncounted_whatever_else_is_said_of_the_population():
    same = epc.Reproduction({f"P2.{size}{who}": size for size in (1, 2) for who in ("", "m", "f")}, recruit="F2")
    assert epc.demography(PARENTS, RATES, reproduction=same).growth_rate == epc.demography(PARENTS, RATES).growth_rate
    with pytest.raises(epc.InputError, match="M2 is without a female"):
        epc.demography(PARENTS, RATES, reproduction=epc.Reproduction(same.young, recruit={"F2": 0.5, "M2": 0.5}))
    with pytest.raises(epc.InputError, match="only females count"):
        epc.forecast(PARENTS, values=RATES, start={"F": 10, "M": 10})
