import numpy as np
import pytest

import epclab as epc

BEAR, CJS = epc.models.polar_bear(), epc.models.cjs()
VALUES = BEAR.example | {"phi": 0.96, "beta3": 0.8}


def one_year(bears, rng, v):
    """Individual bears, straight from the biology: (age, age of her young, their number). Returns births too."""
    later, litters = [], 0
    for age, young_age, young in bears:
        if rng.random() > v["phi"]:
            continue
        beta, gamma = v["beta3"], v["gamma3"]
        if young and young_age < 2:
            survivors = rng.binomial(young, [[v["s1"], v["s2"]], [v["s3"], v["s4"]]][young_age][young - 1])
            if survivors:
                later += [(age + 1, young_age + 1, survivors)] + [(2, 0, 0)] * rng.binomial(survivors * young_age, 0.5)
                continue
            beta, gamma = v["beta2" if young_age else "beta1"], v["gamma1"]
        breeds = (age >= 5 or (age == 4 and rng.random() < v["kappa"])) and rng.random() < beta
        later.append((age + 1, 0, breeds * (1 + int(rng.random() > gamma))))
        litters += breeds
    return later, litters


def test_growth_and_structure_against_individual_bears():
    rng, bears, sizes = np.random.default_rng(1), [(6, 0, 0)] * 6000, []
    for _ in range(50):
        bears = one_year(bears, rng, VALUES)[0]
        sizes.append(len(bears))
    found = epc.demography(BEAR, VALUES)
    assert found.growth_rate == pytest.approx((sizes[-1] / sizes[19]) ** (1 / 30), abs=0.002)
    assert found.stable_structure.at["J2", "estimate"] == pytest.approx(
        np.mean([age == 2 for age, _, _ in bears]), abs=0.005
    )


def test_lifetime_figures_against_simulated_lives():
    lives = epc.simulate(
        BEAR, BEAR.example, occasions=150, releases=[10_000] + [0] * 149, initial={"J2": 1}, seed=1
    ).states
    figures = epc.demography(BEAR, BEAR.example).summary()["estimate"]
    young = (lives == "AS1").sum(axis=1) + 2 * (lives == "AS2").sum(axis=1)
    assert (
        figures["life_expectancy"] == pytest.approx(1 / 0.07)
        and abs(figures["lifetime_success"] - young.mean()) < 4 * young.sem()
    )
    immortal = epc.simulate(BEAR, BEAR.example | {"phi": 1}, occasions=400, releases=[300] + [0] * 399, seed=1).states
    assert figures["litter_interval"] == pytest.approx(
        1 / immortal.iloc[:, 20:].isin(["A01", "A02"]).to_numpy().mean(), rel=0.01
    )


def test_elasticities_against_finite_differences():
    found = epc.demography(BEAR, VALUES)
    for name, elasticity in found.elasticities["estimate"].items():
        up, down = (
            epc.demography(BEAR, VALUES | {name: VALUES[name] * factor}).growth_rate for factor in (1.001, 0.999)
        )
        assert elasticity == pytest.approx((up - down) / 0.002 / found.growth_rate, abs=1e-6)


def test_age_classes_are_followed_through_life():
    design = epc.models.scenarios("roe-deer")["case study"]
    lives = epc.simulate(design.model, design.values, occasions=60, releases=[20_000] + [0] * 59, seed=1).states
    fawns = sum(k * (lives == f"B{k}").mean().to_numpy() for k in (1, 2, 3))
    found = epc.demography(design.model, design.values)
    assert found.summary().at["life_expectancy", "estimate"] == pytest.approx(
        (lives != "D").sum(axis=1).mean(), rel=0.02
    )
    assert (0.5 * fawns / found.growth_rate ** np.arange(60)).sum() == pytest.approx(1, abs=0.02)  # Euler-Lotka


def test_hidden_capture_classes_do_not_change_growth():
    mixed = epc.models.mixture(BEAR)
    assert epc.demography(mixed, mixed.example).growth_rate == pytest.approx(
        epc.demography(BEAR, BEAR.example).growth_rate
    )


def test_intervals_and_models_without_young():
    data = epc.simulate(CJS, CJS.example, seed=1)
    for result in (epc.fit(CJS, data), epc.sample(CJS, data, seed=1, progress=False)):
        found = epc.demography(result)
        ends = result.summary().loc["phi", ["lower", "upper"]].to_numpy(float)
        assert found.summary().loc["life_expectancy", ["lower", "upper"]].tolist() == pytest.approx(
            1 / (1 - ends), rel=0.02
        )
    with pytest.raises(epc.InputError, match="reproduction="):
        _ = found.growth_rate
    stated = epc.Reproduction(young={"alive": 1}, recruit="alive")
    assert epc.demography(CJS, CJS.example, reproduction=stated, sex_ratio=0.4).growth_rate == pytest.approx(0.7 * 1.4)


def test_lifetime_success_recovers_unseen_fawns():
    design = epc.models.scenarios("roe-deer")["case study"]
    deer = design.simulate(1)
    totals = epc.lifetime_success(epc.fit(design.model, deer), draws=100).sum(axis=1)
    truth = sum(k * (deer.states == f"B{k}").to_numpy().sum() for k in (1, 2, 3))
    assert abs(totals.mean() - truth) < 3.5 * totals.std() < truth - (deer.events - 1).clip(min=0).sum()


def test_the_planner_against_a_simulation_study():
    values = {"phi": 0.8, "p": 0.4}
    plan = epc.plan(CJS, values, occasions=8, releases=80, decline=0.2)
    table = (
        epc.study(epc.Scenario(CJS, values, 8, 80), replicates=150, jobs=1, progress=False).by_parameter().droplevel(0)
    )
    assert ((plan.summary()["se"] - table["rmse"]).abs() < 3.5 * table["rmse_mcse"]).all()
    falling, slope = CJS.vary(phi="~ trend"), (np.log(0.64 / 0.36) - np.log(4)) / 6
    scenario = epc.Scenario(falling, {"phi:Intercept": np.log(4), "phi:trend": slope, "p": 0.4}, 8, 80)
    trends = epc.study(scenario, replicates=150, parameters=["phi:trend"], jobs=1, progress=False).estimates
    assert plan.power == pytest.approx(
        ((trends["upper"] < 0) | (trends["lower"] > 0)).mean(), abs=3.5 * 0.5 / np.sqrt(150)
    )
