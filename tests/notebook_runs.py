"""Running a notebook through papermill, with its folded solutions, and reading back its `results`."""

import json
import re
from typing import NamedTuple

import nbformat
import papermill
from checkout import ROOT
from nbformat.v4 import new_code_cell

from epclab.cli.report import KernelOfThisPython

NOTEBOOKS = ROOT / "notebooks"
RECORD = "import json\nprint(json.dumps({name: float(value) for name, value in results.items()}))"


class Run(NamedTuple):
    results: dict[str, float]
    executed: nbformat.NotebookNode


def solutions(notebook):
    found = []
    for cell in notebook.cells:
        if cell.source.startswith("<details>"):
            found += re.findall(r"(?s)```python\n(.*?)```", cell.source)
    return found


def run(name, folder, before="", after="", **parameters):
    """Run the code `before`, the notebook, its solutions, and the code `after`.

    The results are those at the end of the notebook itself, or else those that `after` leaves.
    """
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    record = new_code_cell(RECORD)
    solved = [new_code_cell(code) for code in solutions(notebook)]
    notebook.cells = [new_code_cell(before), *notebook.cells, record, *solved]
    if after:
        record = new_code_cell(f"{after}\n{RECORD}")
        notebook.cells.append(record)
    # papermill adds a cell for the parameters, so the record is found again by its tag.
    record.metadata["tags"] = ["record"]

    nbformat.write(notebook, folder / "in.ipynb")
    executed = papermill.execute_notebook(
        str(folder / "in.ipynb"),
        str(folder / "out.ipynb"),
        parameters,
        progress_bar=False,
        kernel_manager_class=KernelOfThisPython,
        request_save_on_cell_execute=False,
    )
    recorded = next(cell for cell in executed.cells if "record" in cell.metadata.get("tags", []))
    return Run(json.loads(recorded.outputs[0].text), executed)
