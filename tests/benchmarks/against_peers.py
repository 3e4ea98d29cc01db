"""epclab beside TMB, JAX, NumPyro and JAGS. Each peer must give the same answer before its time counts."""

import importlib.util
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from common import duration, heading, row, seconds, timed
from scipy.special import logit

import epclab as epc
from epclab.data.histories import cache_of
from epclab.engine.likelihood import build_likelihood
from epclab.inference.sampling.diagnostics import diagnostics
from epclab.inference.space.for_maximum import space_for_maximum
from epclab.models._beluga import CALVES, CATEGORIES

PEERS = Path(__file__).parent / "peers"
ROUNDS = 5
GRADIENT_AIMS = {"svalbard": "41×", "beluga": "17×", "covariate": "12× TMB"}
BEAR = epc.models.polar_bear(ordered=False)


def has_r(package):
    return (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", f"library({package})"], capture_output=True).returncode
    )


def run_r(script, *arguments):
    done = subprocess.run(["Rscript", PEERS / script, *map(str, arguments)], capture_output=True, text=True)
    assert not done.returncode, done.stderr[-3000:]
    figures = {}
    for line in done.stdout.splitlines():
        words = line.split()
        if len(words) == 2 and words[1][-1].isdigit():
            figures[words[0]] = float(words[1])
    return figures


def cases():
    design, varying = epc.models.scenarios("beluga")["475 MM"], BEAR.vary(phi="~ mass")
    values = {"phi:Intercept": 2.5, **{k: v for k, v in BEAR.example.items() if k != "phi"}, "phi:mass": 0.4}
    weighed = epc.simulate(varying, values, covariates={"mass": lambda rng, n, _: rng.normal(size=n)}, seed=1)
    return {
        "svalbard": (BEAR, epc.datasets.svalbard(), BEAR.example),
        "beluga": (design.model, design.simulate(1), design.values),
        "covariate": (varying, weighed, values),
    }


def on_link_scale(name, values):
    if ":" in name:
        return values[name]
    if name.startswith("pi_"):
        return np.log(values[name] / values["pi_NB"])
    return logit(values[name])


def for_peers(name, model, data, values, folder):
    """Pooled histories and the point on the logit scale, as arrays and as text files for R."""
    days = np.where(data.events >= 9, np.nan_to_num(data.covariates.get("day", 0.0)), 0)
    mass = data.covariates.get("mass", np.zeros(len(data)))
    _, kept, counts = np.unique(
        np.column_stack([data.events, days, mass]), axis=0, return_index=True, return_counts=True
    )
    theta = [on_link_scale(name, values) for name in values if name != "pi_NB"]
    codes = {event: code for code, event in enumerate(epc.models.beluga().events)}
    pair_code = [[codes.get(f"{a} & {b}", codes.get(f"{b} & {a}", 0)) for a in CATEGORIES] for b in CATEGORIES]
    case = {
        "events": data.events[kept],
        "first": data.first[kept],
        "counts": counts,
        "days": days[kept],
        "mass": mass[kept],
        "theta": np.array(theta),
        "calves": np.array([(*ages, -1, -1)[:2] for ages in [(), *CALVES.values()]]),
        "pair_code": np.array(pair_code),
    }
    for part, array in case.items():
        np.savetxt(folder / f"{name}.{part}.txt", array, fmt="%.17g")
    return case


def compare(work, ours, peers, aim, show=duration, higher_is_better=False):
    ran = [figure for figure in peers.values() if figure]
    if not ran:
        ratio = "not run"
    elif higher_is_better:
        ratio = f"{ours / max(ran):,.1f}×"
    else:
        ratio = f"{min(ran) / ours:,.1f}×"
    row(
        work,
        show(ours),
        "; ".join(f"{name} {show(figure) if figure else 'not run'}" for name, figure in peers.items()),
        ratio,
        aim,
    )


