"""A model as plain lists, dicts, text and numbers: the form in which it is saved and compared.

Checkpoints know their model by a hash of its record, so even the order of the keys must stay as it is. A model's
words are no part of that record: they are added to it only for saving.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from fractions import Fraction
from typing import Any

from epclab.language import changes
from epclab.language.constraints import Constraints, Trials
from epclab.language.expressions import Choice, Expression, Outcome, Ratio, Terms
from epclab.language.formula import parse_formula
from epclab.language.priors import Beta, Between, Dirichlet, Normal, Prior, Uniform
from epclab.language.rows import complete_rows
from epclab.language.statement import Reproduction, Statement, recruits_of, require_known
from epclab.language.step import Step, unchecked_step
from epclab.language.together import Together
from epclab.language.words import Words, checked_copy

# Both hold whatever JSON can.
Record = dict[str, Any]
CellRecord = list[Any]

PRIOR_KINDS = {kind.__name__: kind for kind in (Beta, Normal, Uniform, Dirichlet, Between)}


def to_record(statement: Statement, constraints: Constraints) -> Record:
    record = {
        "name": statement.name,
        "states": statement.states,
        "events": statement.events,
        "example": statement.example,
        "covariates": statement.covariates,
        "per_time": statement.per_time,
        "positions": statement.positions,
        "citation": statement.citation,
        "parameters": [choice._asdict() for choice in statement.choices.values()],
        "transitions": [_step_record(step) for step in statement.transitions],
        "observations": [_step_record(step) for step in statement.observations],
        "entry": _step_record(statement.entry) if statement.entry else None,
        "initial": _step_record(statement.initial) if statement.initial else None,
        "derived": {name: _quantity_record(quantity) for name, quantity in statement.derived.items()},
        "reproduction": _reproduction_record(statement.reproduction) if statement.reproduction else None,
        "fixed": constraints.fixed,
        "tied": constraints.tied,
        "orders": constraints.orders,
        "formulas": constraints.formulas,
        "priors": {name: prior_record(prior) for name, prior in constraints.priors.items()},
        "trials": {name: trials._asdict() for name, trials in constraints.trials.items()},
    }
    # These are left out unless they are in use, so that older checkpoints still know their model.
    if statement.dead is not None:
        record["dead"] = statement.dead
    if constraints.together:
        record["together"] = {name: shared._asdict() for name, shared in constraints.together.items()}
    if constraints.fixed_where:
        record["fixed_where"] = [rule._asdict() for rule in constraints.fixed_where]
    # The round trip turns tuples into lists and NumPy's numbers into floats, so a loaded model equals the original.
    return json.loads(json.dumps(record, default=float))


def prior_record(prior: Prior) -> Record:
    return {"kind": type(prior).__name__, **asdict(prior)}


def _cell_record(cell: Expression) -> CellRecord:
    """A list of terms. 2·s·(1 - s) has one: `[[2, 1], [["s", 0], ["s", 1]]]`, its coefficient and its outcomes."""
    terms = []
    for monomial, coefficient in cell.terms.items():
        fraction = [coefficient.numerator, coefficient.denominator]
        outcomes = [[choice.name, k] for choice, k in monomial]
        terms.append([fraction, outcomes])
    return terms


def _step_record(step: Step) -> Record:
    cell_record = functools.cache(_cell_record)  # many cells of a large step are the same
    rows = {}
    for row, cells in step.cells.items():
        rows[row] = {column: cell_record(cell) for column, cell in cells.items()}
    return {"name": step.name, "symbol": step.symbol, "columns": step.columns, "rows": rows}


def _quantity_record(quantity: Expression | Ratio) -> list[CellRecord]:
    if isinstance(quantity, Ratio):
        return [_cell_record(quantity.above), _cell_record(quantity.below)]
    return [_cell_record(quantity)]


def _reproduction_record(life: Reproduction) -> Record:
    young = {
        state: _cell_record(number) if isinstance(number, Expression) else number
        for state, number in life.young.items()
    }
    recruit = {state: _cell_record(share) for state, share in recruits_of(life).items()}
    record = {"young": young, "recruit": recruit, "births": list(life.births)}
    if life.without_female:  # as above, left out unless it is in use
        record["without_female"] = list(life.without_female)
    return record


def from_record(saved: Mapping[str, Any]) -> tuple[Statement, Constraints]:
    """The two halves of a model. They are checked again, since the record may come from a damaged file."""
    statement = _read_statement(saved)
    statement.check()
    return statement, _read_constraints(saved, statement)


def _read_statement(saved: Mapping[str, Any]) -> Statement:
    read = _CellReader(saved["parameters"])
    return Statement(
        name=saved["name"],
        states=saved["states"],
        events=tuple(saved["events"]),
        transitions=tuple(read.step(step) for step in saved["transitions"]),
        observations=tuple(read.step(step) for step in saved["observations"]),
        entry=read.step(saved["entry"]) if saved["entry"] else None,
        initial=read.step(saved["initial"]) if saved["initial"] else None,
        example=saved["example"],
        covariates={name: tuple(values) for name, values in saved["covariates"].items()},
        per_time=tuple(saved["per_time"]),
        derived={name: read.quantity(parts) for name, parts in saved["derived"].items()},
        reproduction=read.reproduction(saved["reproduction"]) if saved["reproduction"] else None,
        positions={state: (x, y) for state, (x, y) in saved["positions"].items()},
        citation=saved["citation"],
        dead=tuple(saved["dead"]) if "dead" in saved else None,
        words=checked_copy(Words(**saved.get("words", {}))),
    )


def _read_constraints(saved: Mapping[str, Any], statement: Statement) -> Constraints:
    constraints = Constraints(
        fixed=saved["fixed"],
        orders=tuple(tuple(chain) for chain in saved["orders"]),
        formulas={name: parse_formula(text).text for name, text in saved["formulas"].items()},
        priors={name: _read_prior(prior) for name, prior in saved["priors"].items()},
        trials={name: _read_trials(trials) for name, trials in saved["trials"].items()},
    )
    # Tying them one by one refuses a circle, in which the search for a leader would never end.
    for name, leader in saved["tied"].items():
        constraints = changes.tie(constraints, statement, name, leader)
    for rule in saved.get("fixed_where", []):
        constraints = changes.fix_where(constraints, statement, rule["member"], rule["value"], rule["where"])
    together = {name: _read_together(shared, statement) for name, shared in saved.get("together", {}).items()}
    return replace(constraints, together=together)


def _read_together(saved: Record, statement: Statement) -> Together:
    require_known("parameter", saved["members"], statement.members)
    return Together(tuple(saved["members"]), parse_formula(saved["formula"]).text)


def _read_prior(saved: Record) -> Prior:
    kind = PRIOR_KINDS[saved["kind"]]
    arguments = {key: value for key, value in saved.items() if key != "kind"}
    return kind(**arguments)


def _read_trials(saved: Record) -> Trials:
    return Trials(
        outcomes=tuple(saved["outcomes"]),
        covariates={name: tuple(values) for name, values in saved["covariates"].items()},
    )


class _CellReader:
    """Reads the parts of a record that hold cells, in which a choice is given by its name alone."""

    def __init__(self, parameters: list[Record]) -> None:
        self._cells: dict[str, Expression] = {}
        self.choices = {}
        for saved in parameters:
            self.choices[saved["name"]] = Choice(
                name=saved["name"],
                members=tuple(saved["members"]),
                symbols=tuple(saved["symbols"]),
                descriptions=tuple(saved["descriptions"]),
                topic=saved["topic"],
            )

    def outcome(self, name: str, k: int) -> Outcome:
        choice = self.choices[name]
        positions = range(choice.size)
        return choice, positions[k]  # fails if the choice has no such outcome

    def cell(self, saved: CellRecord) -> Expression:
        terms: Terms = {}
        for (numerator, denominator), outcomes in saved:
            monomial = tuple(self.outcome(name, k) for name, k in outcomes)
            terms[monomial] = int(numerator) if denominator == 1 else Fraction(numerator, denominator)
        return Expression(terms)

    def shared_cell(self, saved: CellRecord) -> Expression:
        """Equal cells become one object, as they were before they were saved."""
        text = repr(saved)
        if text not in self._cells:
            self._cells[text] = self.cell(saved)
        return self._cells[text]

    def step(self, saved: Record) -> Step:
        rows = {}
        for row, saved_cells in saved["rows"].items():
            rows[row] = {column: self.shared_cell(cell) for column, cell in saved_cells.items()}
        return unchecked_step(saved["name"], saved["symbol"], complete_rows(saved["name"], rows), saved["columns"])

    def quantity(self, parts: list[CellRecord]) -> Expression | Ratio:
        if len(parts) == 2:
            return Ratio(above=self.cell(parts[0]), below=self.cell(parts[1]))
        return self.cell(parts[0])

    def reproduction(self, saved: Record) -> Reproduction:
        young = {
            state: self.cell(number) if isinstance(number, list) else number for state, number in saved["young"].items()
        }
        recruit = {state: self.cell(share) for state, share in saved["recruit"].items()}
        return Reproduction(young, recruit, births=saved["births"], without_female=saved.get("without_female", ()))
