"""A life cycle that is too large to draw: its states folded into groups, and the neighbourhood of any one of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.analysis.stack import MatrixStack
from epclab.language.model import Model, require_model, resolved_of, statement_of
from epclab.language.statement import recruits_of, require_known
from epclab.language.step import entries_of, lookup_for
from epclab.language.values import CovariateValues

# Each state's group, or a function that gives it. False asks for no groups, and None for the model's own.
Groups: TypeAlias = Mapping[str, str] | Callable[[str], str] | Literal[False] | None

# A model with more states than the first is folded if it has groups, and one with more than the second in any case.
MOST_STATES_UNFOLDED, MOST_STATES_DRAWN = 16, 400
MOST_GROUPS, RUNS_OF_STATES = 40, 8
MOST_FATES, MOST_ORIGINS = 6, 3
# Each later year of a life counts for a little less, so that the sum is finite even if nobody dies.
DISCOUNT = 0.99
# Beside each recruit, this many animals start anywhere, so that every state has some weight.
STRAYS = 1e-3


class Neighbourhood(NamedTuple):
    """The main arrows of one state, as numbers of the transition matrix's entries."""

    fates: list[int]  # the likeliest first
    origins: list[int]  # from other states, those that bring most animals first
    other_fates: int  # how many are left out


class Folded:
    """States and groups go by their positions.

    Attributes
    ----------
    entries, chances
        The transition matrix, and the value of each of its entries.
    commonness
        For how many occasions an animal can expect to be in each state.
    names, members, is_dead
        For each group: its name, its states from the commonest down, and whether they are all dead.
    """

    def __init__(
        self, model: Model, group_of: Mapping[str, str], values: Mapping[str, float], at: CovariateValues | None = None
    ) -> None:
        self.names = list(dict.fromkeys(group_of.values()))
        if len(self.names) > MOST_GROUPS:
            raise InputError(
                f"{len(self.names):,} groups are past the limit of {MOST_GROUPS}. Give fewer in groups=: a state that "
                "is left out is a group of its own."
            )
        resolved = resolved_of(model)
        self.model = model
        self.entries = entries = entries_of(resolved.transition)
        self.chances = entries.numbers(lookup_for(resolved.transition, values, at))[entries.which]
        self.commonness = self._commonness()

        number_of = {name: number for number, name in enumerate(self.names)}
        self.group = np.array([number_of[group_of[state]] for state in model.states])
        commonest_first = np.argsort(-self.commonness, kind="stable")
        self.members = [commonest_first[self.group[commonest_first] == number] for number in number_of.values()]
        is_living = np.isin(model.states, resolved.living)
        self.is_dead = [not is_living[states].any() for states in self.members]

        self._flows = self.commonness[entries.rows] * self.chances

    def _commonness(self) -> np.ndarray:
        entries, life = self.entries, statement_of(self.model).reproduction
        states = entries.shape[0]
        starting = np.full(states, STRAYS / states)
        for state in recruits_of(life) if life else ():
            starting[resolved_of(self.model).position_of[state]] += 1
        moves = MatrixStack(states, entries.columns, entries.rows, DISCOUNT * self.chances[None])
        return np.maximum(moves.sum_of_powers(starting[None])[0], starting)  # against rounding

    def arrows(self) -> dict[tuple[int, int], dict[int, float]]:
        """From group to group: the mean over the first's states, as a weight for each of the matrix's expressions."""
        entries = self.entries
        share_in_group = self.commonness / np.bincount(self.group, self.commonness)[self.group]
        cells = pd.DataFrame(
            {
                "start": self.group[entries.rows],
                "end": self.group[entries.columns],
                "expression": entries.which,
                "weight": share_in_group[entries.rows],
            }
        )
        totals = cells.groupby(["start", "end", "expression"], as_index=False).sum()

        arrows: dict[tuple[int, int], dict[int, float]] = {}
        for start, end, expression, weight in totals.itertuples(index=False):
            arrows.setdefault((start, end), {})[expression] = weight
        return arrows

    def group_chances(self) -> np.ndarray:
        """(groups, groups): the values of those arrows."""
        flows = np.zeros((len(self.names), len(self.names)))
        np.add.at(flows, (self.group[self.entries.rows], self.group[self.entries.columns]), self._flows)
        return flows / flows.sum(axis=1, keepdims=True)

    def neighbourhood(self, state: int) -> Neighbourhood:
        entries = self.entries
        leaving, arriving = entries.in_row(state), entries.in_column(state)
        arriving = arriving[entries.rows[arriving] != state]
        return Neighbourhood(
            fates=_largest(leaving, self.chances, MOST_FATES),
            origins=_largest(arriving, self._flows, MOST_ORIGINS),
            other_fates=max(0, len(leaving) - MOST_FATES),
        )


def _largest(among: np.ndarray, sizes: np.ndarray, most: int) -> list[int]:
    return among[np.argsort(-sizes[among], kind="stable")[:most]].tolist()


def require_drawable(model: Model, instead: str) -> None:
    """For a picture that shows every state."""
    if (count := len(require_model(model).states)) > MOST_STATES_DRAWN:
        raise InputError(f"{count:,} states are past the limit of {MOST_STATES_DRAWN} in one picture. {instead}")


def groups_to_draw(model: Model, groups: Groups) -> dict[str, str] | None:
    """The group of every state, in their order; or None if each state is to be drawn."""
    statement = statement_of(model)
    states, own = list(statement.states), statement.words.groups
    if groups is None:
        if len(states) <= (MOST_STATES_UNFOLDED if own else MOST_STATES_DRAWN):
            return None
        groups = own or _in_runs(model)
    if groups is False:
        require_drawable(model, instead="Leave out groups=False.")
        return None
    if callable(groups):
        groups = {state: groups(state) for state in states}
    if not isinstance(groups, Mapping) or any(isinstance(group, list | tuple | set) for group in groups.values()):
        raise InputError("groups must give each state's group, as a dict from states to names or as a function.")
    require_known("state", groups, states)

    # A state that is left out is a group of its own.
    alone = {state: statement.words.names.get(state, state) for state in states}
    return alone | {state: str(group) for state, group in groups.items() if group is not None}


def _in_runs(model: Model) -> dict[str, str]:
    """For want of anything better, states that are listed side by side go together."""
    living = resolved_of(model).living
    groups = dict.fromkeys(model.states, "dead")
    length = max(1, math.ceil(len(living) / RUNS_OF_STATES))
    for first in range(0, len(living), length):
        run = living[first : first + length]
        groups |= dict.fromkeys(run, f"{run[0]} to {run[-1]}")
    return groups
