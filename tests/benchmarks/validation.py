"""The simulation studies and comparisons of docs/validation.md."""

from dataclasses import replace

import numpy as np
import pandas as pd
from common import duration, heading, row, timed
from joblib import Parallel, delayed

import epclab as epc

MEASURES = ["bias", "mae", "rmse", "coverage"]
VITAL, SHOWN = ["Sn", "Sb", "Sy", "phi_C", "psi_N", "psi_B"], ["250 LL", "475 MM", "1000 HH"]


def _study(title, scenarios, by_parameter=False, **options):
    result, time = timed(lambda: epc.study(scenarios, seed=1, progress=False, **options))
    table = result.by_parameter() if by_parameter else result.summary()
    heading(f"{title} ({duration(time)}, {len(result.failures)} failed)", "Scenario", *MEASURES)
    for name, line in table.iterrows():
        row(name, *(f"{line[measure]:.3f} ({line[f'{measure}_mcse']:.3f})" for measure in MEASURES))
    return result


def bears():
    scenarios = epc.models.scenarios()
    _study("Bears, maximum likelihood", scenarios)
    seasonal = scenarios["S4"]
    early = {"covariates": {"day": lambda rng, *shape: rng.integers(80, 91, shape)}}
    wrong = {
        "right model": seasonal,
        "constant at the true mean": replace(seasonal, fitted=seasonal.model.fix(alpha=0.6)),
        "date ignored": replace(seasonal, fitted=seasonal.model.fix(alpha=0.5)),
        "date ignored, early season": replace(seasonal, fitted=seasonal.model.fix(alpha=0.5), simulate_options=early),
        "departure nearly ignored": replace(seasonal, fitted=seasonal.model.fix(alpha=0.05)),
    }
    _study("Ignoring the date", wrong, True, parameters=["s3", "s4", "beta2"])
    model = epc.models.polar_bear(ordered=False)
    filtered = epc.Scenario(
        model, model.example | {"phi": 0.89, "p": 0.21}, 28, 10, simulate_options={"min_captures": 2}
    )
    _study(
        "Selection",
        {"ignored": filtered, "allowed for": replace(filtered, fit_options={"min_captures": 2})},
        True,
        parameters=["phi", "p"],
    )


def bears_bayes():
    scenarios = {
        k: replace(s, fit_options={"chains": 2, "draws": 500, "tune": 400}) for k, s in epc.models.scenarios().items()
    }
    table = _study("Bears, NUTS", scenarios, method="bayes").by_parameter()
    print(
        "\nCoverage without kappa:",
        table.drop("kappa", level=1)["coverage"].groupby("scenario").mean().round(3).to_dict(),
    )


def library():
    _study("2019 bears", epc.models.scenarios("polar-bear-2019"))
    others = {
        name: next(iter(epc.models.scenarios(name).values()))
        for name in ("roe-deer", "family", "beluga-simple", "recoveries")
    }
    _study("Other models", others)


def belugas():
    whales = {k: replace(s, fit_options={"starts": 2}) for k, s in epc.models.scenarios("beluga").items()}
    _vital_rates(
        "Belugas, 27 designs by maximum likelihood",
        epc.study(whales, replicates=50, parameters=VITAL, seed=1, progress=False),
    )


def belugas_bayes():
    options = {"chains": 2, "draws": 300, "tune": 250}
    whales = {k: replace(s, fit_options=options) for k, s in epc.models.scenarios("beluga", *SHOWN).items()}
    _vital_rates(
        "Belugas by NUTS", epc.study(whales, replicates=50, method="bayes", parameters=VITAL, seed=1, progress=False)
    )


def _vital_rates(title, study):
    table = study.by_parameter()
    table["relative bias"] = (table["bias"] / table["truth"]).abs()
    heading(f"{title} ({len(study.failures)} failed)", "Design", "Largest relative bias", "Largest RMSE", "Coverage")
    for name, part in [*((k, table.loc[k]) for k in SHOWN), ("all", table)]:
        worst = f"{part['relative bias'].max():.1%} ({part['relative bias'].idxmax()})"
        row(name, worst, f"{part['rmse'].max():.3f}", f"{part['coverage'].mean():.3f}")


def _p_values(truth, values, fitted, design, seed):
    import warnings

    warnings.simplefilter("ignore", epc.FitWarning)
    data = epc.simulate(truth, values, seed=seed, **design)
    check = epc.goodness_of_fit(
        epc.fit(fitted, data, starts=1, min_captures=design.get("min_captures", 1)), replicates=99, seed=seed
    )
    p = check.summary()["p_value"]
    return pd.concat([p, epc.classical_tests(data)["p_value"][["3.SR", "2.CT"]]]) if data.events.max() == 1 else p


def checks(studies=200):
    cjs, bear, birds = epc.models.cjs(), epc.models.polar_bear(), {"occasions": 7, "releases": 60}
    truths = {
        "true CJS": (cjs, {"phi": 0.8, "p": 0.5}, cjs, birds),
        "true bears, selected": (bear, bear.example, bear, {"occasions": 15, "releases": 20, "min_captures": 2}),
        "trap dependence": (
            epc.models.trap_dependence(cjs),
            {"phi": 0.8, "p[caught_last=no]": 0.35, "p[caught_last=yes]": 0.6},
            cjs,
            birds,
        ),
        "transients": (
            epc.models.age_classes(cjs, "phi", limits=[1]),
            {"phi[since_first=<1]": 0.55, "phi[since_first=1+]": 0.8, "p": 0.5},
            cjs,
            birds,
        ),
    }
    tests = ["time to next sighting", "pairs of successive events", "captures per animal", "m-array", "3.SR", "2.CT"]
    heading(f"Share of {studies} simulated studies with p at most 0.05", "Truth", *tests)
    for name, truth in truths.items():
        p = pd.DataFrame(Parallel(-1)(delayed(_p_values)(*truth, seed) for seed in range(studies)))
        row(name, *(f"{(p[test] <= 0.05).mean():.3f}" if test in p else "" for test in tests))


