"""The arithmetic allowed inside a formula. It is interpreted, never run as Python, because saved files hold it."""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, unknown

OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.float_power,
    ast.USub: np.negative, ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal,
    ast.Eq: np.equal, ast.NotEq: np.not_equal,
}  # fmt: skip


def label(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def groups(values: Any) -> pd.Categorical:
    """Values as named groups, in their natural order."""
    if isinstance(values, pd.Categorical):
        return values
    codes, distinct = pd.factorize(np.asarray(values), sort=True)
    return pd.Categorical.from_codes(codes, [label(value) for value in distinct.tolist()])


def classes(values: Any, *limits: float) -> pd.Categorical:
    """`classes(age, 2, 6)` makes the groups <2, 2-6 and 6+. Each includes its lower limit."""
    if not limits or list(limits) != sorted(set(limits)):
        raise ValueError("classes needs increasing limits")
    names = [f"<{limits[0]:g}", *(f"{a:g}-{b:g}" for a, b in zip(limits, limits[1:])), f"{limits[-1]:g}+"]
    return pd.Categorical.from_codes(np.searchsorted(limits, np.asarray(values, float), side="right"), names)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "I": lambda values: values, "C": groups, "classes": classes,
    "log": np.log, "exp": np.exp, "sqrt": np.sqrt, "abs": np.abs,
}  # fmt: skip


def _advice(node: ast.AST) -> str:
    """How to write here what R would accept."""
    match node:
        case ast.BinOp(op=ast.BitXor()) | ast.Call(func=ast.Name("poly")):
            return "A power is written with **, as in mass + I(mass**2)."
        case ast.Call(func=ast.Name("factor") | ast.Attribute(attr="factor")):
            return "To take numbers as groups, write for instance C(site)."
        case ast.Call(func=ast.Name("cut")):
            return "To cut a number into groups, write for instance classes(age, 2, 6)."
    return "To standardise, write for instance I((mass - 200) / 50)."


class Factor:
    """One ingredient of a formula: a covariate's name, or a small calculation such as `log(mass)`."""

    def __init__(self, text: str, is_name: bool) -> None:
        self.text = text
        try:
            self.tree = ast.Name(text) if is_name else ast.parse(text, mode="eval").body
        except SyntaxError:
            raise InputError(f"'{text}' is not a calculation that a formula can hold.") from None
        self.variables = tuple(dict.fromkeys(self._variables(self.tree)))
        if not self.variables:
            raise InputError(f"'{text}' in a formula uses no covariate. Remove it.")
        makes_groups = isinstance(self.tree, ast.Call) and ast.unparse(self.tree.func) in ("C", "classes")
        self.name = self.variables[0] if makes_groups and len(self.variables) == 1 else text

    def _parts(self, node: ast.AST) -> tuple[Callable[..., Any], list[ast.expr]]:
        match node:
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if type(op) in OPERATORS:
                return OPERATORS[type(op)], [left, right]
            case ast.UnaryOp(ast.USub(), operand):
                return OPERATORS[ast.USub], [operand]
            case ast.Call(ast.Name(name), arguments, []) if name == "classes" or (
                name in FUNCTIONS and len(arguments) == 1
            ):
                return FUNCTIONS[name], arguments
        raise InputError(
            f"'{self.text}' is not allowed in a formula. Use covariates, numbers, arithmetic, comparisons and "
            f"{', '.join(FUNCTIONS)}. {_advice(node)}"
        )

    def _variables(self, node: ast.AST) -> list[str]:
        if isinstance(node, ast.Name):
            return [node.id]
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float | str):
            return []
        return [name for part in self._parts(node)[1] for name in self._variables(part)]

    def _value(self, node: ast.AST, covariates: Mapping[str, Any]) -> Any:
        if isinstance(node, ast.Name):
            return covariates[node.id]
        if isinstance(node, ast.Constant):
            return float(node.value) if isinstance(node.value, int | float) else node.value
        function, parts = self._parts(node)
        arguments = [self._value(part, covariates) for part in parts]
        if isinstance(node, ast.Compare) and any(isinstance(a, pd.Categorical) for a in arguments):
            arguments = [np.asarray(a, str) if isinstance(a, pd.Categorical) else label(a) for a in arguments]
        result = function(*arguments)
        return result if isinstance(result, pd.Categorical) else np.asarray(result, float)[()]

    def unknown_groups(self, covariates: Mapping[str, Any]) -> list[str]:
        """A message for each comparison, such as `sex == 'mael'`, with a group that the covariate does not have."""
        messages = []
        for node in ast.walk(self.tree):
            match node:
                case ast.Compare(ast.Name(name), [ast.Eq() | ast.NotEq()], [ast.Constant(str(group))]):
                    values = covariates[name]
                    if isinstance(values, pd.Categorical) and group not in values.categories:
                        messages.append(f"In '{self.text}': {unknown(name, group, values.categories)}")
        return messages

    def evaluate(self, covariates: Mapping[str, Any]) -> np.ndarray | pd.Categorical:
        """Finite numbers or groups, from covariates that are themselves float arrays or groups."""
        try:
            with np.errstate(all="ignore"):
                values = self._value(self.tree, covariates)
        except (TypeError, ValueError) as error:
            advice = "Is a covariate in it text?"
            if "time" in map(str.lower, self.variables):
                advice = "time stands for groups. For the time as a number, write trend."
            raise InputError(f"Cannot work out '{self.text}' ({error}). {advice}") from None
        if not isinstance(values, pd.Categorical) and not np.isfinite(values).all():
            row = int(np.argmin(np.isfinite(values)))
            place = ", ".join(f"{name} = {label(covariates[name][row])}" for name in self.variables)
            raise InputError(f"'{self.text}' is not a finite number where {place}. Change the formula or the data.")
        return values
