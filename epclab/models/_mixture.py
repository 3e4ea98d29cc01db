"""Hidden, lifelong classes of animals, for any model.

Every state is repeated for each class, as in alive/1 and alive/2. An animal gets its class at first capture, and no
step leads from one class to another.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from epclab._errors import InputError, whole_number
from epclab.language.chains import MAX_STATES
from epclab.language.expressions import ONE, Expression, Replacements, outcome_of
from epclab.language.model import Model, constraints_of, model_of, require_model, resolved_of, statement_of
from epclab.language.parameters import probability, simplex
from epclab.language.resolved import CLASSES
from epclab.language.statement import Reproduction, Statement, recruits_of
from epclab.language.step import Step, substitution, unchecked_step
from epclab.models._copies import Copies, substituted_young
from epclab.models._extensions import capture_rates
from epclab.models._words.mixture import words_in_classes

# For each class, what stands in for the outcomes of the parameters that differ.
Changes = Mapping[str, Replacements]
# In the life-cycle graph, each class is drawn this far below the one before.
GAP_BETWEEN_CLASSES = 1.3
MOST_CLASSES = 200


def mixture(model: Model, *parameters: str, classes: int = 2, proportional: bool = False) -> Model:
    """Hidden, lifelong classes of animals that differ in capture, or in the named parameters.

    Use it where some animals are always harder to catch than others, and no covariate says which. p becomes p_1,
    p_2, ... from high to low, and share_1, share_2, ... are the classes' shares at first capture. Each living state
    is repeated for each class, while the events stay the same.

    Parameters
    ----------
    model : Model
        Any capture-recapture model.
    *parameters : str
        The parameters that differ. The default is every free capture probability. The classes are ordered by the
        first, unless it is a simplex, varies, or is ordered already.
    classes : int, optional
        How many there are.
    proportional : bool, optional
        Let the classes share p and any formula on it, such as a year effect. Class 1 is then caught with p, class 2
        with p times p_ratio_2, class 3 with that times p_ratio_3, and so on.

    Returns
    -------
    Model
        Without the derived quantities that used those parameters.

    Examples
    --------
    >>> model = epc.models.mixture(epc.models.cjs())
    >>> model.states
    ('alive/1', 'alive/2', 'dead')
    >>> list(model.example)
    ['phi', 'p_1', 'p_2', 'share_1', 'share_2']

    >>> by_year = epc.models.cjs().vary(p="~ time")
    >>> list(epc.models.mixture(by_year, proportional=True).example)
    ['phi', 'p', 'p_ratio_2', 'share_1', 'share_2']
    """
    require_model(model)
    _require_room(model, whole_number("classes", classes, 2, MOST_CLASSES))
    if not parameters:
        parameters = tuple(capture_rates(model))
    copies = Copies(model, parameters, labels=[str(k) for k in range(1, classes + 1)])
    if proportional:
        return _proportional(model, copies)
    return _separate(model, copies, ordered_by=parameters[0])


def _require_room(model: Model, classes: int) -> None:
    shared = len(_plain_dead(model))
    divided = len(model.states) - shared
    if classes * divided + shared > MAX_STATES:
        room = (MAX_STATES - shared) // divided
        advice = f"Lower classes to {room}." if room > 1 else "Start from a model with fewer states."
        raise InputError(
            f"{classes} classes give {classes * divided + shared:,} states, past the limit of {MAX_STATES:,}. {advice}"
        )


def _separate(model: Model, copies: Copies, ordered_by: str) -> Model:
    """Every class has its own copy of each parameter."""
    statement = statement_of(model)
    constraints = constraints_of(model)
    changes = {label: copies.replacements(label) for label in copies.labels}
    divided = _Division(model, changes).statement()
    leader = constraints.root(ordered_by)
    if statement.choices[leader].is_simplex:
        return copies.model(divided)

    high_to_low = [f"{leader}_{label}" for label in copies.labels]
    example = _spread_around(statement.example.get(leader, 0.5), count=len(high_to_low))
    mixed = copies.model(divided, example=dict(zip(high_to_low, example)))
    if constraints.has_formula(statement.choices[leader]) or any(leader in chain for chain in constraints.orders):
        return mixed
    # Without an order the classes could swap names, and every maximum would have a twin.
    return mixed.order(*reversed(high_to_low))


def _spread_around(rate: float, count: int) -> list[float]:
    """Probabilities from one logit above the rate to one below it. Near 0 or 1 they would round to the same."""
    middle = logit(np.clip(rate, 0.05, 0.95))
    return expit(middle + np.linspace(1, -1, count)).round(2).tolist()


def _proportional(model: Model, copies: Copies) -> Model:
    """The first class keeps each parameter, with its formula. Every later class has a fraction of the one before."""
    old = statement_of(model)
    constraints = constraints_of(model)
    changes: dict[str, Replacements] = {label: {} for label in copies.labels}
    scaled_by: dict[str, str] = {}  # from the name of each ratio to that of the parameter that it scales
    for choice in copies.choices:
        if choice.is_simplex:
            raise InputError(f"proportional=True scales single probabilities, and '{choice.name}' is a simplex.")
        leader = constraints.root(choice.name)
        rate = outcome_of(choice, 0)
        fraction = ONE
        for before, label in itertools.pairwise(copies.labels):
            ratio = f"{leader}_ratio_{label}"
            meaning = f"{leader} of class {label}, as a fraction of that of class {before}"
            scaled_by[ratio] = leader
            fraction = fraction * probability(ratio, meaning, topic=CLASSES)
            changes[label][choice, 0] = rate * fraction
            changes[label][choice, 1] = 1 - rate * fraction

    ratios_per_time = [ratio for ratio, leader in scaled_by.items() if leader in old.per_time]
    statement = replace(
        _Division(model, changes).statement(),
        example={**old.example, **dict.fromkeys(scaled_by, 0.5)},
        per_time=(*old.per_time, *ratios_per_time),
        derived=copies.unaffected_derived(),
    )
    statement.check()
    return model_of(statement, constraints)


class _Division:
    """Rewrites each part of a model's statement with every living state once for each class."""

    def __init__(self, model: Model, changes: Changes) -> None:
        self.old = statement_of(model)
        self.changes = changes
        self.labels = list(changes)
        self.shared_dead = _plain_dead(model)
        self.shares = _class_shares(self.old, self.labels)

    def statement(self) -> Statement:
        old = self.old
        divided = replace(
            old,
            name=f"{old.name}, {len(self.labels)} classes",
            states=self.states(),
            transitions=self.chain(old.transitions),
            observations=self.chain(old.observations, shared_ends=old.events),
            entry=self.first_capture(old.entry) if old.entry else None,
            initial=self.first_capture(old.initial) if old.initial else None,
            reproduction=self.reproduction(old.reproduction) if old.reproduction else None,
            dead=None if old.dead is None else tuple(self.in_each_class(old.dead, self.shared_dead)),
            positions=self.positions(),
        )
        return replace(divided, words=words_in_classes(old, divided, self.labels))

    def in_each_class(self, states: Iterable[str], shared: Collection[str]) -> list[str]:
        names = [_in_class(state, label, shared) for state, label in itertools.product(states, self.labels)]
        return list(dict.fromkeys(names))

    def states(self) -> dict[str, str]:
        states = {}
        for state, description in self.old.states.items():
            if state in self.shared_dead:
                states[state] = description
                continue
            for label in self.labels:
                states[_in_class(state, label)] = f"{description or state}, class {label}"
        return states

    def chain(self, steps: Sequence[Step], shared_ends: Sequence[str] | None = None) -> tuple[Step, ...]:
        """The steps in classes. `shared_ends` are columns of the last step that no class divides: the events."""
        divided = []
        shared_rows = self.shared_dead
        for step in steps:
            if shared_ends is not None and step is steps[-1]:
                shared_columns = set(shared_ends)
            else:  # wherever a shared row leads is shared too
                shared_columns = {column for row in shared_rows for column in step.cells[row]}
            divided.append(self.step(step, shared_rows, shared_columns))
            shared_rows = shared_columns
        return tuple(divided)

    def step(self, step: Step, shared_rows: set[str], shared_columns: set[str]) -> Step:
        substitutions = {label: substitution(replacements) for label, replacements in self.changes.items()}
        rows = {}
        for row, cells in step.cells.items():
            for label, substitute in substitutions.items():
                rows[_in_class(row, label, shared_rows)] = {
                    _in_class(column, label, shared_columns): substitute(cell) for column, cell in cells.items()
                }
        return unchecked_step(step.name, step.symbol, rows, self.in_each_class(step.columns, shared_columns))

    def newcomers(self, chances: Mapping[str, Expression]) -> dict[str, Expression]:
        """The chances of starting in each state, divided among the classes by their shares."""
        divided = {}
        for state, chance in chances.items():
            for label, share in self.shares.items():
                divided[_in_class(state, label)] = chance.substitute(self.changes[label]) * share
        return divided

    def first_capture(self, step: Step) -> Step:
        rows = {row: self.newcomers(cells) for row, cells in step.cells.items()}
        return unchecked_step(step.name, step.symbol, rows, columns=())

    def reproduction(self, life: Reproduction) -> Reproduction:
        """A daughter does not inherit her mother's class: she is drawn into one like any newcomer."""
        young = {}
        for state, number in life.young.items():
            for label, replacements in self.changes.items():
                young[_in_class(state, label, self.shared_dead)] = substituted_young(number, replacements)
        return Reproduction(
            young=young,
            recruit=self.newcomers(recruits_of(life)),
            births=self.in_each_class(life.births, self.shared_dead),
            without_female=self.in_each_class(life.without_female, self.shared_dead),
        )

    def positions(self) -> dict[str, tuple[float, float]]:
        heights = [y for _, y in self.old.positions.values()]
        drop = GAP_BETWEEN_CLASSES + float(np.ptp(heights or [0]))
        positions = {}
        for state, (x, y) in self.old.positions.items():
            if state in self.shared_dead:
                positions[state] = (x, float(y))
                continue
            for k, label in enumerate(self.labels):
                positions[_in_class(state, label)] = (x, y - k * drop)
        return positions


