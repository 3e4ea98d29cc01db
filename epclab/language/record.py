"""A model as plain lists, dicts, text and numbers: the form in which it is saved and compared."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict
from fractions import Fraction
from typing import Any, get_args

from epclab.language import priors
from epclab.language.constraints import Constraints, Trials
from epclab.language.expressions import Choice, Expression, Ratio
from epclab.language.formula import parse_formula
from epclab.language.statement import Reproduction, Statement, recruits_of
from epclab.language.step import Step, complete_row, unchecked_step


def _cell_record(cell: Expression) -> list[Any]:
    return [
        [[coefficient.numerator, coefficient.denominator], [[choice.name, k] for choice, k in monomial]]
        for monomial, coefficient in cell.terms.items()
    ]


def _step_record(step: Step | None) -> dict[str, Any] | None:
    if step is None:
        return None
    rows = {row: {column: _cell_record(cell) for column, cell in cells.items()} for row, cells in step.cells.items()}
    return {"name": step.name, "symbol": step.symbol, "columns": step.columns, "rows": rows}


def prior_record(prior: priors.Prior) -> dict[str, Any]:
    return {"kind": type(prior).__name__, **asdict(prior)}


def prior_from_record(saved: Mapping[str, Any]) -> priors.Prior:
    kinds = {kind.__name__: kind for kind in get_args(priors.Prior)}
    return kinds[saved["kind"]](**{key: value for key, value in saved.items() if key != "kind"})


def to_record(statement: Statement, constraints: Constraints) -> dict[str, Any]:
    life = statement.reproduction
    record = {
        **{key: getattr(statement, key) for key in ("name", "states", "events", "example", "covariates")},
        **{key: getattr(statement, key) for key in ("per_time", "positions", "citation")},
        "parameters": [choice._asdict() for choice in statement.choices.values()],
        "transitions": [_step_record(step) for step in statement.transitions],
        "observations": [_step_record(step) for step in statement.observations],
        "entry": _step_record(statement.entry),
        "initial": _step_record(statement.initial),
        "derived": {
            name: [_cell_record(part) for part in (quantity if isinstance(quantity, Ratio) else [quantity])]
            for name, quantity in statement.derived.items()
        },
        "reproduction": life
        and {
            "young": {s: _cell_record(n) if isinstance(n, Expression) else n for s, n in life.young.items()},
            "recruit": {state: _cell_record(share) for state, share in recruits_of(life).items()},
            "births": list(life.births),
        },
        **{key: getattr(constraints, key) for key in ("fixed", "tied", "orders", "formulas")},
        "priors": {name: prior_record(prior) for name, prior in constraints.priors.items()},
        "trials": {name: trials._asdict() for name, trials in constraints.trials.items()},
    }
    if statement.dead is not None:  # left out otherwise, so that older checkpoints still know their model
        record["dead"] = statement.dead
    return json.loads(json.dumps(record, default=float))


def from_record(saved: Mapping[str, Any]) -> tuple[Statement, Constraints]:
    choices = {
        c["name"]: Choice(c["name"], tuple(c["members"]), tuple(c["symbols"]), tuple(c["descriptions"]), c["topic"])
        for c in saved["parameters"]
    }

    def cell(terms: list[Any]) -> Expression:
        return Expression(
            {
                tuple((choices[name], range(choices[name].size)[k]) for name, k in monomial): (
                    int(above) if below == 1 else Fraction(above, below)
                )
                for (above, below), monomial in terms
            }
        )

    def step(part: Mapping[str, Any]) -> Step:
        rows = {
            row: complete_row(f"Step '{part['name']}', row '{row}'", {column: cell(t) for column, t in cells.items()})
            for row, cells in part["rows"].items()
        }
        return unchecked_step(part["name"], part["symbol"], rows, part["columns"])

    def reproduction(life: Mapping[str, Any]) -> Reproduction:
        young = {state: cell(n) if isinstance(n, list) else n for state, n in life["young"].items()}
        return Reproduction(young, {state: cell(share) for state, share in life["recruit"].items()}, life["births"])

    statement = Statement(
        name=saved["name"],
        states=saved["states"],
        events=tuple(saved["events"]),
        transitions=tuple(map(step, saved["transitions"])),
        observations=tuple(map(step, saved["observations"])),
        entry=saved["entry"] and step(saved["entry"]),
        initial=saved["initial"] and step(saved["initial"]),
        example=saved["example"],
        covariates={name: tuple(values) for name, values in saved["covariates"].items()},
        per_time=tuple(saved["per_time"]),
        derived={k: Ratio(*map(cell, q)) if len(q) == 2 else cell(q[0]) for k, q in saved["derived"].items()},
        reproduction=saved["reproduction"] and reproduction(saved["reproduction"]),
        positions={state: (x, y) for state, (x, y) in saved["positions"].items()},
        citation=saved["citation"],
        dead=tuple(saved["dead"]) if "dead" in saved else None,
    )
    statement.check()
    constraints = Constraints(
        fixed=saved["fixed"],
        orders=tuple(map(tuple, saved["orders"])),
        formulas={name: parse_formula(text).text for name, text in saved["formulas"].items()},
        priors={name: prior_from_record(prior) for name, prior in saved["priors"].items()},
        trials={
            name: Trials(tuple(t["outcomes"]), {key: tuple(values) for key, values in t["covariates"].items()})
            for name, t in saved["trials"].items()
        },
    )
    for name, leader in saved["tied"].items():
        constraints = constraints.tie(statement, name, leader)
    return statement, constraints
