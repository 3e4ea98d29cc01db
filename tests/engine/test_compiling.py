"""A kernel compiles once, and again only when its cache is damaged or a file that it uses has changed."""

import os
import subprocess
import sys

import pytest

import epclab as epc
from epclab.engine.kernel.evaluate import evaluate
from epclab.engine.plan.route import route

FILES = {
    "tiny.py": """
from epclab.engine.kernel.compiled import kernel
from scaling import scaled

@kernel("f8(f8)")
def answer(x):
    return scaled(x)
""",
    "scaling.py": """
from epclab.engine.kernel.compiled import helper
from constants import FACTOR

@helper
def scaled(x):
    return FACTOR * x
""",
    "constants.py": "FACTOR = 2\n",
}


@pytest.fixture
def run(tmp_path):
    """Runs a tiny kernel in a new interpreter, and gives its answer and whether it had to compile."""
    for name, source in FILES.items():
        (tmp_path / name).write_text(source)

    def run():
        command = [sys.executable, "-B", "-c", "import tiny; print(tiny.answer.load()(21.0))"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        return float(done.stdout), "compiling" in done.stderr

    return run


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_truncated_cache_is_rebuilt(ending, run, tmp_path):
    run()
    (cached,) = (tmp_path / "cache").rglob(f"*.{ending}")
    cached.write_bytes(cached.read_bytes()[: cached.stat().st_size // 2])
    assert run() == (42, True)
    assert run() == (42, False)


def test_editing_a_file_that_a_kernel_uses_renews_its_cache(run, tmp_path):
    assert run() == (42, True)
    (tmp_path / "constants.py").write_text("FACTOR = 3\n")
    assert run() == (63, True)
    assert run() == (63, False)
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 1


def test_no_model_triggers_a_compilation():
    for model in (epc.models.polar_bear(), epc.models.cjs(), epc.models.beluga()):
        epc.loglik(model, epc.simulate(model, model.example, occasions=3, releases=5, seed=1), model.example)
    assert len(evaluate.load().signatures) == 1
    assert len(route.load().signatures) == 1
