import numpy as np
import pandas as pd
import pytest
from oracle import finite_differences
from scipy import stats

import epclab as epc
from epclab.inference.sampling.regression import RegressionDensity

MODEL = epc.models.litter_size()


@pytest.fixture(scope="module")
def posterior():
    data = epc.litters.simulate(litters=400, years=12, seed=1)
    return epc.sample(MODEL, data, draws=300, tune=300, chains=2, seed=1, progress=False)


def test_parameters_are_recovered(posterior):
    table = posterior.coefficients()
    scores = (table["mean"] - pd.Series(epc.litters.example())) / table["sd"]
    assert scores.notna().all() and scores.abs().max() < 4 and np.sqrt((scores**2).mean()) < 1.35


def test_effects_along_paths(posterior):
    draws = posterior.draws
    assert posterior.indirect_effect("length", "girth", "survival")["mean"].item() == pytest.approx(
        (draws["girth:length"] * draws["phi:cub:girth"]).mean()
    )
    assert posterior.path_effects().at["litter_size → girth", "mean"] == pytest.approx(
        draws["girth:I(litter_size == 2)"].mean()
    )
    with pytest.raises(epc.InputError, match="not a path"):
        posterior.indirect_effect("mass", "length")


def test_surviving_young_by_hand(posterior):
    d, length = posterior.draws, 1.0
    girth = d["girth:mother_age[old]"] + d["girth:length"] * length + d["girth:I(litter_size == 2)"]
    survivors = 0
    for male in (0, 1):
        slopes = {"length": length, "girth": girth, "male": male}
        mass = d["mass:mother_age[old]:litter_size[2]"] + sum(
            d[f"mass:{k}:litter_size[2+]"] * v for k, v in slopes.items()
        )
        logit = (
            d["phi:stage[cub of old]"]
            + d["phi:cub:I(litter_size > 1)"]
            + sum(d[f"phi:cub:{k}"] * v for k, v in (slopes | {"mass": mass}).items())
        )
        survivors += 1 / (1 + np.exp(-logit))
    assert epc.litters.surviving_young(posterior, 201.5, "old").at[2, "mean"] == pytest.approx(survivors.mean())


def test_saving_and_the_panel(posterior, tmp_path):
    loaded = epc.load(epc.save(posterior, tmp_path / "paths.epc"))
    assert epc.litters.effects(loaded).equals(epc.litters.effects(posterior)) and loaded.data.simulated
    panel = epc.widgets.best_litter(loaded)
    before = panel.picture.value
    panel.controls["mother_age"].value = "young"
    assert panel.picture.value != before and not panel.message.value


@pytest.mark.parametrize("response", MODEL.regressions)
def test_regression_gradients(response):
    regression = MODEL.regressions[response]
    density = RegressionDensity(
        response, regression, epc.litters.simulate(litters=60, years=5, seed=1).tables[regression.table]
    )
    point = np.random.default_rng(0).normal(0, 0.5, density.size)
    assert density(point)[1] == pytest.approx(finite_differences(density, point), rel=1e-5, abs=1e-6)


def test_a_normal_regression_against_least_squares():
    from epclab.inference.sampling.nuts import Settings

    table = epc.litters.simulate(litters=500, seed=2).tables["litters"]
    draws = RegressionDensity("girth", epc.Regression("litters", "~ length"), table).sample(Settings(), 1)[0][
        "girth:length"
    ]
    line = stats.linregress(table["length"], table["girth"])
    assert abs(draws.mean() - line.slope) < 0.1 * line.stderr and draws.std() == pytest.approx(line.stderr, rel=0.08)


def test_a_user_can_add_a_path():
    extended = MODEL.with_regression("day", epc.Regression("litters", "~ mother_age")).add_path("length", "day")
    data = epc.litters.simulate(litters=40, years=4, seed=1)
    found = epc.sample(
        extended.add_path("survival", "trend"), data, draws=10, tune=20, chains=1, seed=1, progress=False
    )
    assert {"length:day", "day:sd", "phi:trend"} <= set(found.values) and ("day", "length") in extended.paths
    with pytest.raises(epc.InputError, match="no column 'fat'"):
        epc.sample(MODEL.add_path("girth", "fat"), data)


def test_the_real_data_give_the_published_effects(real_data):
    """The published figures predate the last field season; docs/validation.md accounts for the differences."""
    data = epc.datasets.litter_size()
    assert (len(data.tables["litters"]), len(data.tables["cubs"]), len(data.histories)) == (254, 428, 1561)
    found = epc.sample(MODEL, data, draws=250, tune=300, chains=2, seed=1, progress=False)
    published = [
        1.379,
        1.961,
        3.339,
        0.113,
        0.122,
        0.209,
        1.2205,
        15.39,
        25.23,
        31.24,
        0.328,
        0.279,
        0.231,
        0.061,
        0.052,
        0.122,
        0.848,
    ]
    table = pd.concat([epc.litters.effects(found), found.r_squared()])
    assert ((table["mean"] - [*published, 0.132, 0.220, 0.383]).abs() < table["sd"]).all()
