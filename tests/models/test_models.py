import itertools

import numpy as np
import pytest

import epclab as epc

BEAR, CJS = epc.models.polar_bear(), epc.models.cjs()
NAMES = [
    "polar-bear",
    "polar-bear-2019",
    "family",
    "beluga",
    "beluga-simple",
    "cjs",
    "recoveries",
    "multistate",
    "breeding",
    "roe-deer",
]


def assert_recovered(model, values, **design):
    """The likelihood ratio of the estimate against the truth is within its chi-square range."""
    from scipy.stats import chi2

    data = epc.simulate(model, values, seed=1, **design)
    fit = epc.fit(model, data, starts=3)
    assert fit.converged and -1e-6 < 2 * (fit.loglik - epc.loglik(model, data, values)) < chi2.ppf(0.9999, fit.rank)


def test_dippers(real_data):
    data = epc.datasets.dippers()
    constant = epc.fit(CJS, data)
    assert constant.loglik == pytest.approx(-333.41883, abs=1e-4)
    assert constant.summary()[["estimate", "se"]].to_numpy().ravel() == pytest.approx(
        [0.5602, 0.0251, 0.9026, 0.0286], abs=1e-4
    )
    for formula, loglik, estimates in [
        ("~ sex", -333.33810, [0.5507, 0.5703, 0.9027]),
        ("~ time", -329.86504, [0.6258, 0.4542, 0.4784, 0.6244, 0.6079, 0.5833, 0.9021]),
    ]:
        fit = epc.fit(CJS.vary(phi=formula), data)
        assert [fit.loglik, *fit.values.values()] == pytest.approx([loglik, *estimates], abs=1e-4)
    full = epc.fit(CJS.vary(phi="~ time", p="~ time"), data)
    assert full.loglik == pytest.approx(-328.47511, abs=1e-4) and (full.rank, len(full.values)) == (11, 12)
    assert full.confounded == [["phi[time=6]", "p[time=7]"]] and full.aic == pytest.approx(2 * 328.47511 + 22, abs=1e-3)


def test_geese(real_data):
    fit = epc.fit(epc.models.multistate(3), epc.datasets.geese())
    assert fit.loglik == pytest.approx(-36846.63368, abs=1e-3)
    assert fit.summary().iloc[:3, :2].to_numpy().ravel() == pytest.approx(
        [0.6539, 0.0075, 0.6849, 0.0053, 0.6711, 0.0114], abs=1e-4
    )
    assert [fit.values[f"p_{site}"] for site in "123"] == pytest.approx([0.4715, 0.4081, 0.3380], abs=1e-4)
    moves = [0.7350, 0.2584, 0.0066, 0.1073, 0.8674, 0.0253, 0.0455, 0.2576, 0.6969]
    assert [fit.values[f"psi_{a}_{b}"] for a in "123" for b in "123"] == pytest.approx(moves, abs=1e-4)


def test_shearwaters(real_data):
    fit, published = epc.fit(epc.models.breeding(), epc.datasets.shearwaters()), epc.models.published("shearwaters")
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
    names |= {
        f"{stem}{k}": f"{stem}_{past}"
        for stem in ("beta", "gamma")
        for k, past in enumerate(["lost0", "lost1", "raised", "alone"], 1)
    }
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
    for flags in itertools.product([False, True], repeat=4):
        model = epc.models.family(
            size, care, age, **dict(zip(["breeding_by_outcome", "free_fates", "departure", "both_parents"], flags))
        )
        assert np.allclose(model.transition(model.example).sum(axis=1), 1)
        assert not epc.check(model, epc.simulate(model, model.example, occasions=6, releases=20, seed=1))
        assert 0.5 < epc.demography(model, model.example).growth_rate < 2


def test_both_parents_by_hand():
    model = epc.models.family(1, 2, 4, both_parents=True)
    row = model.transition(model.example | {"phi": 0.9, "phi_father": 0.8, "s0_1": 0.7, "s0_1_lone": 0.4}).loc["P0.1"]
    assert row[["P1.1", "P1.1m", "P1.1f", "D"]].tolist() == pytest.approx(
        [0.72 * 0.7, 0.18 * 0.4, 0.08 * 0.4, 0.1 - 0.08 * 0.4]
    )


def test_siblings_leaving_together_and_departure_at_first_capture():
    together = epc.models.polar_bear(siblings_together=True).observation(BEAR.example | {"alpha": 0.3}).loc["AS2"]
    assert together.iloc[9:].tolist() == pytest.approx([0, 0.25 * 0.7, 0.25 * 0.3])
    fuller = epc.models.polar_bear(first_departure=True).fix(alpha=0.3)
    alone = epc.Histories([[0, 11]])
    assert np.exp(epc.loglik(fuller, alone, fuller.example)) == pytest.approx((1 + 0.3 + 0.09) / 11)