def _in_class(state: str, label: str, shared: Collection[str] = ()) -> str:
    return state if state in shared else f"{state}/{label}"


def _class_shares(statement: Statement, labels: Sequence[str]) -> dict[str, Expression]:
    # A mixture of a mixture has the name "share" already, so each further one adds an s.
    earlier_mixtures = [name for name in statement.choices if name.rstrip("s") == "share"]
    name = "share" + "s" * len(earlier_mixtures)
    members = {f"{name}_{label}": f"share of class {label}" for label in labels}
    return dict(zip(labels, simplex(name, members, topic=CLASSES)))


def _plain_dead(model: Model) -> set[str]:
    """The dead states that no parameter touches on the way through a year, which all classes can share."""
    statement = statement_of(model)
    not_seen = model.events[0]
    plain = set()
    for state in set(model.states) - set(resolved_of(model).living):
        stays = _certain_end(state, statement.transitions) == state
        is_never_seen = _certain_end(state, statement.observations) == not_seen
        if stays and is_never_seen:
            plain.add(state)
    return plain


def _certain_end(state: str, steps: Sequence[Step]) -> str | None:
    """Where the steps take a state, if each of them leaves it a single fate."""
    place = state
    for step in steps:
        fates = list(step.cells[place])
        if len(fates) != 1:
            return None
        place = fates[0]
    return place
