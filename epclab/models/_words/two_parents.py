"""The models of `two_parents` in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from epclab.language.step import Step
from epclab.language.words import JUVENILE, Family, Words, stages_of
from epclab.models._family_litter import ALL_CARERS, FATHER_ONLY, MOTHER_ONLY, WITHOUT_YOUNG, Litter, just_widowed
from epclab.models._words.family import CARERS, NUMBERS, split_litter, young_in

ADULTS = {"F": "single female", "M": "single male", "pair": "pair", "widow": "widow", "widower": "widower"}
WHO_IS_LEFT = {state: carers for carers, state in WITHOUT_YOUNG.items()}
AFTER_A_YEAR_TOGETHER = {
    ALL_CARERS: "both adults survive",
    MOTHER_ONLY: "the female survives but the male dies",
    FATHER_ONLY: "the male survives but the female dies",
    None: "both adults die",
}


class _Households:
    """Works out each move's phrase from the household before and after it."""

    def __init__(self, litters: Sequence[Litter], immature: Mapping[str, str]) -> None:
        self.litters = {litter.state: litter for litter in litters}
        self.litters |= {just_widowed(litter.state): litter for litter in litters}
        self.carers = WHO_IS_LEFT | {just_widowed(state): carers for state, carers in WHO_IS_LEFT.items()}
        self.carers |= {stage: litter.carers for stage, litter in self.litters.items()}
        self.immature = immature
        self.leaving_age = max(litter.age for litter in litters)

    def names(self) -> dict[str, str]:
        carers = CARERS | {ALL_CARERS: "pair"}
        names = ADULTS | {f"B/{state}": f"{name}, breeding" for state, name in ADULTS.items()}
        names |= {just_widowed(state): f"{state} of this year" for state in WHO_IS_LEFT}
        for state, litter in self.litters.items():
            names[state] = names[litter.event] = f"{carers[litter.carers]} with {young_in(litter)}"
        return {**names, **self.immature, "D": "household ended"}

    def groups(self) -> dict[str, str]:
        with_young = {ALL_CARERS: "pair with young", MOTHER_ONLY: "mother with young", FATHER_ONLY: "father with young"}
        groups = {state: f"immature {event.split()[0]}" for state, event in self.immature.items()}
        return groups | {state: with_young[litter.carers] for state, litter in self.litters.items()}

    def pictures(self) -> dict[str, Family]:
        pictures: dict[str, Family] = {stage: [] for stage in [*ADULTS, "female alone", "male alone"]}
        for state, litter in self.litters.items():
            pictures[state] = pictures[litter.event] = [litter.age] * litter.size
        return pictures | dict.fromkeys([*self.immature, *self.immature.values()], JUVENILE)

    def survival(self, row: str, column: str) -> str:
        if self.carers.get(row) == ALL_CARERS:
            return AFTER_A_YEAR_TOGETHER[self.carers.get(column)]
        is_female = self.carers.get(row) == MOTHER_ONLY or row.startswith("F")
        return f"{'she' if is_female else 'he'} {'dies' if column == 'D' else 'survives'}"

    def growth(self, row: str, column: str) -> str:
        if row in self.immature:
            return f"{'she' if row.startswith('F') else 'he'} grows a year older"
        litter = self.litters[row]
        if litter.age == self.leaving_age:
            return "the young leave"
        survivors = self.litters[column].size if column in self.litters else 0
        return split_litter(litter, survivors, ("lives", "live"), otherwise=("dies", "die"))

    def breeding(self, row: str, column: str) -> str:
        if row not in ADULTS:
            return ""
        if column == row:
            return f"the {ADULTS[row]} does not breed"
        return "the pair breeds" if row == "pair" else f"the {ADULTS[row]} breeds with a new mate"

    def litter_size(self, row: str, column: str) -> str:
        return f"a litter of {NUMBERS[self.litters[column].size]} is born"


def two_parents_words(litters: Sequence[Litter], immature: Mapping[str, str], steps: Sequence[Step]) -> Words:
    """`immature` has each immature state with its event. The steps are those of the year, and then capture."""
    households = _Households(litters, immature)
    clauses = [households.survival, households.growth, households.breeding, households.litter_size]
    stages, states = set(stages_of(steps)), steps[0].rows
    return Words(
        animal="household",
        names={stage: name for stage, name in households.names().items() if stage in stages},
        families={stage: picture for stage, picture in households.pictures().items() if stage in stages},
        groups={state: group for state, group in households.groups().items() if state in states},
        phrases={
            step.name: {row: {column: clause(row, column) for column in cells} for row, cells in step.cells.items()}
            for step, clause in zip(steps, clauses)
        },
    )
