import numpy as np
import pytest
from scipy.special import logit

import epclab as epc

BEAR = epc.models.polar_bear()
CJS = epc.models.cjs()
VALUES = BEAR.example | {"phi": 0.96, "beta3": 0.8}
# By the age of the young and their number.
SURVIVAL_OF_YOUNG = {(0, 1): "s1", (0, 2): "s2", (1, 1): "s3", (1, 2): "s4"}
# A bear is her age, the age of her young, and their number.
NEWLY_INDEPENDENT = (2, 0, 0)
LONE_ADULT = (6, 0, 0)


def next_year(bear, rng, values):
    """A bear a year later, with any daughters who have just become independent; straight from the biology."""
    age, age_of_young, young = bear
    if rng.random() > values["phi"]:
        return []
    breeding, single_cub = values["beta3"], values["gamma3"]
    if young and age_of_young < 2:
        were_yearlings = age_of_young == 1
        survivors = rng.binomial(young, values[SURVIVAL_OF_YOUNG[age_of_young, young]])
        if survivors:
            daughters = rng.binomial(survivors, 0.5) if were_yearlings else 0
            return [(age + 1, age_of_young + 1, survivors)] + [NEWLY_INDEPENDENT] * daughters
        breeding = values["beta2"] if were_yearlings else values["beta1"]
        single_cub = values["gamma1"]
    is_mature = age >= 5 or (age == 4 and rng.random() < values["kappa"])
    breeds = is_mature and rng.random() < breeding
    cubs = 2 if rng.random() > single_cub else 1
    return [(age + 1, 0, cubs if breeds else 0)]


def test_growth_and_structure_against_individual_bears():
    rng = np.random.default_rng(1)
    bears = [LONE_ADULT] * 6000
    sizes = []
    for _ in range(50):
        later = []
        for bear in bears:
            later += next_year(bear, rng, VALUES)
        bears = later
        sizes.append(len(bears))
    found = epc.demography(BEAR, VALUES)
    assert found.growth_rate == pytest.approx((sizes[-1] / sizes[19]) ** (1 / 30), abs=0.002)
    two_year_olds = np.mean([age == 2 for age, _, _ in bears])
    assert found.stable_structure.at["J2", "estimate"] == pytest.approx(two_year_olds, abs=0.005)


def test_lifetime_figures_against_simulated_lives():
    figures = epc.demography(BEAR, BEAR.example).summary()["estimate"]
    assert figures["life_expectancy"] == pytest.approx(1 / 0.07)

    one_cohort = [10_000] + [0] * 149
    lives = epc.simulate(BEAR, BEAR.example, occasions=150, releases=one_cohort, initial={"J2": 1}, seed=1).states
    young = (lives == "AS1").sum(axis=1) + 2 * (lives == "AS2").sum(axis=1)
    assert abs(figures["lifetime_success"] - young.mean()) < 4 * young.sem()

    immortal = epc.simulate(BEAR, BEAR.example | {"phi": 1}, occasions=400, releases=[300] + [0] * 399, seed=1).states
    litters_a_year = immortal.iloc[:, 20:].isin(["A01", "A02"]).to_numpy().mean()
    assert figures["litter_interval"] == pytest.approx(1 / litters_a_year, rel=0.01)


def test_elasticities_against_finite_differences():
    found = epc.demography(BEAR, VALUES)
    for name, elasticity in found.elasticities["estimate"].items():
        up = epc.demography(BEAR, VALUES | {name: VALUES[name] * 1.001}).growth_rate
        down = epc.demography(BEAR, VALUES | {name: VALUES[name] * 0.999}).growth_rate
        assert elasticity == pytest.approx((up - down) / 0.002 / found.growth_rate, abs=1e-6)


def test_age_classes_are_followed_through_life():
    design = epc.models.scenarios("roe-deer")["case study"]
    lives = epc.simulate(design.model, design.values, occasions=60, releases=[20_000] + [0] * 59, seed=1).states
    fawns = sum(k * (lives == f"B{k}").mean().to_numpy() for k in (1, 2, 3))
    found = epc.demography(design.model, design.values)
    years_alive = (lives != "D").sum(axis=1).mean()
    assert found.summary().at["life_expectancy", "estimate"] == pytest.approx(years_alive, rel=0.02)
    assert (0.5 * fawns / found.growth_rate ** np.arange(60)).sum() == pytest.approx(1, abs=0.02)  # Euler-Lotka


def test_hidden_capture_classes_do_not_change_growth():
    mixed = epc.models.mixture(BEAR)
    without_classes = epc.demography(BEAR, BEAR.example).growth_rate
    assert epc.demography(mixed, mixed.example).growth_rate == pytest.approx(without_classes)


def test_intervals_and_models_without_young():
    data = epc.simulate(CJS, CJS.example, seed=1)
    for result in (epc.fit(CJS, data), epc.sample(CJS, data, seed=1, progress=False)):
        found = epc.demography(result)
        ends = result.summary().loc["phi", ["lower", "upper"]].to_numpy(float)
        interval = found.summary().loc["life_expectancy", ["lower", "upper"]].tolist()
        assert interval == pytest.approx(1 / (1 - ends), rel=0.02)
    with pytest.raises(epc.InputError, match="reproduction="):
        _ = found.growth_rate
    stated = epc.Reproduction(young={"alive": 1}, recruit="alive")
    assert epc.demography(CJS, CJS.example, reproduction=stated, sex_ratio=0.4).growth_rate == pytest.approx(0.7 * 1.4)


