"""Running a notebook through papermill, with cells added that try its exercises and read back its numbers."""

import fcntl
import json
import os
from pathlib import Path
from typing import NamedTuple

import nbformat
import papermill
from checkout import ROOT
from nbformat.v4 import new_code_cell
from notebook_figures import EXPECTED

from epclab.cli.report import KernelOfThisPython

NOTEBOOKS = ROOT / "notebooks"
# The folder that all the workers of one test run share. conftest.py sets it.
SHARED_FOLDER = "EPCLAB_TEST_NOTEBOOK_RUNS"
START = f"""
import sys as _sys
_sys.path.append({str(Path(__file__).parent)!r})
import in_notebook as _tests
"""


class Run(NamedTuple):
    figures: dict[str, float]  # the value of each expression that was asked for
    faults: list[str]  # of the exercises
    executed: nbformat.NotebookNode  # as a reader would see it, without the added cells


def read(path):
    return nbformat.read(NOTEBOOKS / f"{path}.ipynb", as_version=4)


def tags(cell):
    return cell.metadata.get("tags", [])


def _added(code):
    return new_code_cell(code, metadata={"tags": ["added by tests"]})


def run(path, folder, expressions=(), *, before="", solve=True, **parameters):
    """Run the code `before` and then the notebook. If `solve`, each exercise is tried where it stands."""
    notebook = read(path)
    cells = [_added(START + before)]
    for cell in notebook.cells:
        cells.append(cell)
        if solve and "exercise" in tags(cell):
            check = cell.source.splitlines()[-1]
            cells.append(_added(f"_tests.try_exercise({check!r}, globals())"))
    notebook.cells = [*cells, _added(f"_tests.report({list(expressions)!r}, globals())")]

    executed = papermill.execute_notebook(
        notebook,
        None,
        parameters,
        cwd=str(folder),
        progress_bar=False,
        kernel_manager_class=KernelOfThisPython,
        request_save_on_cell_execute=False,
        extra_arguments=["--log-level=CRITICAL"],
    )
    # One print can arrive in pieces.
    printed = "".join(output.text for output in executed.cells[-1].outputs if output.get("name") == "stdout")
    figures, faults = json.loads(printed.splitlines()[-1])
    executed.cells = [cell for cell in executed.cells if "added by tests" not in tags(cell)]
    return Run(figures, faults, executed)


def default_run(path):
    """The notebook with its own parameters and no real data. It runs once, however many tests and workers ask."""
    folder = Path(os.environ[SHARED_FOLDER]) / path
    folder.mkdir(parents=True, exist_ok=True)
    record = folder / "run.json"
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not record.exists():
            no_real_data = f"import os as _os\n_os.environ['EPCLAB_DATA'] = {str(folder)!r}"
            record.write_text(json.dumps(run(path, folder, EXPECTED[path], before=no_real_data)))
    figures, faults, notebook = json.loads(record.read_text())
    return Run(figures, faults, nbformat.from_dict(notebook))


def executed(path):
    return default_run(path).executed
