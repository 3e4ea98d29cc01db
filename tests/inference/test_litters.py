import numpy as np
import pandas as pd
import pytest
from oracle import finite_differences
from scipy import special, stats

import epclab as epc
from epclab.inference.sampling.nuts import Settings
from epclab.inference.sampling.regression import RegressionDensity

MODEL = epc.models.litter_size()
TWO_GROUPINGS = {
    "girth": epc.Regression("litters", "~ length + (1 | year) + (1 | cohort)", prior_sd=2),
    "litter_size": epc.Regression("litters", {2: "~ length + (1 | year)", 3: "~ 1 + (1 | cohort)"}),
}
PUBLISHED = {
    "length (cm), middle - young": 1.379,
    "length (cm), old - middle": 1.961,
    "length (cm), old - young": 3.339,
    "variance of length between cohorts": 0.113,
    "probability of twins, middle - young": 0.122,
    "probability of twins, middle - old": 0.209,
    "mass of a single cub / a twin": 1.2205,
    "mass of a litter of 1 (kg)": 15.39,
    "mass of a litter of 2 (kg)": 25.23,
    "mass of a litter of 3 (kg)": 31.24,
    "cub survival, middle - young": 0.328,
    "cub survival, middle - old": 0.279,
    "recapture of resident females": 0.231,
    "recapture of females of unknown space use": 0.061,
    "recapture of pelagic females": 0.052,
    "recapture of independent males": 0.122,
    "sd of recapture between years": 0.848,
    # R squared
    "length": 0.132,
    "girth": 0.22,
    "mass": 0.383,
}


@pytest.fixture(scope="module")
def posterior():
    data = epc.litters.simulate(litters=400, years=12, seed=1)
    return epc.sample(MODEL, data, draws=300, tune=300, chains=2, seed=1, progress=False)


def test_parameters_are_recovered(posterior):
    table = posterior.coefficients()
    scores = (table["mean"] - pd.Series(epc.litters.example())) / table["sd"]
    assert scores.notna().all()
    assert scores.abs().max() < 4
    assert np.sqrt((scores**2).mean()) < 1.35


def test_effects_along_paths(posterior):
    draws = posterior.draws
    indirect = posterior.indirect_effect("length", "girth", "survival")["mean"].item()
    assert indirect == pytest.approx((draws["girth:length"] * draws["phi:cub:girth"]).mean())
    direct = posterior.path_effects().at["litter_size → girth", "mean"]
    assert direct == pytest.approx(draws["girth:I(litter_size == 2)"].mean())
    with pytest.raises(epc.InputError, match="not a path"):
        posterior.indirect_effect("mass", "length")


def test_surviving_young_by_hand(posterior):
    draws = posterior.draws
    length = 1.0  # 201.5 cm, in standard deviations
    girth = draws["girth:mother_age[old]"] + draws["girth:length"] * length + draws["girth:I(litter_size == 2)"]
    survivors = 0
    for male in (0, 1):
        covariates = {"length": length, "girth": girth, "male": male}
        mass = draws["mass:mother_age[old]:litter_size[2]"]
        for name, value in covariates.items():
            mass = mass + draws[f"mass:{name}:litter_size[2+]"] * value
        covariates["mass"] = mass
        logit = draws["phi:stage[cub of old]"] + draws["phi:cub:I(litter_size > 1)"]
        for name, value in covariates.items():
            logit = logit + draws[f"phi:cub:{name}"] * value
        survivors += special.expit(logit)
    assert epc.litters.surviving_young(posterior, 201.5, "old").at[2, "mean"] == pytest.approx(survivors.mean())


def test_saving_and_the_panel(posterior, tmp_path):
    loaded = epc.load(epc.save(posterior, tmp_path / "paths.epc"))
    assert epc.litters.effects(loaded).equals(epc.litters.effects(posterior))
    assert loaded.data.simulated
    panel = epc.widgets.best_litter(loaded)
    before = panel.picture.value
    panel.controls["mother_age"].value = "young"
    assert panel.picture.value != before
    assert not panel.message.value


def small_density(response, regression):
    table = epc.litters.simulate(litters=60, years=5, seed=1).tables[regression.table]
    return RegressionDensity(response, regression, table), table


@pytest.mark.parametrize("response, regression", [*MODEL.regressions.items(), *TWO_GROUPINGS.items()])
def test_regression_gradients(response, regression):
    density, _ = small_density(response, regression)
    point = np.random.default_rng(0).normal(0, 0.5, density.size)
    _, gradient = density(point)
    assert gradient == pytest.approx(finite_differences(density, point), rel=1e-5, abs=1e-6)


def by_group(values, name, groups):
    """Each row's random effect, such as values["girth:(year=3)"]."""
    return np.array([values[f"{name}:({groups.name}={group})"] for group in groups])


