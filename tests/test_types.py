"""In a user's own script, an editor completes epclab's names and mypy knows their types."""

import re
import subprocess
import sys

import jedi
from conftest import ROOT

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


def completions(text):
    script = jedi.Script(f"import epclab as epc\n{text}", project=jedi.Project(ROOT))
    return {completion.name for completion in script.complete()}


def test_an_editor_completes_the_public_names():
    assert completions("epc.") >= set(epc.__all__)
    assert completions("epc.datasets.") >= set(epc.datasets.__all__)
    assert completions("epc.fit(model, data).") >= {"aic", "summary", "predict"}


def test_mypy_knows_the_types_and_finds_the_slips(tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", tmp_path / "mine.py"]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    revealed = re.findall(r'Revealed type is "(?:.*\.)?(\w+)"', report)
    assert revealed == ["float", "float", "Posterior", "PathPosterior"], report
    assert re.findall(r"mine.py:(\d+): error", report) == ["10", "10", "11"], report
