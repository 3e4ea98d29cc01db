"""Following many futures of a population, a batch at a time.

Future number k has the same parameters, year effects and seed in every scenario. So what differs between two
scenarios is due to them, and not to the luck of the draw.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.analysis.future.basis import Basis
from epclab.analysis.future.covariates import Scenario
from epclab.analysis.future.rates import Conditions, Rates
from epclab.analysis.future.stable import stable_structure
from epclab.analysis.future.start import Start, first_counts, first_shares
from epclab.analysis.future.year import YearlyVitals, chance_year, expected_year
from epclab.analysis.life_cycle import Values, draws_among
from epclab.engine.bind.binding import MOST_SMALL_STATES
from epclab.engine.bind.grid import Variable
from epclab.engine.kernel.threads import available_threads
from epclab.language.formula import sd_name

ENOUGH_FOR_A_MEDIAN = 1_000
LARGEST_BATCH = 1_000
# The numbers that one batch may hold, which keeps a large life cycle within memory.
BATCH_CELLS = 2_000_000
# Among more females than this chance plays no part. They are then counted in bundles, lest the counts overflow.
COUNTLESS = 10**12
BUNDLE = 1_000
# In a swap, it stands for the structure from which the population starts.
START = "starting structure"


class Doubt(enum.Enum):
    """What makes one future differ from another. The values are the rows of `Forecast.uncertainty`."""

    ESTIMATES = "estimates"
    TABLES = "future covariates"
    YEARS = "year effects"
    CHANCE = "chance"


class Swap(NamedTuple):
    """Some rates, by name, and perhaps the `START`, are those of another scenario."""

    scenario: Scenario
    names: Collection[str]


class _Stream(enum.IntEnum):
    """Each use of random numbers has a stream of its own, so that leaving one out does not change the others."""

    DRAWS = 0
    YEARS = 1
    CHANCE = 2


@dataclass(frozen=True)
class Futures:
    basis: Basis
    scenarios: Mapping[str, Scenario]
    years: int
    start: Start | None
    females: int | None
    wanted: int  # the number of futures that the user asked for
    seed: int

    def doubts_in(self, scenario: Scenario) -> list[Doubt]:
        applies = {
            Doubt.ESTIMATES: self.basis.draw_count > 1,
            Doubt.TABLES: scenario.tables > 1,
            Doubt.YEARS: bool(self.basis.year_effects) or scenario.study_years is not None,
            Doubt.CHANCE: self.females is not None,
        }
        return [doubt for doubt in Doubt if applies[doubt]]

    def count(self, scenario: Scenario, doubts: Collection[Doubt]) -> int:
        """Every table gets a future. If nothing else is in doubt, it needs just one."""
        tables = scenario.tables if Doubt.TABLES in doubts else 1
        return max(self.wanted, tables) if set(doubts) - {Doubt.TABLES} else tables

    def smaller_count(self, scenario: Scenario, doubts: Collection[Doubt]) -> int:
        """For the further forecasts that stand behind a median or a contribution. Every table still gets a future."""
        return min(self.count(scenario, doubts), max(ENOUGH_FOR_A_MEDIAN, scenario.tables))

    def log_sizes(
        self, scenario: Scenario, doubts: Collection[Doubt], count: int | None = None, swap: Swap | None = None
    ) -> np.ndarray:
        """(futures, years + 1): the log of the number of females, relative to that at the start.

        Without a doubt, a fit's parameters are at their estimates, the tables give way to their average, and years
        are all alike.
        """
        count = count or self.count(scenario, doubts)
        size = int(np.clip(BATCH_CELLS // self._numbers_in_a_future(), 1, LARGEST_BATCH))
        batches = [np.arange(first, min(first + size, count)) for first in range(0, count, size)]

        def follow(numbers: np.ndarray) -> np.ndarray:
            return _Batch(self, numbers, doubts).log_sizes(scenario, swap)

        # Only random draws, and the moves of a large model, are slow enough for a second thread to gain.
        is_slow = Doubt.CHANCE in doubts or len(self.basis.life.states) > MOST_SMALL_STATES
        if not is_slow or len(batches) == 1:
            return np.concatenate([follow(batch) for batch in batches])
        with ThreadPoolExecutor(available_threads()) as pool:
            return np.concatenate(list(pool.map(follow, batches)))

    def _numbers_in_a_future(self) -> int:
        life, ages = self.basis.life, self.basis.age_count
        states = len(life.states)
        if states <= MOST_SMALL_STATES:  # the stable structure then takes a whole matrix
            return states * (states + ages)
        return (states + len(life.moves.expressions)) * ages


class _Batch:
    """Some futures, by their numbers."""

    def __init__(self, futures: Futures, numbers: np.ndarray, doubts: Collection[Doubt]) -> None:
        self.futures, self.numbers, self.doubts = futures, numbers, doubts
        self.basis, self.life = futures.basis, futures.basis.life
        self.values = self._parameters()

    def _rng(self, stream: _Stream) -> np.random.Generator:
        return np.random.default_rng([self.futures.seed, stream, int(self.numbers[0])])

    def _parameters(self) -> Values:
        if Doubt.ESTIMATES not in self.doubts:
            return self.basis.best or self.basis.draws
        shuffled = np.random.default_rng([self.futures.seed, _Stream.DRAWS]).permutation(self.basis.draw_count)
        return draws_among(self.basis.draws, shuffled[self.numbers % len(shuffled)])

    def log_sizes(self, scenario: Scenario, swap: Swap | None) -> np.ndarray:
        own = self._rates(scenario)
        rates = {choice.name: own for choice in self.life.choices}
        if swap:
            other = self._rates(swap.scenario)
            rates = {name: other if name in swap.names else own for name in rates}
        vitals = self._vitals(rates)
        stable = self._stable_structure(swap.scenario if swap and START in swap.names else scenario)
        with np.errstate(divide="ignore"):  # a population may die out
            if self.futures.females and Doubt.CHANCE in self.doubts:
                return self._by_chance(vitals, stable, self.futures.females)
            return self._as_expected(vitals, stable)

    def _rates(self, scenario: Scenario) -> Rates:
        return Rates(self.basis, self.values, self._conditions(scenario))

    def _vitals(self, rates: Mapping[str, Rates]) -> YearlyVitals:
        return YearlyVitals(self.life, rates, self.basis.age_count, len(self.numbers))

    def _as_expected(self, vitals: YearlyVitals, stable: np.ndarray) -> np.ndarray:
        """Only shares are carried on, so that a long decline cannot round to nothing."""
        shares = first_shares(self.futures.start, stable)
        log_sizes = np.zeros((len(self.numbers), self.futures.years + 1))
        for year in range(self.futures.years):
            shares = expected_year(shares, vitals.of(year), self.life.sex_ratio)
            growth = self.life.females_among(shares)
            shares /= np.where(growth > 0, growth, 1)
            log_sizes[:, year + 1] = log_sizes[:, year] + np.log(growth)
        return log_sizes

    def _by_chance(self, vitals: YearlyVitals, stable: np.ndarray, females: int) -> np.ndarray:
        rng = self._rng(_Stream.CHANCE)
        counts = first_counts(self.futures.start, stable, females, self.life.is_female, rng)
        log_sizes = np.zeros((len(self.numbers), self.futures.years + 1))
        log_unit = np.zeros(len(self.numbers))
        for year in range(self.futures.years):
            counts = chance_year(counts, vitals.of(year), self.life.sex_ratio, rng)
            in_all = self.life.females_among(counts)
            log_sizes[:, year + 1] = log_unit + np.log(in_all / females)
            counts[:, :, in_all > COUNTLESS] //= BUNDLE
            log_unit[in_all > COUNTLESS] += np.log(BUNDLE)
        return log_sizes

    def _stable_structure(self, scenario: Scenario) -> np.ndarray:
        """That of the scenario's first year, if it were an ordinary one and had always lasted."""
        first_year = {
            name: _averaged(Variable(codes[:, :1], values)) for name, (codes, values) in scenario.covariates.items()
        }
        rates = Rates(self.basis, self.values, Conditions(first_year, {}, scenario.study_years))
        vitals = self._vitals({choice.name: rates for choice in self.life.choices}).of(0)
        return stable_structure(vitals, self.life)

    def _conditions(self, scenario: Scenario) -> Conditions:
        covariates = {}
        for name, variable in scenario.covariates.items():
            if len(variable.codes) == 1:
                covariates[name] = variable
            elif Doubt.TABLES in self.doubts:
                covariates[name] = Variable(variable.codes[self._table_of_each(scenario)], variable.values)
            else:
                covariates[name] = _averaged(variable)
        if Doubt.YEARS not in self.doubts:
            return Conditions(covariates, {}, scenario.study_years)

        rng, shape = self._rng(_Stream.YEARS), (len(self.numbers), self.futures.years)
        effects: dict[str, np.ndarray] = {}
        for owner, grouping in self.basis.year_effects:
            effects[owner] = effects.get(owner, 0) + self._sd(owner, grouping) * rng.standard_normal(shape)
        if scenario.study_years is not None:
            covariates["time"] = Variable(rng.integers(len(scenario.study_years), size=shape), scenario.study_years)
        return Conditions(covariates, effects, None)

    def _table_of_each(self, scenario: Scenario) -> np.ndarray:
        """Draws and tables are both taken in turn. When the same pairs would come round again, a table is skipped."""
        rounds = self.numbers // math.lcm(self.basis.draw_count, scenario.tables)
        return (self.numbers + rounds) % scenario.tables

    def _sd(self, owner: str, grouping: str) -> np.ndarray:
        name = sd_name(owner, grouping)
        sd = {**self.values, **self.life.resolved.constraints.fixed}.get(name)
        if sd is None or np.min(sd) < 0:
            raise InputError(f"To draw year effects, '{name}' needs a value of at least 0.")
        return np.reshape(sd, (-1, 1))


def _averaged(variable: Variable) -> Variable:
    """One table in place of many: each year's mean, or its commonest group."""
    codes, values = variable
    if isinstance(values, pd.Categorical):
        return Variable(np.array([[np.bincount(of_year).argmax() for of_year in codes.T]]), values)
    return Variable(np.arange(codes.shape[1])[None, :], values[codes].mean(axis=0))
