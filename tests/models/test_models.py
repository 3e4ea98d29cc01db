import itertools
from typing import get_args

import numpy as np
import pytest
from scipy.stats import chi2

import epclab as epc
from epclab.models._catalogue import CATALOGUE, ModelName

BEAR = epc.models.polar_bear()
CJS = epc.models.cjs()
NAMES = get_args(ModelName)


def assert_recovered(model, values, **design):
    """The likelihood ratio of the estimate against the truth is within its chi-square range."""
    data = epc.simulate(model, values, seed=1, **design)
    fit = epc.fit(model, data, starts=3)
    assert fit.converged
    likelihood_ratio = 2 * (fit.loglik - epc.loglik(model, data, values))
    assert -1e-6 < likelihood_ratio < chi2.ppf(0.9999, fit.rank)


def possible(row):
    """The entries of a matrix's row that are not zero."""
    return row[row > 0].to_dict()


def test_type_checkers_are_told_of_every_model_in_the_catalogue():
    assert {*NAMES, "litter-size"} == set(CATALOGUE)


def test_dippers(real_data):
    data = epc.datasets.dippers()
    constant = epc.fit(CJS, data)
    assert constant.loglik == pytest.approx(-333.41883, abs=1e-4)
    with_errors = constant.summary()[["estimate", "se"]].to_numpy()
    assert with_errors == pytest.approx(np.array([[0.5602, 0.0251], [0.9026, 0.0286]]), abs=1e-4)
    for formula, loglik, estimates in [
        ("~ sex", -333.33810, [0.5507, 0.5703, 0.9027]),
        ("~ time", -329.86504, [0.6258, 0.4542, 0.4784, 0.6244, 0.6079, 0.5833, 0.9021]),
    ]:
        fit = epc.fit(CJS.vary(phi=formula), data)
        assert [fit.loglik, *fit.values.values()] == pytest.approx([loglik, *estimates], abs=1e-4)
    full = epc.fit(CJS.vary(phi="~ time", p="~ time"), data)
    assert full.loglik == pytest.approx(-328.47511, abs=1e-4)
    assert (full.rank, len(full.values)) == (11, 12)
    assert full.confounded == [["phi[time=6]", "p[time=7]"]]
    assert full.aic == pytest.approx(2 * 328.47511 + 22, abs=1e-3)


def test_geese(real_data):
    fit = epc.fit(epc.models.multistate(3), epc.datasets.geese())
    assert fit.loglik == pytest.approx(-36846.63368, abs=1e-3)
    survival = fit.summary().iloc[:3, :2].to_numpy()
    assert survival == pytest.approx(np.array([[0.6539, 0.0075], [0.6849, 0.0053], [0.6711, 0.0114]]), abs=1e-4)
    assert [fit.values[f"p_{site}"] for site in "123"] == pytest.approx([0.4715, 0.4081, 0.3380], abs=1e-4)
    moves = [0.7350, 0.2584, 0.0066, 0.1073, 0.8674, 0.0253, 0.0455, 0.2576, 0.6969]
    names = [f"psi_{here}_{there}" for here, there in itertools.product("123", repeat=2)]
    assert [fit.values[name] for name in names] == pytest.approx(moves, abs=1e-4)


def test_shearwaters(real_data):
    fit = epc.fit(epc.models.breeding(), epc.datasets.shearwaters())
    published = epc.models.published("shearwaters")
    assert fit.loglik == pytest.approx(-3532.33456, abs=1e-4)
    assert (fit.summary()[["estimate", "se"]] - published).abs().max().max() < 6e-4


@pytest.mark.parametrize("name", NAMES)
def test_each_model_recovers_its_scenario(name):
    scenario = list(epc.models.scenarios(name).values())[-1]
    assert_recovered(scenario.model, scenario.values, occasions=scenario.occasions, releases=scenario.releases)


