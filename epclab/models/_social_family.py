"""The families of `social`: which there are, how many, and what can be left of one."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import NamedTuple

from epclab.data.young_seen import Ages, event_name, joined
from epclab.language.expressions import ONE, Expression
from epclab.language.pool import Pool


class Family(NamedTuple):
    ages: Ages
    has_mother: bool = True
    has_just_lost: bool = False  # between two steps: the young that held up her next birth has died

    @property
    def state(self) -> str:
        """M0+4 is a mother with young aged 0 and 4, A an adult alone, O4+7 two orphans, and D nobody."""
        if not self.has_mother:
            return f"O{joined(self.ages)}" if self.ages else "D"
        state = f"M{joined(self.ages)}" if self.ages else "A"
        return f"{state} after loss" if self.has_just_lost else state

    @property
    def event(self) -> str:
        return event_name(self.ages, self.has_mother) if self.ages or self.has_mother else "not seen"


NOBODY = Family((), has_mother=False)


def sets_of_young(ages: range, apart: int) -> list[Ages]:
    """Every set of these ages in which no two are less than `apart`: the empty one, and then by the youngest."""
    sets: list[Ages] = [()]
    for age in ages:
        sets += [(*younger, age) for younger in sets if not younger or age - younger[-1] >= apart]
    return sorted(sets)


def count_sets(ages: range, apart: int) -> int:
    """How many `sets_of_young` would list. A set lacks the oldest age, or has it and none of those just below."""
    counts = [1] * apart
    for _ in ages:
        counts.append(counts[-1] + counts[-apart])
    return counts[-1]


class Lottery:
    """Events that befall each young on its own. Thousands of families have the same odds, which are found once."""

    def __init__(self) -> None:
        self._times = Pool().product
        self._complement = functools.cache(lambda chance: 1 - chance)

    def who_remains(self, chances: Mapping[int, Expression]) -> dict[Ages, Expression]:
        """From each young's chance of remaining, by its age, to that of each set of them being all that remain."""
        sets: dict[Ages, Expression] = {(): ONE}
        for age, chance in chances.items():
            later = {}
            for ages, so_far in sets.items():
                later[(*ages, age)] = self._times(so_far, chance)
                later[ages] = self._times(so_far, self._complement(chance))
            sets = {ages: chance for ages, chance in later.items() if chance}
        return sets

    def who_else(self, known: Ages, chances: Mapping[int, Expression], apart: int) -> dict[Ages, Expression]:
        """Besides the `known` young, each age that has room for another holds one with its chance."""
        sets: dict[Ages, Expression] = {known: ONE}
        for age, chance in chances.items():
            for present, so_far in list(sets.items()):
                if all(abs(age - other) >= apart for other in present):
                    sets[present] = self._times(so_far, self._complement(chance))
                    sets[tuple(sorted((*present, age)))] = self._times(so_far, chance)
        return sets