def test_lifetime_success_recovers_unseen_fawns():
    design = epc.models.scenarios("roe-deer")["case study"]
    deer = design.simulate(1)
    totals = epc.lifetime_success(epc.fit(design.model, deer), draws=100).sum(axis=1)
    truth = sum(k * (deer.states == f"B{k}").to_numpy().sum() for k in (1, 2, 3))
    seen = (deer.events - 1).clip(min=0).sum()
    assert abs(totals.mean() - truth) < 3.5 * totals.std() < truth - seen


def share_that_detect(scenario, slope, replicates):
    """The share of simulated studies in which the slope's interval leaves out zero."""
    slopes = epc.study(scenario, replicates=replicates, parameters=[slope], jobs=1, progress=False).estimates
    return ((slopes["upper"] < 0) | (slopes["lower"] > 0)).mean()


def test_the_planner_against_a_simulation_study():
    values = {"phi": 0.8, "p": 0.4}
    plan = epc.plan(CJS, values, occasions=8, releases=80, decline=0.2)
    study = epc.study(epc.Scenario(CJS, values, occasions=8, releases=80), replicates=150, jobs=1, progress=False)
    table = study.by_parameter().droplevel("scenario")
    assert ((plan.summary()["se"] - table["rmse"]).abs() < 3.5 * table["rmse_mcse"]).all()

    # From 0.8 to 0.64, on the logit scale.
    slope = (np.log(0.64 / 0.36) - np.log(4)) / 6
    truth = {"phi:Intercept": np.log(4), "phi:trend": slope, "p": 0.4}
    falling = epc.Scenario(CJS.vary(phi="~ trend"), truth, occasions=8, releases=80)
    detected = share_that_detect(falling, "phi:trend", replicates=150)
    assert plan.power == pytest.approx(detected, abs=3.5 * 0.5 / np.sqrt(150))


def life_expectancy(*arguments, **options):
    return epc.demography(*arguments, **options).summary().at["life_expectancy", "estimate"]


def test_a_recruit_starts_at_the_age_of_independence():
    ageing = BEAR.unorder().vary(phi="~ classes(age, 5)")
    values = {k: v for k, v in BEAR.example.items() if k != "phi"} | {"phi[age=<5]": 0.8, "phi[age=5+]": 0.95}
    assert life_expectancy(ageing, values) == pytest.approx(1 + 0.8 + 0.8**2 + 0.8**3 / 0.05)
    assert "starts at age 2" in str(epc.demography(ageing, values).warnings)
    assert life_expectancy(ageing, values, at={"age": 5}) == pytest.approx(20)


def test_old_age_is_followed_or_said_to_be_cut_short():
    late = CJS.vary(phi="~ classes(since_first, 60)")
    values = {"phi[since_first=<60]": 1, "phi[since_first=60+]": 0.5, "p": 1}
    assert life_expectancy(late, values) == pytest.approx(62)
    gradual = CJS.vary(phi="~ since_first")
    values = {"phi:Intercept": 6, "phi:since_first": -0.05, "p": 1}
    assert "held constant after 50 steps" in str(epc.demography(gradual, values).warnings)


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
    data = epc.Histories([[1, 1], [1, 0]], counts=[700, 300])
    fit = epc.load(epc.save(epc.fit(model, data), tmp_path / "fit.epc"))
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
    apart = epc.lifetime_success(epc.fit(deer, each), draws=60)
    pooled = epc.lifetime_success(epc.fit(deer, epc.Histories(events, counts=counts)), draws=60)
    assert pooled.shape == apart.shape == (60, 600)
    assert pooled.mean().mean() == pytest.approx(apart.mean().mean(), abs=0.03)


@pytest.mark.parametrize("declining, first, last", [("phi", 0, 12), ("p", 2, 14)])
def test_the_planner_follows_the_clock(declining, first, last):
    values = {"phi": 0.8, "p": 0.5}
    options = {"intervals": [2] * 7}
    plan = epc.plan(CJS, values, occasions=8, releases=60, declining=declining, simulate_options=options)
    start = values.pop(declining)
    slope = (logit(0.9 * start) - logit(start)) / (last - first)
    truth = values | {f"{declining}:Intercept": logit(start) - slope * first, f"{declining}:trend": slope}
    model = CJS.vary(**{declining: "~ trend"})
    falling = epc.Scenario(model, truth, occasions=8, releases=60, simulate_options=options, fit_options={"starts": 1})
    detected = share_that_detect(falling, f"{declining}:trend", replicates=300)
    assert plan.power == pytest.approx(detected, abs=3.5 * 0.5 / np.sqrt(300))


def test_a_plan_needs_a_probability_that_can_decline():
    only_movement = epc.models.multistate(2).fix(phi_1=0.8, phi_2=0.8, p_1=0.5, p_2=0.5)
    with pytest.raises(epc.InputError, match="no free probability that could decline"):
        epc.plan(only_movement)


def test_young_that_join_no_state_are_not_among_the_survivors():
    model = epc.models.polar_bear_2019(mother_age=False, detection_classes=False)
    survivors = epc.demography(model, model.example).projection.sum(axis=0)
    assert survivors.tolist() == pytest.approx((1 - model.transition(model.example).iloc[:-1, -1]).tolist())