def test_family_with_the_bears_settings_is_the_bear():
    family = epc.models.family(2, 2, 5, departure=(-3.56486, 0.03803))
    scenario = epc.models.scenarios()["S2"]
    values = {**scenario.values, "kappa": 0.2}
    names = {"s1": "s0_1", "s2": "s0_2", "s3": "s1_1", "s4": "s1_2"}
    for k, past in enumerate(["lost0", "lost1", "raised", "alone"], start=1):
        names[f"beta{k}"] = f"beta_{past}"
        names[f"gamma{k}"] = f"gamma_{past}"
    data = epc.simulate(scenario.model, values, seed=1)
    renamed = {names.get(name, name): value for name, value in values.items()}
    assert epc.loglik(family, data, renamed) == pytest.approx(epc.loglik(scenario.model, data, values), abs=1e-9)


def test_one_young_and_no_care_is_survival_times_a_coin():
    family = epc.models.family(1, 0, 0, breeding_by_outcome=False)
    data = epc.simulate(family, {"phi": 0.8, "beta": 0.3, "p": 0.5}, occasions=6, releases=30, seed=1)
    later = data.events[np.arange(6) > data.first[:, None]]
    expected = epc.loglik(CJS, data.replace(events=data.events > 0), {"phi": 0.8, "p": 0.5})
    expected += (later == 1).sum() * np.log(0.3) + (later == 2).sum() * np.log(0.7)
    assert epc.loglik(family, data, {"phi": 0.8, "beta": 0.3, "p": 0.5}) == pytest.approx(expected)


@pytest.mark.parametrize("size, care, age", [(1, 0, 3), (3, 1, 1), (2, 3, 4)])
def test_every_family_option_builds_and_simulates(size, care, age):
    options = ["breeding_by_outcome", "free_fates", "departure", "both_parents"]
    for settings in itertools.product([False, True], repeat=len(options)):
        model = epc.models.family(size, care, age, **dict(zip(options, settings)))
        assert np.allclose(model.transition(model.example).sum(axis=1), 1)
        assert not epc.check(model, epc.simulate(model, model.example, occasions=6, releases=20, seed=1))
        assert 0.5 < epc.demography(model, model.example).growth_rate < 2


def test_both_parents_by_hand():
    model = epc.models.family(1, 2, 4, both_parents=True)
    values = model.example | {"phi": 0.9, "phi_father": 0.8, "s0_1": 0.7, "s0_1_lone": 0.4}
    fates = model.transition(values).loc["P0.1"]
    both, only_mother, only_father = 0.72, 0.18, 0.08
    assert fates["P1.1"] == pytest.approx(both * 0.7)
    assert fates["P1.1m"] == pytest.approx(only_mother * 0.4)
    assert fates["P1.1f"] == pytest.approx(only_father * 0.4)
    assert fates["D"] == pytest.approx(0.1 - only_father * 0.4)


def test_siblings_leaving_together_and_departure_at_first_capture():
    together = epc.models.polar_bear(siblings_together=True).observation(BEAR.example | {"alpha": 0.3}).loc["AS2"]
    assert together.iloc[9:].tolist() == pytest.approx([0, 0.25 * 0.7, 0.25 * 0.3])
    fuller = epc.models.polar_bear(first_departure=True).fix(alpha=0.3)
    alone = epc.Histories([[0, 11]])
    assert np.exp(epc.loglik(fuller, alone, fuller.example)) == pytest.approx((1 + 0.3 + 0.09) / 11)


def test_the_2019_estimates_give_its_table_2():
    design = epc.models.scenarios("polar-bear-2019")["case study"]
    for age, published in {8: [0.07, 0.02], 18: [0.10, 0.02]}.items():
        one_year = design.model.transition(design.values, {"age": age})
        three_years = one_year @ one_year @ one_year
        assert three_years.loc["Fo/1", ["Ft/1", "Ft+/1"]].tolist() == pytest.approx(published, abs=0.006)


