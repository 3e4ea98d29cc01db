"""The belugas in words. A non-breeder may be a male, and so is "it"; a breeder is "she"."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from epclab.language.step import Step
from epclab.language.words import Family, Phrases, Words, stages_of

Ages = tuple[int, ...]


class Category(NamedTuple):
    """What an observer says of a calf's age."""

    words: str
    age_to_draw: int | None


CATEGORIES = {
    "J0": Category("aged 0", 0),
    "J1-": Category("aged at most 1", 1),
    "J1": Category("aged exactly 1", 1),
    "J1+": Category("aged at least 1", 1),
    "J2-": Category("aged at most 2", 2),
    "J2": Category("aged exactly 2", 2),
    "J2+": Category("aged at least 2", 2),
    "J3": Category("aged exactly 3", 3),
    "J3+": Category("aged at least 3", 3),
    "J4": Category("aged exactly 4", 4),
    "J4+": Category("aged at least 4", 4),
    "Unk": Category("of unknown age", None),
}
PARAMETERS = {
    "p_Bn": "detection of breeders without a calf",
    "p_Bc": "detection of breeders with calves",
    "alpha_Tc": "a calf aged 1 or more is aged exactly",
    "kappa_Y": "a roughly aged newborn is recorded as at most 1",
    "kappa_C": "a loose bound on a calf aged 3+ is one year off",
    "omega_A": "a roughly aged calf of 1 or 2 gets its age as a bound",
    "omega_B": "a roughly aged calf of 3+ gets its age as a bound",
    "eta": "the bound on a calf of 1 or 2 is an upper one",
    "delta_C": "detection of a calf aged 2 or more",
}
SIMPLE_PARAMETERS = {
    "kappa": "a roughly aged yearling is recorded as at most 1",
    "omega": "a calf aged 2+ is recorded as at least 1",
    "delta_C": "detection of a calf aged 2 or more",
}
SIMPLE_CALVES: dict[str, Ages] = {"B": (), "Byoy": (0,), "Bc1": (1,), "Bc2+": (2,)}
# A calf of this age or more may leave its mother, which cannot be told from dying.
MAY_LEAVE_FROM = 2
CALF_AGED = ["newborn", "yearling", "two-year-old", "three-year-old"]
FIRST_BIRTH = {"Byoy": "it gives birth for the first time", "NB": "it does not give birth"}


def _sighting(categories: Sequence[Category]) -> str:
    first, last = categories[0].words, categories[-1].words
    if len(categories) == 1:
        return f"calf {first}"
    return f"two calves {first}" if first == last else f"one calf {first}, one {last}"