def likelihoods(folder):
    shutil.copy(PEERS / "forward.cpp", folder)
    titles = {
        "svalbard": "Svalbard",
        "beluga": "beluga, 475 simulated",
        "covariate": "survival by mass, 1,200 simulated bears",
    }
    for name, (model, data, values) in cases().items():
        # The programs take turns, and each keeps its best round, so that a slow spell of the machine decides nothing.
        rounds = [one_round(name, model, data, values, folder) for _ in range(ROUNDS)]
        best = {work: min(times[work] for times in rounds) for work in rounds[0]}
        peers = {"TMB": best.get("TMB gradient"), "JAX": best.get("JAX gradient")}
        compare(f"Value and gradient: {titles[name]}", best["gradient"], peers, GRADIENT_AIMS[name])
        if name == "svalbard":
            compare("Fit with standard errors, from the data", best["fit"], {"TMB": best.get("TMB fit")}, "20×")
            compare("The same, with tables or tape already made", best["refit"], {"TMB": best.get("TMB refit")}, "")


def one_round(name, model, data, values, folder):
    """The median seconds of each piece of work, in each program that is installed."""
    case, likelihood = for_peers(name, model, data, values, folder), build_likelihood(model, data)
    space, expected = space_for_maximum(likelihood.layout), epc.loglik(model, data, values)
    density = likelihood.objective(space.tables, threads=1)
    point = space.point(likelihood.binding.vector(values))
    times = {"gradient": seconds(lambda: density(point))}
    if name == "svalbard":
        times["fit"] = seconds(lambda: fitted(data, from_the_data=True))
        times["refit"] = seconds(lambda: fitted(data, from_the_data=False))

    if has_r("TMB"):
        tmb = run_r("tmb.R", folder, name)
        assert abs(tmb["loglik"] - expected) < 1e-6, (name, tmb, expected)
        if name == "svalbard":
            assert abs(tmb["maximum"] - epc.fit(BEAR, data, starts=1).loglik) < 1e-3, tmb
        times |= {f"TMB {work}": tmb[work] for work in times}
    if importlib.util.find_spec("jax"):
        from peers.jax_models import compiled

        gradient = compiled(name, case)
        assert abs(gradient() - expected) < 1e-6, (name, gradient(), expected)
        times["JAX gradient"] = seconds(gradient)
    return times


def fitted(data, from_the_data):
    if from_the_data:
        cache_of(data).clear()
    return epc.fit(BEAR, data, starts=1).covariance


def posteriors(folder, jags_draws=1000):
    model, data = epc.models.polar_bear(), epc.datasets.svalbard()
    epc.sample(model, data, draws=10, tune=20, progress=False)
    runs = [
        timed(lambda: epc.sample(model, data, draws=2000, chains=2, seed=seed, progress=False)) for seed in range(5)
    ]
    ours, rate = runs[0][0].summary(), np.median([run.summary()["ess_bulk"].min() / time for run, time in runs])
    case = for_peers("svalbard", BEAR, data, BEAR.example, folder)

    def checked_rate(draws, time):
        ess = diagnostics(dict(zip(ours.index, np.moveaxis(draws, -1, 0))))["ess_bulk"]
        scores = (draws.mean(axis=(0, 1)) - ours["mean"]) / (ours["sd"] * np.sqrt(1 / ess + 1 / ours["ess_bulk"]))
        assert scores.abs().max() < 4.5, scores
        return ess.min() / time

    numpyro = jags = None
    if importlib.util.find_spec("numpyro"):
        from peers.jax_models import numpyro_posterior

        numpyro = checked_rate(*numpyro_posterior(case, 2000))
    if has_r("rjags"):
        # Each animal needs hidden states of its own, so here the histories are not pooled.
        states = epc.viterbi(model, data, model.example).apply(lambda column: column.cat.codes)
        days = np.where(data.events >= 9, data.covariates["day"], 0)
        for part, array in {"events": data.events, "first": data.first, "days": days, "states": states}.items():
            np.savetxt(folder / f"svalbard.{part}.txt", array, fmt="%d")
        time = max(
            run["seconds"]
            for run in ThreadPoolExecutor(2).map(lambda seed: run_r("jags.R", folder, seed, jags_draws), (1, 2))
        )
        jags = checked_rate(np.array([np.loadtxt(folder / f"jags.{seed}.txt") for seed in (1, 2)]), time)
    for peer, figure, aim in (("NumPyro", numpyro, "30×"), ("JAGS", jags, "1,000×")):
        compare(
            "Smallest effective sample size per second", rate, {peer: figure}, aim, lambda value: f"{value:,.4g}", True
        )


def main(parts=(likelihoods, posteriors)):
    heading("Against the peers", "Work", "epclab", "Peers", "Ratio to the faster", "Aim")
    with tempfile.TemporaryDirectory() as folder:
        for part in parts:
            part(Path(folder))
