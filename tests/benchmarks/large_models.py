"""Models with thousands of states: what they cost, and whether the social model recovers its rates."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import duration, heading, in_fresh_python, row, seconds, timed
from joblib import Parallel, delayed
from ourselves import PEAK

import epclab as epc
from epclab.engine.likelihood import build_likelihood
from epclab.language.model import resolved_of
from epclab.language.step import entries_of, evaluated, lookup_for

sys.path.insert(0, str(Path(__file__).parents[1]))
from individual_families import Species, field_study  # noqa: E402

YEARS, MOTHERS = 30, 500
# All are there from the first year, which is the most work.
RELEASES = [MOTHERS] + [0] * (YEARS - 1)
# Settings (care_years, birth_interval). Each series spans more than ten times the cells.
SERIES = [[(8, 3), (12, 3), (13, 3), (17, 3), (19, 3)], [(8, 2), (11, 2), (14, 2), (15, 2)]]
MEMORY = """
import epclab as epc
model = epc.models.social(14, 2)
data = epc.simulate(model, model.example, occasions=30, releases=[500] + [0] * 29, seed=1)
epc.fit(model, data).summary()
print(PEAK)
"""


def dense_matrices(model, values):
    steps = [getattr(resolved_of(model), name) for name in ("start", "transition", "observation")]
    return [evaluated(step, lookup_for(step, values)) for step in steps]


def dense_forward(start, transition, by_event, events):
    """The log-likelihood alone, for all animals at once: one matrix product a year, on every core that NumPy uses."""
    forward, loglik = start.T[events[:, 0]], 0.0
    for t in range(1, events.shape[1]):
        forward = (forward @ transition) * by_event[events[:, t]]
        sums = forward.sum(axis=1, keepdims=True)
        forward /= sums
        loglik += np.log(sums).sum()
    return loglik


def cost():
    columns = "Settings", "States", "Cells", "Building", "Gradient", "Per 1,000 cells", "Dense forward pass", "Ratio"
    heading(f"{MOTHERS} mothers over {YEARS} years", *columns)
    growth = []
    for series in SERIES:
        measured = []
        for settings in series:
            model, building = timed(lambda settings=settings: epc.models.social(*settings))
            entries, multiplying = timed(lambda model=model: entries_of(resolved_of(model).transition))
            cells = len(entries.rows)
            data = epc.simulate(model, model.example, occasions=YEARS, releases=RELEASES, seed=1)
            likelihood = build_likelihood(model, data)
            x = likelihood.binding.vector(model.example)
            gradient = seconds(lambda likelihood=likelihood, x=x: likelihood.natural(x))

            start, transition, observation = dense_matrices(model, model.example)
            given = start, transition, np.ascontiguousarray(observation.T), data.events
            runs = [timed(lambda given=given: dense_forward(*given)) for _ in range(3)]
            assert np.isclose(runs[0][0], likelihood.natural(x)[0], rtol=1e-12)
            dense = min(time for _, time in runs)
            times = map(duration, (building + multiplying, gradient, 1000 * gradient / cells, dense))
            row(settings, f"{len(model.states):,}", f"{cells:,}", *times, f"{dense / gradient:.0f}")
            measured.append((cells, gradient))
        for cells, gradient in measured:
            # Between each model and the first with at least ten times its cells, scaled to just ten times.
            larger = [one for one in measured if one[0] >= 10 * cells]
            if larger:
                growth.append((larger[0][1] / gradient) ** (1 / np.log10(larger[0][0] / cells)))
    print(f"\nTen times the cells cost {min(growth):.1f} to {max(growth):.1f} times the gradient.")
    (peak,), time = timed(lambda: in_fresh_python(MEMORY.replace("PEAK", PEAK)))
    print(f"Building, simulating and fitting (14, 2) in a fresh process: {time:.0f} s, and a peak of {peak:.2f} GB.")


def one_study(seed, changes, years):
    warnings.simplefilter("ignore", epc.FitWarning)  # this is another process
    model = epc.models.social()
    sightings = field_study(Species(model.example | changes), [150] + [8] * (years - 1), seed)
    fit = epc.fit(model, epc.social_histories(sightings, model), starts=1)
    return fit.summary().assign(converged=fit.converged)


def elephants(replicates=1000):
    """Simulated animal by animal, so the model's simple account of first sightings is put to the test too."""
    for changes, years in [({}, YEARS), ({"q": 0.6}, 10)]:
        truth = pd.Series(epc.models.social().example | changes).drop(["u", "u_older"])
        fits = pd.concat(Parallel(-1)(delayed(one_study)(seed, changes, years) for seed in range(replicates)))
        title = f"{replicates} elephant-like studies of {years} years, with q = {truth['q']}"
        heading(title, "Rate", "Truth", "Bias", "Its se", "Spread", "Coverage")
        for name, true in truth.items():
            found = fits.loc[name]
            errors = found["estimate"] - true
            covers = ((found["lower"] <= true) & (true <= found["upper"])).mean()
            bias, spread = errors.mean(), errors.std()
            row(name, true, f"{bias:+.4f}", f"{spread / np.sqrt(replicates):.4f}", f"{spread:.3f}", f"{covers:.3f}")
        print(f"\nConverged: {fits['converged'].mean():.1%}.")