def test_the_2019_estimates_give_its_table_2():
    design = epc.models.scenarios("polar-bear-2019")["case study"]
    for age, published in {8: [0.07, 0.02], 18: [0.10, 0.02]}.items():
        later = np.linalg.matrix_power(design.model.transition(design.values, {"age": age}), 3)[0]
        assert later[[design.model.states.index(s) for s in ("Ft/1", "Ft+/1")]] == pytest.approx(published, abs=0.006)


def test_beluga_rows_worked_out_by_hand():
    model = epc.models.beluga()
    values = model.example | {"p_Bc": 0.6, "delta_Y": 0.55, "delta_C": 0.45}
    T, E = model.transition(values), model.observation(values)
    sb, sy, c, b = 0.96, 0.96, 0.51, 0.28
    rows = {
        "Byoy": {"Bc1": sy, "B": 1 - sy},
        "Bc1": {"Bc2yoy": sy * b, "Bc2": sy * (1 - b), "Byoy": (1 - sy) * b, "B": (1 - sy) * (1 - b)},
        "Bc2yoy": {"Bc3c1": c * sy, "Bc3": c * (1 - sy), "Bc1": (1 - c) * sy, "B": (1 - c) * (1 - sy)},
        "Bc3c1": {
            "Bc4c2": c * sy, "Bc4yoy": c * (1 - sy) * b, "Bc4": c * (1 - sy) * (1 - b), "Bc2yoy": (1 - c) * sy * b,
            "Bc2": (1 - c) * sy * (1 - b), "Byoy": (1 - c) * (1 - sy) * b, "B": (1 - c) * (1 - sy) * (1 - b),
        },
        "Bc4c2": {"Bc3yoy": c * b, "Bc3": c * (1 - b), "Byoy": (1 - c) * b, "B": (1 - c) * (1 - b)},
    }  # fmt: skip
    assert T.shape == (14, 14) and E.shape == (14, 72)
    for state, fates in rows.items():
        assert T.loc[state][T.loc[state] > 0].to_dict() == pytest.approx(
            {k: sb * v for k, v in fates.items()} | {"D": 1 - sb}
        )
    seen, vague = 0.6 * 0.45 * 0.93, 0.95 * 0.33
    older = {"J4": 0.05, "J4+": 0.95 * 0.67, "J3+": vague * 0.71, "J2+": vague * 0.145, "J1+": vague * 0.145}
    expected = {k: seen * v for k, v in older.items()} | {
        "Unk": 0.6 * 0.45 * 0.07,
        "alone": 0.6 * 0.55,
        "not seen": 0.4,
    }
    assert E.loc["Bc4"][E.loc["Bc4"] > 0].to_dict() == pytest.approx(expected)
    newborn, two = 0.93 * 0.5 * 0.02, 0.93 * 0.95 * 0.96 * 0.03  # each is called J2-
    assert E.at["Bc2yoy", "J2- & Unk"] == pytest.approx(0.6 * 0.55 * 0.45 * 0.07 * (newborn + two))
    assert E.at["Bc2yoy", "J2-"] == pytest.approx(0.6 * (0.55 * 0.55 * newborn + 0.45 * 0.45 * two))


def test_dead_recoveries_by_hand():
    assert np.exp(
        epc.loglik(epc.models.recoveries(), epc.Histories([[1, 0, 2, 0]]), {"phi": 0.7, "r": 0.2})
    ) == pytest.approx(0.7 * 0.3 * 0.2)


@pytest.mark.parametrize(
    "model",
    [BEAR, epc.models.breeding(), epc.models.recoveries(live_recaptures=True), epc.models.roe_deer()],
    ids=lambda m: m.name,
)
def test_a_mixture_is_the_weighted_sum_of_its_classes(model):
    name = next(name for name in model.example if name.startswith("p") and name[1:2] in ("", "_"))
    mixed, data = epc.models.mixture(model, name), epc.simulate(model, model.example, occasions=6, releases=10, seed=1)
    values = mixed.example | {f"{name}_1": 0.7, f"{name}_2": 0.2, "share_1": 0.3, "share_2": 0.7}
    high, low = (np.exp(epc.loglik(model, data, model.example | {name: rate}, per_animal=True)) for rate in (0.7, 0.2))
    assert np.exp(epc.loglik(mixed, data, values, per_animal=True)).to_numpy() == pytest.approx(
        (0.3 * high + 0.7 * low).to_numpy()
    )


