"""The models of `family` in words."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from epclab.language.step import Step, choices_in
from epclab.language.words import JUVENILE, Family, Phrases, Words, stages_of
from epclab.models._family_litter import ALL_CARERS, FATHER_ONLY, MOTHER_ONLY, Litter

NUMBERS = ["none", "one", "two", "three", "four", "five", "six", "seven", "eight"]
CARERS = {ALL_CARERS: "mother", MOTHER_ONLY: "widowed mother", FATHER_ONLY: "widowed father"}
AFTER_THE_END = {"survival": {"D": "the family has already ended"}, "capture": {"dead": "no family is left to catch"}}


def kind_aged(age: int) -> str:
    return ["newborn", "yearling"][age] if age <= 1 else f"{age}-year-old"


def young_in(litter: Litter) -> str:
    """Such as "one newborn" or "three 2-year-olds"."""
    return f"one {kind_aged(litter.age)}" if litter.size == 1 else f"{NUMBERS[litter.size]} {kind_aged(litter.age)}s"


def split_litter(litter: Litter, part: int, verb: tuple[str, str], otherwise: tuple[str, str]) -> str:
    """That `part` of a litter do one thing, and the rest another. Each verb is given for one and for several."""
    kind = kind_aged(litter.age)
    rest = litter.size - part
    if part and rest:
        first = verb[0] if part == 1 else verb[1]
        second = otherwise[0] if rest == 1 else otherwise[1]
        others = "the other" if rest == 1 else f"the other {NUMBERS[rest]}"
        return f"{young_in(litter._replace(size=part))} {first} and {others} {second}"
    for_one, for_several = verb if part else otherwise
    if litter.size == 1:
        return f"the {kind} {for_one}"
    return f"both {kind}s {for_several}" if litter.size == 2 else f"all {young_in(litter)} {for_several}"


class _Families:
    """Works out each move's phrase from the litter before and after it.

    Attributes
    ----------
    litters
        The litter in each state, stage and event that has one.
    """

    def __init__(self, litters: Sequence[Litter], immature: Mapping[str, str], steps: Sequence[Step]) -> None:
        self.steps = {step.name: step for step in steps}
        self.stages = stages_of(steps)
        self.immature = immature
        self.litters_by_state = {litter.state: litter for litter in litters}
        self.litters = self.litters_by_state | {litter.event: litter for litter in litters}
        self.follows_fathers = any(litter.carers != ALL_CARERS for litter in litters)
        self.leaving_age = max(litter.age for litter in litters)

    def words(self) -> Words:
        return Words(
            animal="family" if self.follows_fathers else "female",
            animals="families" if self.follows_fathers else "females",
            pronoun="it" if self.follows_fathers else "she",
            names=self.names(),
            parameters=self.parameters(),
            families=self.families(),
            phrases={
                "survival": self.phrases("survival", self.survival),
                "growth": self.phrases("growth", self.growth),
                "breeding": self.phrases("breeding", self.breeding),
                "litter size": self.phrases("litter size", self.litter_size),
                "departure": self.phrases("departure", self.departure),
                "capture": self.phrases("capture", self.capture),
            },
        )

    # Names and pictures

    def names(self) -> dict[str, str]:
        names = {"A": "adult alone", "raised": "raised her young", "B/raised": "breeds after raising young"}
        names["B/alone"] = "breeds after a year alone"
        names |= {state: f"immature, {event}" for state, event in self.immature.items()}
        carers = CARERS | {ALL_CARERS: "pair"} if self.follows_fathers else CARERS
        for state, litter in self.litters_by_state.items():
            names[state] = f"{carers[litter.carers]} with {young_in(litter)}"
            names[litter.event] = young_in(litter) if litter.carers == ALL_CARERS else names[state]
        for age in range(self.leaving_age):
            names[f"lost{age}"] = f"lost her {kind_aged(age)}s"
            names[f"B/lost{age}"] = f"breeds after losing {kind_aged(age)}s"
        if self.follows_fathers:  # a father may outlive his family
            names |= dict.fromkeys(["D", "dead"], "family ended")
        return {stage: names[stage] for stage in self.stages if stage in names}

    def parameters(self) -> dict[str, str]:
        """The survival of young, whose descriptions read like "survival of each of 1 aged 0"."""
        names = {}
        for litter in self.litters_by_state.values():
            tag = f"{litter.age}_{litter.size}"
            care = ""
            if litter.carers != ALL_CARERS:
                tag += "_lone"
                care = ", with one parent"
            each = f"a single {kind_aged(litter.age)}" if litter.size == 1 else f"each of {young_in(litter)}"
            names[f"s{tag}"] = f"survival of {each}{care}"
            for count in range(litter.size + 1):
                fate = split_litter(litter, count, ("lives", "live"), otherwise=("dies", "die"))
                names[f"f{tag}_{count}"] = fate + care
        in_use = [member for choice in choices_in(self.steps["growth"]) for member in choice.members]
        return {member: names[member] for member in in_use if member in names}

    def families(self) -> dict[str, Family]:
        families: dict[str, Family] = {}
        for stage in self.stages:
            if stage in self.litters:
                families[stage] = [self.litters[stage].age] * self.litters[stage].size
            elif stage in self.immature or stage in self.immature.values():
                families[stage] = JUVENILE
            elif stage not in ("D", "dead", "not seen"):
                families[stage] = []
        return families

    # Phrases

    def phrases(self, step: str, phrase: Callable[[str, str], str]) -> Phrases:
        rows = self.steps[step].cells
        phrases = {row: {to: phrase(row, to) for to in rows[row]} for row in rows if row not in ("D", "dead")}
        return {**phrases, **AFTER_THE_END.get(step, {})} if self.follows_fathers else phrases

    def size(self, stage: str) -> int:
        return self.litters[stage].size if stage in self.litters else 0

    def survival(self, row: str, column: str) -> str:
        litter = self.litters.get(row)
        if litter and litter.carers == FATHER_ONLY:
            if litter.age == self.leaving_age:
                return "the young leave their father, which ends the family"
            return "the father dies" if column == "D" else "the father survives"
        if litter and litter.carers == ALL_CARERS and self.follows_fathers and litter.age < self.leaving_age:
            if column == "D":
                return "both parents die"
            return {
                ALL_CARERS: "both parents survive",
                MOTHER_ONLY: "the mother survives but the father dies",
                FATHER_ONLY: "the father survives but the mother dies",
            }[self.litters[column].carers]
        return "she dies" if column == "D" else "she survives"

    def growth(self, row: str, column: str) -> str:
        if row in self.immature:
            may_mature_early = len(self.steps["growth"].cells[row]) > 1
            if column == "alone":
                return "she matures early" if may_mature_early else "she becomes an adult"
            return "she stays immature for another year" if may_mature_early else "she grows a year older"
        if row == "A":
            return ""
        if column == "raised":
            return "she parts from her young"
        fates = split_litter(self.litters[row], self.size(column), ("lives", "live"), otherwise=("dies", "die"))
        return f"{fates}, which ends the family" if column == "D" else fates

    def breeding(self, row: str, column: str) -> str:
        who = "the mother" if self.follows_fathers and row.startswith("lost") else "she"
        if column == "A":
            return f"{who} does not breed"
        return f"{who} breeds" if row == "alone" else f"{who} breeds again"

    def litter_size(self, row: str, column: str) -> str:
        if len(self.steps["litter size"].cells[row]) == 1:
            return ""
        size = NUMBERS[self.size(column)]
        return f"a litter of {size} is born" if self.follows_fathers else f"she has a litter of {size}"

    def departure(self, row: str, column: str) -> str:
        if len(self.steps["departure"].cells[row]) == 1:
            return ""
        staying = ("is still there", "are still there")
        return split_litter(self.litters[row], self.size(column), staying, otherwise=("has left", "have left"))

    def capture(self, row: str, column: str) -> str:
        who = "the family" if self.follows_fathers else "she"
        if row == "father alone":
            who = "the father"
        elif self.follows_fathers and row not in self.litters:
            who = "the female"
        return f"{who} is not caught" if column == "not seen" else f"{who} is caught"


def family_words(litters: Sequence[Litter], immature: Mapping[str, str], steps: Sequence[Step]) -> Words:
    """`immature` has each immature state with its event."""
    return _Families(litters, immature, steps).words()
