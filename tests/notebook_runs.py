"""Running a notebook through papermill, with its folded solutions, and reading back its `results`."""

import json
import re
from pathlib import Path

import nbformat
import papermill

from epclab.cli.report import KernelOfThisPython

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
RECORD = "import json\nprint(json.dumps({name: float(value) for name, value in results.items()}))"


def solutions(notebook):
    folded = [cell.source for cell in notebook.cells if cell.source.startswith("<details>")]
    return [code for source in folded for code in re.findall(r"(?s)```python\n(.*?)```", source)]


def run(name, folder, before="", after="", **parameters):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(before))
    recorded_at = len(notebook.cells)
    notebook.cells += [nbformat.v4.new_code_cell(code) for code in [RECORD, *solutions(notebook)]]
    if after:
        notebook.cells.append(nbformat.v4.new_code_cell(f"{after}\n{RECORD}"))
        recorded_at = -1
    notebook.cells[recorded_at].metadata["tags"] = ["record"]
    nbformat.write(notebook, folder / "in.ipynb")
    executed = papermill.execute_notebook(
        str(folder / "in.ipynb"), str(folder / "out.ipynb"), parameters, progress_bar=False,
        kernel_manager_class=KernelOfThisPython, request_save_on_cell_execute=False,
    )  # fmt: skip
    record = next(cell for cell in executed.cells if "record" in cell.metadata.get("tags", []))
    return json.loads(record.outputs[0].text), executed
