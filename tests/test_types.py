"""In a user's own script, an editor completes epclab's names and mypy knows their types."""

import re
import subprocess
import sys

import jedi
from checkout import ROOT

import epclab as epc

SCRIPT = """
import epclab as epc

model = epc.models.cjs().vary(phi="~ time")
data = epc.simulate(model, model.example, seed=1)
reveal_type(epc.fit(model, data).aic)
reveal_type(epc.loglik(model, data, model.example))
reveal_type(epc.sample(model, data, priors={"p": epc.priors.Beta(2, 2)}))
reveal_type(epc.sample(epc.models.litter_size(), epc.datasets.litter_size()))
epc.fit(data, model)
epc.fitt(model, data)
"""

WORKING_SCRIPT = """
import numpy as np

import epclab as epc

model = epc.models.cjs()
data = epc.simulate(model, model.example, occasions=4, intervals=2.0, seed=1)
data.states.head()
len(epc.read_captures("captures.csv").left_out)

priors = {"phi": epc.priors.Beta(2, 2), "p": epc.priors.Uniform(0.1, 0.9)}
model.with_priors(priors)
fit = epc.fit(model, data)
posterior = epc.sample(model, data, priors=priors)
for result in [fit, posterior]:
    epc.save(result, "result.epc")
    epc.plots.identifiability(result)
    result.initial_states()

phi, p = epc.probabilities("phi p")
young = {"first": 0.5, "later": 2 * phi}
epc.Reproduction(young)
epc.Model("mine", [], [], derived={"a": 1 + phi / (1 - phi), "b": 1 / phi + 1 / p, "c": p * (phi / p) / 2})
arrays = {"phi": np.array([0.7, 0.8]), "p": np.array([0.4, 0.5])}
model.rates(arrays)["phi"].mean()

releases = np.array([30, 20, 10])
epc.plan(model, occasions=3, releases=releases)
epc.Scenario(model, model.example, occasions=[2001, 2002, 2003], releases=releases)
epc.models.age_classes(model, "phi", limits=np.array([1, 3]))
epc.models.family(departure=[-4.0, 0.04])
"""


def completions(text):
    script = jedi.Script(f"import epclab as epc\n{text}", project=jedi.Project(ROOT))
    return {completion.name for completion in script.complete()}


def test_an_editor_completes_the_public_names():
    assert completions("epc.") >= set(epc.__all__)
    assert completions("epc.datasets.") >= set(epc.datasets.__all__)
    assert completions("epc.fit(model, data).") >= {"aic", "summary", "predict"}


def test_mypy_knows_the_types_and_finds_the_slips(tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    (tmp_path / "working.py").write_text(WORKING_SCRIPT)
    command = [sys.executable, "-m", "mypy", tmp_path / "mine.py", tmp_path / "working.py"]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    revealed = re.findall(r'Revealed type is "(?:.*\.)?(\w+)"', report)
    assert revealed == ["float", "float", "Posterior", "PathPosterior"], report
    assert re.findall(r"mine.py:(\d+): error", report) == ["10", "10", "11"], report
    assert "working.py" not in report, report
