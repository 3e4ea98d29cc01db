import numpy as np
import pytest
from scipy.special import logit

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


def life_expectancy(*arguments, **options):
    return epc.demography(*arguments, **options).summary().at["life_expectancy", "estimate"]


def test_a_recruit_starts_at_the_age_of_independence():
    ageing = BEAR.unorder().vary(phi="~ classes(age, 5)")
    values = {k: v for k, v in BEAR.example.items() if k != "phi"} | {"phi[age=<5]": 0.8, "phi[age=5+]": 0.95}
    assert life_expectancy(ageing, values) == pytest.approx(1 + 0.8 + 0.8**2 + 0.8**3 / 0.05)
    assert "starts at age 2" in str(epc.demography(ageing, values).warnings)
    assert life_expectancy(ageing, values, at={"age": 5}) == pytest.approx(20)


def test_old_age_is_followed_or_said_to_be_cut_short():
    late = CJS.vary(phi="~ classes(since_first, 60)"), {"phi[since_first=<60]": 1, "phi[since_first=60+]": 0.5, "p": 1}
    assert life_expectancy(*late) == pytest.approx(62)
    gradual = CJS.vary(phi="~ since_first"), {"phi:Intercept": 6, "phi:since_first": -0.05, "p": 1}
    assert "held constant after 50 steps" in str(epc.demography(*gradual).warnings)


def one_way_out(last, fates, **options):
    """An animal that may pass through the state `last`, in which it can be seen, before it is gone."""
    p = epc.probability("p")
    return epc.Model(
        "one way out",
        epc.Step("year", {"young": fates, last: "gone", "gone": "gone"}),
        epc.Step("capture", {"young": {"Y": p, "not seen": ...}, last: {"L": p, "not seen": ...}, "gone": "not seen"}),
        **options,
    )


def test_a_spawner_is_alive(tmp_path):
    phi, g = epc.probabilities("phi g")
    salmon = one_way_out("spawner", {"young": phi * (1 - g), "spawner": phi * g, "gone": ...})
    for model in (salmon, salmon.fix(phi=0.5), epc.models.mixture(salmon)):
        assert life_expectancy(model, model.example) == pytest.approx(5 / 3)
    assert "spawner" in [text.get_text() for text in epc.plots.life_cycle(salmon, dead=False).texts]
    assert "'spawner' is taken for a last stage of life" in str(epc.demography(salmon, salmon.example).warnings)
    listed = one_way_out("spawner", dict(salmon.steps["year"].cells["young"]), dead=["spawner", "gone"])
    for model in (epc.load(epc.save(listed, tmp_path / "model.epc")), epc.models.mixture(listed)):
        assert life_expectancy(model, model.example) == pytest.approx(4 / 3)
        assert "taken for" not in str(epc.demography(model, model.example).warnings)


def test_an_animal_that_is_found_dead_is_not():
    phi, r = epc.probabilities("phi r")
    for model in (
        one_way_out("X", {"young": phi, "X": ...}),
        one_way_out("X", {"young": phi, "X": (1 - phi) * r, "gone": ...}),
        one_way_out("shot", {"young": 0.5, "shot": 0.2, "gone": ...}),
    ):
        assert life_expectancy(model, model.example) == pytest.approx(2)
    rings = epc.models.recoveries()
    assert life_expectancy(rings, rings.example) == pytest.approx(1 / 0.3)
    assert "apparent" not in str(epc.demography(rings, rings.example).warnings)


def test_young_as_an_expression(tmp_path):
    phi, b, p = epc.probabilities({"phi": "survival", "b": "", "p": "capture"})
    stated = epc.Reproduction(young={"alive": 2 * b * phi}, recruit="alive")
    found = epc.demography(CJS, CJS.example | {"b": 0.4}, reproduction=stated)
    assert found.growth_rate == pytest.approx(0.7 * (1 + 0.4 * 0.7))
    assert found.elasticities.at["b", "estimate"] == pytest.approx(0.28 / 1.28)
    model = epc.Model("birds", CJS.steps["survival"], CJS.steps["capture"], reproduction=stated).fix(b=0.4, p=1)
    fit = epc.load(epc.save(epc.fit(model, epc.Histories([[1, 1], [1, 0]], counts=[700, 300])), tmp_path / "fit.epc"))
    assert epc.demography(fit).growth_rate == pytest.approx(found.growth_rate)
    assert epc.lifetime_success(fit, draws=100).mean().mean() == pytest.approx(1.7 * 0.56, rel=0.02)
    for young in ("two", -1):
        with pytest.raises(epc.InputError, match="young of 'alive'"):
            epc.demography(CJS, CJS.example, reproduction=epc.Reproduction({"alive": young}))
    with pytest.raises(epc.InputError, match="no living state 'dead'"):
        epc.demography(CJS, CJS.example, reproduction=epc.Reproduction({"dead": 1}))


def test_young_may_use_the_parameters_of_a_ready_made_model():
    stated = epc.Reproduction(young={"alive": 2 * epc.probability("phi")}, recruit="alive")
    assert epc.demography(CJS, CJS.example, reproduction=stated).growth_rate == pytest.approx(0.7 * 1.7)


def test_a_growth_rate_from_real_data_says_that_survival_is_apparent(svalbard):
    fit = epc.fit(BEAR, svalbard, min_captures=2)
    with pytest.warns(epc.FitWarning, match="apparent survival"):
        assert "does not by itself show a decline" in repr(epc.demography(fit))


def test_lifetime_success_counts_every_animal_of_a_record():
    deer = epc.models.roe_deer().vary(phi_NB="~ 1", phi_B="~ 1")
    each = epc.simulate(deer, deer.example, occasions=4, releases=150, seed=1)
    events, counts = np.unique(each.events, axis=0, return_counts=True)
    apart, pooled = (
        epc.lifetime_success(epc.fit(deer, d), draws=60) for d in (each, epc.Histories(events, counts=counts))
    )
    assert pooled.shape == apart.shape == (60, 600)
    assert pooled.mean().mean() == pytest.approx(apart.mean().mean(), abs=0.03)


@pytest.mark.parametrize("declining, first, last", [("phi", 0, 12), ("p", 2, 14)])
def test_the_planner_follows_the_clock(declining, first, last):
    values, options = {"phi": 0.8, "p": 0.5}, {"intervals": [2] * 7}
    plan = epc.plan(CJS, values, occasions=8, releases=60, declining=declining, simulate_options=options)
    start = values.pop(declining)
    slope = (logit(0.9 * start) - logit(start)) / (last - first)
    truth = values | {f"{declining}:Intercept": logit(start) - slope * first, f"{declining}:trend": slope}
    scenario = epc.Scenario(CJS.vary(**{declining: "~ trend"}), truth, 8, 60, None, options, {"starts": 1})
    trends = epc.study(scenario, replicates=300, parameters=[f"{declining}:trend"], jobs=1, progress=False).estimates
    assert plan.power == pytest.approx(
        ((trends["upper"] < 0) | (trends["lower"] > 0)).mean(), abs=3.5 * 0.5 / np.sqrt(300)
    )
