"""The parameters of a report: those that its notebook takes, and the values given with -p and -f."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from pathlib import Path

import nbformat
import yaml

from epclab._errors import InputError, unknown
from epclab._files import user_path
from epclab._typed import typed_arguments, typed_value
from epclab.data.read.files import decode, read_bytes

# By the type of a parameter's default, how a message asks for its value.
WANTED: dict[type, str] = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list, as in [a, b]",
    dict: "a mapping, as in {a: b}",
}


def notebook_parameters(notebook: Path, pairs: Sequence[Sequence[str]], file: str | None) -> dict[str, object]:
    """The values from the file and from the pairs, which override it. Each must have the type of its default."""
    defaults = _defaults(notebook)
    texts = [name for name, default in defaults.items() if isinstance(default, str)]
    given = _from_file(file, texts) if file else {}
    for name, text in pairs:
        given[name] = text if name in texts else typed_value(name, text)

    parameters = {}
    for name, value in given.items():
        if name not in defaults:
            raise InputError(unknown(f"parameter of {notebook.stem}", name, defaults))
        parameters[name] = _checked(name, value, expected=type(defaults[name]))
    return parameters


def _checked(name: str, value: object, expected: type) -> object:
    # Types are compared exactly, since Python counts true and false as whole numbers.
    if expected not in WANTED or type(value) is expected:
        return value
    if expected is float and type(value) is int:
        return value
    if expected is list and isinstance(value, str | int | float):
        return [value]
    raise InputError(f"The parameter '{name}' must be {WANTED[expected]}, not {value!r}.")


def _defaults(notebook: Path) -> dict[str, object]:
    """What the cells tagged "parameters" assign. They are read, and not run."""
    statements = []
    try:
        for cell in nbformat.read(notebook, as_version=4).cells:
            if "parameters" in cell.metadata.get("tags", []):
                statements += ast.parse(cell.source).body
    except Exception as error:  # nbformat raises several kinds for a damaged file
        raise InputError(f"Cannot read {notebook} as a notebook: {error}") from None

    defaults = {}
    for statement in statements:
        if isinstance(statement, ast.Assign):  # seed = 1
            defaults[ast.unparse(statement.targets[0])] = _literal(statement.value)
        elif isinstance(statement, ast.AnnAssign) and statement.value:  # seed: int = 1
            defaults[ast.unparse(statement.target)] = _literal(statement.value)
    return defaults


def _literal(expression: ast.expr) -> object:
    """A default that is not a literal counts as None, which allows any value."""
    try:
        return ast.literal_eval(expression)
    except ValueError:
        return None


def _from_file(name: str, texts: Sequence[str]) -> dict[str, object]:
    content = decode(read_bytes(user_path(name)), name, None, [])
    try:
        return typed_arguments(content, texts)
    except yaml.YAMLError as error:
        raise InputError(f"{name} is not valid YAML: {' '.join(str(error).split())}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