def test_beluga_transitions_worked_out_by_hand():
    model = epc.models.beluga()
    transition = model.transition(model.example)
    assert transition.shape == (14, 14)
    mother = 0.96  # she survives
    young = 0.96  # a calf aged 0 or 1 survives
    old = 0.51  # an older calf survives and stays
    birth = 0.28
    if_she_survives = {
        "Byoy": {"Bc1": young, "B": 1 - young},
        "Bc1": {
            "Bc2yoy": young * birth,
            "Bc2": young * (1 - birth),
            "Byoy": (1 - young) * birth,
            "B": (1 - young) * (1 - birth),
        },
        "Bc2yoy": {
            "Bc3c1": old * young,
            "Bc3": old * (1 - young),
            "Bc1": (1 - old) * young,
            "B": (1 - old) * (1 - young),
        },
        "Bc3c1": {
            "Bc4c2": old * young,
            "Bc4yoy": old * (1 - young) * birth,
            "Bc4": old * (1 - young) * (1 - birth),
            "Bc2yoy": (1 - old) * young * birth,
            "Bc2": (1 - old) * young * (1 - birth),
            "Byoy": (1 - old) * (1 - young) * birth,
            "B": (1 - old) * (1 - young) * (1 - birth),
        },
        "Bc4c2": {
            "Bc3yoy": old * birth,
            "Bc3": old * (1 - birth),
            "Byoy": (1 - old) * birth,
            "B": (1 - old) * (1 - birth),
        },
    }
    for state, fates in if_she_survives.items():
        expected = {fate: mother * chance for fate, chance in fates.items()} | {"D": 1 - mother}
        assert possible(transition.loc[state]) == pytest.approx(expected)


def test_beluga_observations_worked_out_by_hand():
    model = epc.models.beluga()
    observation = model.observation(model.example | {"p_Bc": 0.6, "delta_Y": 0.55, "delta_C": 0.45})
    assert observation.shape == (14, 72)

    categorised = 0.6 * 0.45 * 0.93
    vague = 0.95 * 0.33
    categories = {"J4": 0.05, "J4+": 0.95 * 0.67, "J3+": vague * 0.71, "J2+": vague * 0.145, "J1+": vague * 0.145}
    expected = {category: categorised * share for category, share in categories.items()}
    expected |= {"Unk": 0.6 * 0.45 * 0.07, "alone": 0.6 * 0.55, "not seen": 0.4}
    assert possible(observation.loc["Bc4"]) == pytest.approx(expected)

    # The chances that a newborn, and a calf aged two, are called J2- when they are seen.
    newborn = 0.93 * 0.5 * 0.02
    two = 0.93 * 0.95 * 0.96 * 0.03
    assert observation.at["Bc2yoy", "J2- & Unk"] == pytest.approx(0.6 * 0.55 * 0.45 * 0.07 * (newborn + two))
    assert observation.at["Bc2yoy", "J2-"] == pytest.approx(0.6 * (0.55 * 0.55 * newborn + 0.45 * 0.45 * two))


def test_dead_recoveries_by_hand():
    loglik = epc.loglik(epc.models.recoveries(), epc.Histories([[1, 0, 2, 0]]), {"phi": 0.7, "r": 0.2})
    assert np.exp(loglik) == pytest.approx(0.7 * 0.3 * 0.2)


@pytest.mark.parametrize(
    "model, capture",
    [
        pytest.param(BEAR, "p", id="polar bear"),
        pytest.param(epc.models.breeding(), "p_NB", id="breeding"),
        pytest.param(epc.models.recoveries(live_recaptures=True), "p", id="recoveries"),
        pytest.param(epc.models.roe_deer(), "p_NB", id="roe deer"),
    ],
)
def test_a_mixture_is_the_weighted_sum_of_its_classes(model, capture):
    data = epc.simulate(model, model.example, occasions=6, releases=10, seed=1)

    def likelihoods(model, changes):
        return np.exp(epc.loglik(model, data, model.example | changes, per_animal=True)).to_numpy()

    high = likelihoods(model, {capture: 0.7})
    low = likelihoods(model, {capture: 0.2})
    classes = {f"{capture}_1": 0.7, f"{capture}_2": 0.2, "share_1": 0.3, "share_2": 0.7}
    assert likelihoods(epc.models.mixture(model, capture), classes) == pytest.approx(0.3 * high + 0.7 * low)


def test_trap_dependence_by_hand():
    values = {"phi": 0.8, "p[caught_last=yes]": 0.7, "p[caught_last=no]": 0.2}
    loglik = epc.loglik(epc.models.trap_dependence(CJS), epc.Histories([[1, 1, 0, 1]]), values)
    assert np.exp(loglik) == pytest.approx(0.8**3 * 0.7 * 0.3 * 0.2)