def litters():
    from epclab.data.downloads import fetch
    from epclab.data.litters import litter_data

    model, found = epc.models.litter_size(), {}
    captures, cubs = (pd.read_csv(path) for path in fetch("data_PA_CR.csv", "data_cub_PA_CR.csv"))
    for last in (2025, 2024):
        data = litter_data(captures[captures["year"] <= last], cubs[cubs["year"] <= last], "litter-size")
        posterior, sizes = epc.sample(model, data, seed=1, progress=False), data.tables["litters"]["litter_size"]
        table = pd.concat([epc.litters.effects(posterior), posterior.r_squared().rename(index="R², {}".format)])
        found[last] = table.apply(lambda line: f"{line['mean']:.3f} ({line['sd']:.3f})", axis=1)
        found[last]["litter size: mean, sd"] = f"{sizes.mean():.4f}, {sizes.std():.7f}"
        found[last]["parameters"] = len(posterior.values)
    heading("Litter size", "Quantity", "To 2025", "To 2024")
    for name, cells in pd.DataFrame(found).iterrows():
        row(name, *cells)


def svalbard():
    model, data, theirs = epc.models.polar_bear(), epc.datasets.svalbard(), epc.models.published("svalbard")
    plain, selected = (epc.sample(model, data, draws=5000, seed=1, min_captures=k, progress=False) for k in (1, 2))
    heading("Svalbard posterior", "", "Authors", "epclab", "Difference in sd", "Ratio of sd", "With min_captures=2")
    for (name, a), (_, b), (_, c) in zip(theirs.iterrows(), plain.summary().iterrows(), selected.summary().iterrows()):
        cells = [f"{mean:.3f} ({sd:.3f})" for mean, sd in (a, b[:2], c[:2])]
        row(name, *cells[:2], f"{(b['mean'] - a['estimate']) / a['se']:+.2f}", f"{b['sd'] / a['se']:.2f}", cells[2])
    print(epc.derive(plain).round(3), np.round(epc.demography(selected).summary(), 3), sep="\n")


def svalbard_models():
    data, bear, twins = epc.datasets.svalbard(), epc.models.polar_bear(), epc.models.polar_bear(free_fates=True)
    models = {
        "constant": bear,
        "two hidden classes": epc.models.mixture(bear),
        "by year": bear.vary(p="~ time"),
        "by year, proportional classes": epc.models.mixture(bear.vary(p="~ time"), proportional=True),
        "the same, free fates": epc.models.mixture(twins.vary(p="~ time"), proportional=True),
    }
    heading("Svalbard models", "Capture, and cubs", "AIC", "c-hat", "Smallest p", "Survival", "Growth rate")
    for name, model in models.items():
        fit = epc.fit(model, data, min_captures=2)
        check = epc.goodness_of_fit(fit, replicates=1000)
        answers = fit.predict("phi").iloc[0], epc.demography(fit).summary().loc["growth_rate"]
        ranges = [f"{a['estimate']:.3f} ({a['lower']:.3f} to {a['upper']:.3f})" for a in answers]
        row(name, f"{fit.aic:.1f}", f"{check.c_hat:.1f}", f"{check.summary()['p_value'].min():.3f}", *ranges)


def beluga_bias():
    design, share = epc.models.scenarios("beluga")["1000 HH"], "pi_B"
    large = replace(design, releases=[96 * count for count in design.releases])
    fixed = replace(design, fitted=design.model.fix({share: design.values[share]}))
    heading(f"Estimates of psi_N, which is {design.values['psi_N']}", "Design", "Mean", "Median")
    for name, scenario, count in (("as published", design, 200), ("share fixed", fixed, 200), ("96,000", large, 20)):
        study = epc.study(scenario, replicates=count, parameters=["psi_N"], seed=1, progress=False)
        found = study.estimates["estimate"]
        row(name, f"{found.mean():.4f} ({found.sem():.4f})", f"{found.median():.4f}")
    fit = epc.fit(design.model, large.simulate(1), starts=1)
    errors = fit.covariance.loc[["psi_N", share], ["psi_N", share]].to_numpy()
    print(f"\nCorrelation with {share}: {errors[0, 1] / np.sqrt(errors[0, 0] * errors[1, 1]):.2f}")


def _covers(model, values, design, seed):
    import warnings

    warnings.simplefilter("ignore", epc.FitWarning)
    fit = epc.fit(model, epc.simulate(model, values, seed=seed, **design), starts=2)
    table = pd.concat([epc.derive(fit), epc.demography(fit).summary()])
    truth = epc.demography(model, values).summary()["estimate"].to_dict()
    exact = epc.fit(model.fix(values), fit.data, starts=1)
    truth |= epc.derive(exact)["estimate"].to_dict()
    covered = {
        name: line["lower"] <= truth[name] <= line["upper"] for name, line in table.dropna(subset="lower").iterrows()
    }
    return covered | {"on a boundary": bool(fit.boundary)}


def derived(studies=400):
    model, design = epc.models.polar_bear(), {"occasions": 15, "releases": 15}
    found = pd.DataFrame(Parallel(-1)(delayed(_covers)(model, model.example, design, seed) for seed in range(studies)))
    heading(f"Coverage of derived quantities in {studies} small studies of bears", *found.columns)
    row(*(f"{share:.3f}" for share in found.astype(float).mean()))
