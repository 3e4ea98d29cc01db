"""One year of births and deaths. Numbers of females are (states, ages, futures).

As in the population matrix, a female first moves to her next state and age. There her young become independent, and
her daughters join the population at the first age.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from epclab.analysis.future.rates import Rates
from epclab.analysis.life_cycle import LifeCycle
from epclab.engine.kernel.carry import carry
from epclab.language.entries import Entries
from epclab.language.expressions import Expression


class Vitals(NamedTuple):
    """States go by their position among the living. Each array of a dict broadcasts to (ages, futures)."""

    moves: Entries  # from each state to each other in which she can be alive
    chances: np.ndarray  # the values of their distinct expressions: (expressions, ages, futures)
    young: dict[int, np.ndarray]  # of both sexes, raised by a female who arrives in that state
    newcomers: dict[int, np.ndarray]  # the share of daughters who start in that state: one row, for the first age

    def of_one(self, future: int) -> Vitals:
        def its_own(by_state: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
            return {state: array if array.shape[1] == 1 else array[:, [future]] for state, array in by_state.items()}

        return Vitals(self.moves, self.chances[:, :, [future]], its_own(self.young), its_own(self.newcomers))


class YearlyVitals:
    """The vitals of each year. `rates` says for each choice, by name, which rates it takes."""

    def __init__(self, life: LifeCycle, rates: Mapping[str, Rates], ages: int, futures: int) -> None:
        self.life, self.rates = life, rates
        changing = {choice for choice in life.choices if rates[choice.name].changes(choice)}
        self._cells = {*life.moves.expressions, *life.litters.values(), *life.recruits.values()}
        self._changing_cells = {cell for cell in self._cells if not changing.isdisjoint(cell.choices())}
        self._shape = (ages, futures)
        self._numbers: dict[Expression, np.ndarray] = {}
        self._latest: Vitals | None = None

    def of(self, year: int) -> Vitals:
        """Only the cells that can have changed since the last call are worked out again."""
        if self._latest and not self._changing_cells:
            return self._latest
        life, numbers = self.life, self._numbers
        outcomes = {choice.name: self.rates[choice.name].of(choice, year) for choice in life.choices}
        is_first_call = self._latest is None
        out_of_date = self._cells if is_first_call else self._changing_cells
        for cell in out_of_date:
            numbers[cell] = np.atleast_2d(cell.evaluate(lambda choice, k: outcomes[choice.name][k]))

        chances = np.empty((len(life.moves.expressions), *self._shape))
        for position, cell in enumerate(life.moves.expressions):
            chances[position] = numbers[cell]
        self._latest = Vitals(
            moves=life.moves,
            chances=chances,
            young={life.position_of[state]: numbers[cell] for state, cell in life.litters.items()},
            newcomers={life.position_of[state]: numbers[cell][:1] for state, cell in life.recruits.items()},
        )
        return self._latest


def _in_columns(array: np.ndarray) -> np.ndarray:
    """A column for each age and future."""
    return np.ascontiguousarray(array).reshape(len(array), array.shape[1] * array.shape[2])


def expected_year(females: np.ndarray, vitals: Vitals, sex_ratio: float) -> np.ndarray:
    """In a population so large that chance evens out."""
    moves, before = vitals.moves, _in_columns(females)
    survivors = np.zeros(before.shape)
    carry.load()(moves.rows, moves.columns, moves.which, _in_columns(vitals.chances), before, survivors)
    later = _a_year_older(survivors.reshape(females.shape))

    daughters = sex_ratio * sum((later[state] * number).sum(axis=0) for state, number in vitals.young.items())
    for state, share in vitals.newcomers.items():
        later[state, 0] += daughters * share[0]
    return later


def chance_year(females: np.ndarray, vitals: Vitals, sex_ratio: float, rng: np.random.Generator) -> np.ndarray:
    """Each female meets her own fate, so the numbers stay whole."""
    moves, chances, before = vitals.moves, _in_columns(vitals.chances), _in_columns(females)
    survivors = np.zeros(before.shape, np.int64)
    for start in np.flatnonzero(before.any(axis=1)).tolist():
        own_moves = moves.in_row(start)
        occupied = np.flatnonzero(before[start])  # the ages and futures that have a female in this state
        fates = np.zeros((len(occupied), len(own_moves) + 1))  # the last, dying, takes whatever the others leave
        fates[:, :-1] = chances[moves.which[own_moves], occupied[:, None]]
        arrivals = _shared_out(before[start, occupied], fates, rng)[:, :-1]
        survivors[moves.columns[own_moves], occupied[:, None]] += arrivals
    later = _a_year_older(survivors.reshape(females.shape))

    daughters = np.zeros(females.shape[2], np.int64)
    for state, number in vitals.young.items():
        daughters += _daughters(later[state] * number, (number % 1 == 0).all(), sex_ratio, rng)
    shares = np.stack(np.broadcast_arrays(*(share[0] for share in vitals.newcomers.values())), axis=-1)
    later[list(vitals.newcomers), 0] += _shared_out(daughters, shares, rng).T
    return later


def _a_year_older(females: np.ndarray) -> np.ndarray:
    """The oldest age stands for all later ones."""
    older = np.zeros_like(females)
    older[:, 1:] = females[:, :-1]
    older[:, -1] += females[:, -1]
    return older


def _shared_out(females: np.ndarray, chances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """How many meet each outcome. The outcomes are the last axis."""
    return rng.multinomial(females, np.clip(chances, 0, 1))  # clipped against rounding


def _daughters(young: np.ndarray, are_counted: np.bool_, sex_ratio: float, rng: np.random.Generator) -> np.ndarray:
    """A state may tell just how many young each mother has. If it gives only their mean, they are Poisson."""
    in_all = young.sum(axis=0)
    if are_counted:
        return rng.binomial(in_all.round().astype(np.int64), sex_ratio)
    return rng.poisson(sex_ratio * in_all)