def test_age_classes_by_hand():
    model = epc.models.age_classes(CJS, "phi", limits=[4], age="age")
    data = epc.Histories([[1, 1, 0, 1]], {"age_at_first": [3]})
    loglik = epc.loglik(model, data, {"phi[age=<4]": 0.5, "phi[age=4+]": 0.9, "p": 0.5})
    assert np.exp(loglik) == pytest.approx(0.5 * 0.9**2 * 0.5**3)


def test_state_effects_by_hand():
    model = epc.models.by_state(BEAR, "phi", {"mothers": ["A01", "A02"]})
    deaths = model.transition(model.example | {"phi_mothers": 0.8})["D"]
    assert deaths[["A01", "A11"]].tolist() == pytest.approx([0.2, 0.07])


@pytest.mark.parametrize("name", NAMES)
def test_extensions_apply_to_every_model(name):
    base = epc.models.named(name)
    survival = next(key for key in base.example if key.startswith(("phi", "S")))
    for model in (
        epc.models.mixture(base),
        epc.models.trap_dependence(base),
        epc.models.age_classes(base.unorder(), survival, limits=[2]),
    ):
        data = epc.simulate(model, model.example, occasions=5, releases=8, seed=1)
        assert np.isfinite(epc.loglik(model, data, model.example))


def test_free_fates_of_twin_cubs(svalbard):
    fit = epc.fit(epc.models.polar_bear(ordered=False, free_fates=True), svalbard, min_captures=2)
    assert fit.loglik == pytest.approx(-1266.3554, abs=1e-3)
    assert fit.rank == 13
    fates = [fit.values[f"twins_{survivors}"] for survivors in ("both", "one", "none")]
    assert fates == pytest.approx([0.3582, 0.1672, 0.4746], abs=1e-3)
    assert epc.derive(fit).at["l02", "estimate"] == pytest.approx(1 - 0.4746, abs=1e-3)


def test_free_fates_hold_independent_ones():
    free = epc.models.polar_bear(free_fates=True)
    values = dict(BEAR.example)
    s2 = values.pop("s2")
    independent = values | {"twins_both": s2**2, "twins_none": (1 - s2) ** 2}
    assert free.transition(independent).to_numpy() == pytest.approx(BEAR.transition(BEAR.example).to_numpy())


def test_proportional_classes_share_a_year_effect(tmp_path):
    shares = [0.2, 0.3, 0.5]
    yearly = {f"p[time={t}]": t / 5 for t in (2, 3, 4)}
    by_year = CJS.vary(p="~ time")
    data = epc.simulate(CJS, CJS.example, occasions=4, releases=10, seed=1)
    each_class = []
    for ratio in (1, 0.6, 0.6 * 0.5):
        scaled = {name: p * ratio for name, p in yearly.items()}
        each_class.append(epc.loglik(by_year, data, {"phi": 0.8} | scaled, per_animal=True))
    values = {"phi": 0.8, "p_ratio_2": 0.6, "p_ratio_3": 0.5, "share_1": 0.2, "share_2": 0.3} | yearly
    mixed = epc.models.mixture(by_year, classes=3, proportional=True)
    varied_later = epc.models.mixture(CJS, classes=3, proportional=True).vary(p="~ time")
    for model in (mixed, varied_later, epc.load(epc.save(mixed, tmp_path / "model.epc"))):
        assert epc.loglik(model, data, values) == pytest.approx(np.log(shares @ np.exp(each_class)).sum())
    assert epc.models.trap_dependence(mixed).parameters.at["p_ratio_2", "treatment"] == "free"
    with pytest.raises(epc.InputError, match="simplex"):
        epc.models.mixture(epc.models.multistate(2), "psi_1", proportional=True)


def test_a_model_that_fits_svalbard(svalbard):
    model = epc.models.mixture(epc.models.polar_bear(free_fates=True).vary(p="~ time"), proportional=True)
    fit = epc.fit(model, svalbard, min_captures=2)
    assert fit.aic == pytest.approx(2441.4, abs=0.05)
    assert epc.demography(fit).growth_rate == pytest.approx(0.921, abs=1e-3)
    assert [fit.values["phi"], *fit.profile_interval("phi")] == pytest.approx([0.862, 0.832, 0.890], abs=1e-3)
    assert epc.goodness_of_fit(fit).c_hat == pytest.approx(1.3, abs=0.15)
