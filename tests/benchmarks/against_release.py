"""This checkout beside the first release, in one run. It needs git, and the project's history."""

import io
import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from common import duration, heading, in_fresh_python, row

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "b2c37b7"
SEEDS = (1, 2, 3)
LITTERS = """
import time
import epclab as epc
model, data = epc.models.litter_size(), epc.datasets.litter_size()
epc.sample(model, data, draws=10, tune=20, chains=1, progress=False)  # imports and compiles
start = time.perf_counter()
posterior = epc.sample(model, data, seed={seed}, progress=False)
print(time.perf_counter() - start, posterior.summary()["ess_bulk"].min())
"""


def litter_posterior(folder, seed):
    """Seconds, and the smallest effective sample size, with the epclab in this folder."""
    return in_fresh_python(LITTERS.format(seed=seed), cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)})


def main():
    archive = subprocess.run(["git", "archive", RELEASE, "epclab"], cwd=ROOT, stdout=subprocess.PIPE, check=True)
    with tempfile.TemporaryDirectory() as release:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(release, filter="data")
        # In turns, so that a slow spell of the machine hits both.
        runs = np.array([[litter_posterior(folder, seed) for folder in (release, ROOT)] for seed in SEEDS])
    (then, ess_then), (now, ess_now) = runs.mean(axis=0)
    heading(f"The litter size posterior, as a mean over {len(SEEDS)} seeds", "", RELEASE, "Now", "Ratio", "Aim")
    row("Time", duration(then), duration(now), f"{now / then:.2f}", "")
    row("Smallest ESS", f"{ess_then:.0f}", f"{ess_now:.0f}", f"{ess_now / ess_then:.2f}", "")
    cost_then, cost_now = then / ess_then, now / ess_now
    row("Time for each effective draw", duration(cost_then), duration(cost_now), f"{cost_now / cost_then:.2f}", "1/3")