def girth_log_likelihood(values, table):
    mean = values["girth:Intercept"] + values["girth:length"] * table["length"]
    mean += by_group(values, "girth", table["year"]) + by_group(values, "girth", table["cohort"])
    return stats.norm.logpdf(table["girth"], mean, values["girth:sd"]).sum()


def litter_size_log_likelihood(values, table):
    twins = values["litter_size=2:Intercept"] + values["litter_size=2:length"] * table["length"]
    twins += by_group(values, "litter_size=2", table["year"])
    triplets = values["litter_size=3:Intercept"] + by_group(values, "litter_size=3", table["cohort"])
    logs = special.log_softmax([np.zeros(len(table)), twins, triplets], axis=0)
    return logs[table["litter_size"] - 1, np.arange(len(table))].sum()


@pytest.mark.parametrize(
    "response, log_likelihood", [("girth", girth_log_likelihood), ("litter_size", litter_size_log_likelihood)]
)
def test_regression_densities_against_scipy(response, log_likelihood):
    regression = TWO_GROUPINGS[response]
    density, table = small_density(response, regression)

    def plain_density(point):
        values = density.values(point)
        total = log_likelihood(values, table)
        for name, raw in zip(values, point):
            if ":sd" in name:
                total += stats.logistic.logpdf(raw)  # the logit of a uniform share
            elif ":(" in name:
                total += stats.norm.logpdf(raw)
            else:
                total += stats.norm.logpdf(raw, scale=regression.prior_sd)
        return total

    # The two may differ by a constant.
    one, other = np.random.default_rng(0).normal(0, 0.5, (2, density.size))
    assert density(one)[0] - density(other)[0] == pytest.approx(plain_density(one) - plain_density(other))


@pytest.mark.parametrize("response", TWO_GROUPINGS)
@pytest.mark.parametrize("far", [-1e3, 1e3])
def test_a_wild_step_is_rejected_without_an_error(response, far):
    density, _ = small_density(response, TWO_GROUPINGS[response])
    value, _ = density(np.full(density.size, far))
    assert not np.isfinite(value)


@pytest.mark.parametrize("formulas, others", [({2: "~ 1"}, "1, 3"), ({}, "1, 2, 3")])
def test_outcomes_without_a_formula_are_listed_in_order(formulas, others):
    table = pd.DataFrame({"litter_size": [3, 2, 1]})
    with pytest.raises(epc.InputError, match=f"needs one outcome without a formula, not: {others}\\."):
        RegressionDensity("litter_size", epc.Regression("litters", formulas), table)


def test_a_normal_regression_against_least_squares():
    table = epc.litters.simulate(litters=500, seed=2).tables["litters"]
    density = RegressionDensity("girth", epc.Regression("litters", "~ length"), table)
    samples, _ = density.sample(Settings(), seed=1)
    slopes = samples["girth:length"]
    line = stats.linregress(table["length"], table["girth"])
    assert abs(slopes.mean() - line.slope) < 0.1 * line.stderr
    assert slopes.std() == pytest.approx(line.stderr, rel=0.08)


def test_draws_depend_on_the_seed_and_not_on_the_cores():
    data = epc.litters.simulate(litters=40, years=4, seed=1)
    options = {"draws": 10, "tune": 40, "chains": 2, "seed": 1, "progress": False}
    on_one = epc.sample(MODEL, data, cores=1, **options)
    on_two = epc.sample(MODEL, data, cores=2, **options)
    assert on_one.draws.equals(on_two.draws)


def test_a_user_can_add_a_path():
    extended = MODEL.with_regression("day", epc.Regression("litters", "~ mother_age")).add_path("length", "day")
    data = epc.litters.simulate(litters=40, years=4, seed=1)
    found = epc.sample(
        extended.add_path("survival", "trend"), data, draws=10, tune=20, chains=1, seed=1, progress=False
    )
    assert {"length:day", "day:sd", "phi:trend"} <= set(found.values)
    assert ("day", "length") in extended.paths
    with pytest.raises(epc.InputError, match="no column 'fat'"):
        epc.sample(MODEL.add_path("girth", "fat"), data)


def test_the_real_data_give_the_published_effects(real_data):
    """The published figures predate the last field season; docs/validation.md accounts for the differences."""
    data = epc.datasets.litter_size()
    assert (len(data.tables["litters"]), len(data.tables["cubs"]), len(data.histories)) == (254, 428, 1561)
    found = epc.sample(MODEL, data, draws=250, tune=300, chains=2, seed=1, progress=False)
    table = pd.concat([epc.litters.effects(found), found.r_squared()])
    assert list(table.index) == list(PUBLISHED)
    assert ((table["mean"] - pd.Series(PUBLISHED)).abs() < table["sd"]).all()