def test_trap_dependence_age_classes_and_state_effects_by_hand():
    data = epc.Histories([[1, 1, 0, 1]], {"age_at_first": [3]})
    trap = {"phi": 0.8, "p[caught_last=yes]": 0.7, "p[caught_last=no]": 0.2}
    assert np.exp(epc.loglik(epc.models.trap_dependence(CJS), data, trap)) == pytest.approx(0.8**3 * 0.7 * 0.3 * 0.2)
    aged = epc.models.age_classes(CJS, "phi", limits=[4], age="age")
    assert np.exp(epc.loglik(aged, data, {"phi[age=<4]": 0.5, "phi[age=4+]": 0.9, "p": 0.5})) == pytest.approx(
        0.5 * 0.81 / 8
    )
    split = epc.models.by_state(BEAR, "phi", {"mothers": ["A01", "A02"]})
    assert split.transition(split.example | {"phi_mothers": 0.8})["D"][["A01", "A11"]].tolist() == pytest.approx(
        [0.2, 0.07]
    )


@pytest.mark.parametrize("name", NAMES)
def test_extensions_apply_to_every_model(name):
    base = epc.models.named(name)
    first = next(key for key in base.example if key.startswith(("phi", "S")))
    for model in (
        epc.models.mixture(base),
        epc.models.trap_dependence(base),
        epc.models.age_classes(base.unorder(), first, limits=[2]),
    ):
        assert np.isfinite(
            epc.loglik(model, epc.simulate(model, model.example, occasions=5, releases=8, seed=1), model.example)
        )


def test_free_fates_of_twin_cubs(svalbard):
    fit = epc.fit(epc.models.polar_bear(ordered=False, free_fates=True), svalbard, min_captures=2)
    assert fit.loglik == pytest.approx(-1266.3554, abs=1e-3) and fit.rank == 13
    fates = [fit.values[f"twins_{survivors}"] for survivors in ("both", "one", "none")]
    assert fates == pytest.approx([0.3582, 0.1672, 0.4746], abs=1e-3)
    assert epc.derive(fit).at["l02", "estimate"] == pytest.approx(1 - 0.4746, abs=1e-3)


def test_free_fates_hold_independent_ones():
    bear, free = epc.models.polar_bear(), epc.models.polar_bear(free_fates=True)
    values = dict(bear.example)
    s2 = values.pop("s2")
    independent = values | {"twins_both": s2**2, "twins_none": (1 - s2) ** 2}
    assert free.transition(independent).to_numpy() == pytest.approx(bear.transition(bear.example).to_numpy())


def test_proportional_classes_share_a_year_effect(tmp_path):
    cjs, shares, yearly = epc.models.cjs(), [0.2, 0.3, 0.5], {f"p[time={t}]": t / 5 for t in (2, 3, 4)}
    by_year = cjs.vary(p="~ time")
    data = epc.simulate(cjs, cjs.example, occasions=4, releases=10, seed=1)
    each_class = [
        epc.loglik(by_year, data, {"phi": 0.8} | {k: p * ratio for k, p in yearly.items()}, per_animal=True)
        for ratio in (1, 0.6, 0.6 * 0.5)
    ]
    values = {"phi": 0.8, "p_ratio_2": 0.6, "p_ratio_3": 0.5, "share_1": 0.2, "share_2": 0.3} | yearly
    mixed = epc.models.mixture(by_year, classes=3, proportional=True)
    varied_later = epc.models.mixture(cjs, classes=3, proportional=True).vary(p="~ time")
    for model in (mixed, varied_later, epc.load(epc.save(mixed, tmp_path / "model.epc"))):
        assert epc.loglik(model, data, values) == pytest.approx(np.log(shares @ np.exp(each_class)).sum())
    assert epc.models.trap_dependence(mixed).parameters.at["p_ratio_2", "treatment"] == "free"
    with pytest.raises(epc.InputError, match="simplex"):
        epc.models.mixture(epc.models.multistate(2), "psi_1", proportional=True)


def test_a_model_that_fits_svalbard(svalbard):
    model = epc.models.mixture(epc.models.polar_bear(free_fates=True).vary(p="~ time"), proportional=True)
    fit = epc.fit(model, svalbard, min_captures=2)
    assert fit.aic == pytest.approx(2441.4, abs=0.05) and epc.demography(fit).growth_rate == pytest.approx(
        0.921, abs=1e-3
    )
    assert [fit.values["phi"], *fit.profile_interval("phi")] == pytest.approx([0.862, 0.832, 0.890], abs=1e-3)
    assert epc.goodness_of_fit(fit).c_hat == pytest.approx(1.3, abs=0.15)
