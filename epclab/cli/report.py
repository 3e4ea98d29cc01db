"""`epclab report`: run a notebook through papermill and write it as one HTML file."""

from __future__ import annotations

import ast
import logging
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat
import papermill
import yaml
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from epclab._errors import InputError, unknown
from epclab._files import check_writable, user_path, write_atomically
from epclab._typed import typed_arguments, typed_value
from epclab.cli.html_page import html_page
from epclab.cli.lab import FIGURES_INLINE, packaged_files
from epclab.data.read.formats.text_files import decode, read_bytes


class _ThisPython(KernelSpecManager):
    """The kernel called python3 may belong to another installation, which has no epclab."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=command, language="python", env=FIGURES_INLINE)


class KernelOfThisPython(AsyncKernelManager):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options, kernel_spec_manager=_ThisPython())


def find_notebook(name: str) -> Path:
    if user_path(name).is_file() and name.endswith(".ipynb"):
        return user_path(name)
    packaged = {path.stem: path for path in packaged_files() if path.suffix == ".ipynb"}
    if Path(name).stem not in packaged or name.endswith(".ipynb") and Path(name).parent != Path():
        raise InputError(unknown("notebook", name, packaged))
    return packaged[Path(name).stem]


def _defaults(path: Path) -> dict[str, Any]:
    """The notebook's parameters. A default that is not a literal is None, which allows any value."""
    try:
        cells = nbformat.read(path, as_version=4).cells
        tagged = [ast.parse(cell.source).body for cell in cells if "parameters" in cell.metadata.get("tags", [])]
    except Exception as error:  # nbformat raises several kinds for a damaged file
        raise InputError(f"Cannot read {path} as a notebook: {error}") from None
    defaults = {}
    for statement in (statement for body in tagged for statement in body):
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            name = ast.unparse(statement.targets[0] if isinstance(statement, ast.Assign) else statement.target)
            try:
                defaults[name] = ast.literal_eval(statement.value)
            except ValueError:
                defaults[name] = None
    return defaults


def _from_file(name: str, texts: Sequence[str]) -> dict[str, Any]:
    content = decode(read_bytes(user_path(name)), name, None, [])
    try:
        return typed_arguments(content, texts)
    except yaml.YAMLError as error:
        raise InputError(f"{name} is not valid YAML: {' '.join(str(error).split())}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _parameters(path: Path, pairs: Sequence[Sequence[str]], file: str | None) -> dict[str, Any]:
    defaults = _defaults(path)
    texts = [name for name, default in defaults.items() if isinstance(default, str)]
    given = _from_file(file, texts) if file else {}
    given |= {name: text if name in texts else typed_value(name, text) for name, text in pairs}
    kinds = {
        bool: "true or false",
        int: "a whole number",
        float: "a number",
        str: "text",
        list: "a list, as in [a, b]",
        dict: "a mapping, as in {a: b}",
    }
    for name, value in given.items():
        if name not in defaults:
            raise InputError(unknown(f"parameter of {path.stem}", name, defaults))
        expected = type(defaults[name])
        if expected is list and isinstance(value, str | int | float):
            given[name] = [value]
        elif expected in kinds and type(value) is not expected and (expected, type(value)) != (float, int):
            raise InputError(f"The parameter '{name}' must be {kinds[expected]}, not {value!r}.")
    return given


def _executed(path: Path, parameters: dict[str, Any]) -> Any:
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    # After Ctrl-C, asyncio may log the cell that was abandoned, with a long traceback.
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)
    # papermill gets the notebook and not its path, in which it would take {draft} for a blank to fill in.
    notebook = nbformat.read(path, as_version=4)
    try:
        return papermill.execute_notebook(
            notebook, None, parameters, kernel_name="python3", language="python", progress_bar=sys.stderr.isatty(),
            kernel_manager_class=KernelOfThisPython, request_save_on_cell_execute=False,
            extra_arguments=["--log-level=CRITICAL"],
        )  # fmt: skip
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        raise InputError(f"{path.name} stopped at cell {error.exec_count} with {error.ename}: {error.evalue}") from None
    except RuntimeError as error:  # the kernel died, or never started
        raise InputError(
            f"{path.name} did not finish, and no report was written: {error}. The usual cause is too little memory; "
            "try less data or a simpler model."
        ) from None


def report(notebook: str, pairs: Sequence[Sequence[str]], file: str | None, output: str | None) -> None:
    path = find_notebook(notebook)
    parameters, target = _parameters(path, pairs, file), check_writable(output or f"{path.stem}.html")
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report is an HTML file, so its name must end in .html, unlike {target}.")
    page = html_page(_executed(path, parameters), path.stem)
    print(f"Written to {write_atomically(target, page)}")