class _Belugas:
    """Works out each move's phrase from the calves that a mother has before and after it.

    Attributes
    ----------
    calves
        The ages of the calves in each of a breeder's states and stages, the older first.
    """

    def __init__(self, calves: Mapping[str, Ages], steps: Sequence[Step]) -> None:
        self.steps = {step.name: step for step in steps}
        self.oldest = max(age for ages in calves.values() for age in ages)  # stands for that age or more
        self.breeders = list(calves)
        self.stages = stages_of(steps)
        self.calves: dict[str, Ages] = {"alone": ()}
        for state, ages in calves.items():
            self.calves |= dict.fromkeys([state, f"{state} resting", f"seen as {state}"], ages)

    def words(self, parameters: Mapping[str, str]) -> Words:
        names = self.names()
        shares = {
            f"pi_{state.rstrip('+')}": f"share at first sighting: {names[state]}" for state in ["NB", *self.breeders]
        }
        return Words(
            animal="whale",
            names=names,
            parameters={**parameters, **shares},
            families=self.families(),
            phrases={
                "adult survival": self.of_adults("D", done="survives", undone="dies"),
                "calf survival": self.of_breeders("calf survival", self.calf_survival),
                "ageing": dict.fromkeys(self.steps["ageing"].rows, ""),  # growing older goes without saying
                "breeding": {**self.of_breeders("breeding", self.breeding), "NB": FIRST_BIRTH},
                "adult detection": self.of_adults("not seen", done="is seen", undone="is not seen"),
                "calf detection": {**self.of_breeders("calf detection", self.calf_detection), "NB": ""},
                "age category": self.of_breeders("age category", self.age_category),
            },
        )

    # Names and pictures

    def calf(self, age: int) -> str:
        return f"calf aged {age}+" if age == self.oldest else CALF_AGED[age]

    def listed(self, ages: Iterable[int]) -> str:
        return " and ".join(f"a {self.calf(age)}" for age in ages)

    def names(self) -> dict[str, str]:
        names = {"NB": "non-breeder", "alone": "seen alone"}
        for state in self.breeders:
            calves = self.listed(self.calves[state])
            names[state] = f"mother with {calves}" if calves else "breeder alone"
            names[f"{state} resting"] = f"lost her newborn, still has {calves}" if calves else "lost her newborn"
            names[f"seen as {state}"] = f"seen with {calves}"
        for event, categories in self.sightings_of_calves().items():
            names[event] = _sighting(categories)
        return {stage: names[stage] for stage in self.stages if stage in names}

    def sightings_of_calves(self) -> dict[str, list[Category]]:
        sightings = {}
        for event in self.steps["age category"].columns:
            codes = event.split(" & ")
            if all(code in CATEGORIES for code in codes):
                sightings[event] = [CATEGORIES[code] for code in codes]
        return sightings

    def families(self) -> dict[str, Family]:
        families: dict[str, Family] = {"NB": (), **self.calves}
        for event, categories in self.sightings_of_calves().items():
            families[event] = [category.age_to_draw for category in categories]
        return {stage: families[stage] for stage in self.stages if stage in families}

    # Phrases

    def of_adults(self, otherwise: str, done: str, undone: str) -> Phrases:
        pronouns = {"NB": "it"} | dict.fromkeys(self.breeders, "she")
        return {state: {state: f"{who} {done}", otherwise: f"{who} {undone}"} for state, who in pronouns.items()}

    def of_breeders(self, step: str, phrase: Callable[[str, str], str]) -> Phrases:
        rows = self.steps[step].cells
        return {row: {column: phrase(row, column) for column in rows[row]} for row in rows if row in self.calves}

    def calf_survival(self, row: str, column: str) -> str:
        before, after = self.calves[row], self.calves[column]
        if len(before) == 2 and len(after) != 1:
            return "she keeps both calves" if after else "she loses both calves"
        fates = []
        for age in before:
            if age < MAY_LEAVE_FROM:
                fate = "lives" if age in after else "dies"
            else:
                fate = "stays" if age in after else "dies or leaves"
            fates.append(f"her {self.calf(age)} {fate}")
        return " but ".join(fates)

    def breeding(self, row: str, column: str) -> str:
        if row.endswith("resting"):
            return "she cannot give birth again so soon"
        return "she gives birth" if len(self.calves[column]) > len(self.calves[row]) else "she does not give birth"

    def calf_detection(self, row: str, column: str) -> str:
        present, noticed = self.calves[row], self.calves[column]
        if not present:
            return ""
        if len(present) == 1:
            return f"her {self.calf(present[0])} is {'noticed' if noticed else 'missed'}"
        if len(noticed) == 1:
            return f"only her {self.calf(noticed[0])} is noticed"
        return "both her calves are noticed" if noticed else "both her calves are missed"

    def age_category(self, _: str, event: str) -> str:
        return f"the record says “{_sighting([CATEGORIES[code] for code in event.split(' & ')])}”"


def beluga_words(calves: Mapping[str, Ages], steps: Sequence[Step]) -> Words:
    return _Belugas(calves, steps).words(PARAMETERS)


def beluga_simple_words(steps: Sequence[Step]) -> Words:
    return _Belugas(SIMPLE_CALVES, steps).words(SIMPLE_PARAMETERS)
