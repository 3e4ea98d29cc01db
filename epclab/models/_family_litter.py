"""A litter of `family` or `two_parents`, and what its state and its event are called."""

from __future__ import annotations

from typing import NamedTuple

# Who cares for a litter. The letter ends the name of its state, and the words that of its event.
ALL_CARERS = ""
MOTHER_ONLY = "m"
FATHER_ONLY = "f"
CARERS_IN_WORDS = {ALL_CARERS: "", MOTHER_ONLY: ", father dead", FATHER_ONLY: ", mother dead"}
# In `two_parents`, what those carers are once their young are gone.
WITHOUT_YOUNG = {ALL_CARERS: "pair", MOTHER_ONLY: "widow", FATHER_ONLY: "widower"}


class Litter(NamedTuple):
    age: int
    size: int
    carers: str = ALL_CARERS

    @property
    def state(self) -> str:
        return f"P{self.age}.{self.size}{self.carers}"

    @property
    def event(self) -> str:
        return f"{self.size} aged {self.age}{CARERS_IN_WORDS[self.carers]}"


def just_widowed(state: str) -> str:
    """The stage of an adult whose mate has died in this very year."""
    return f"new {state}"
