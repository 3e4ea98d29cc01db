"""Families followed animal by animal, with no states and no matrix: an independent answer for `social`.

Every chance event is one call of `happens(probability)`. That can toss a coin, or `every_outcome` can try both sides.
"""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd


@dataclass
class Species:
    rates: dict
    care_years: int = 8
    birth_interval: int = 3
    independence_from: int = 5
    orphans_survive_from: int = 2

    @property
    def settings(self):
        return self.care_years, self.birth_interval, self.independence_from, self.orphans_survive_from


@dataclass
class Household:
    species: Species
    year: int = 0
    births: list = field(default_factory=list)  # the year of birth of each young that is still with the family
    mother_lives: bool = True
    raised: int = 0

    def live_a_year(self, happens, immortal_mother=False):
        species, rates = self.species, self.species.rates
        for born in list(self.births):
            age = self.year - born
            if age == species.care_years or (age >= species.independence_from and happens(rates["alpha"])):
                self.births.remove(born)
                self.raised += 1
        if self.mother_lives and not immortal_mother and not happens(rates["phi"]):
            self.mother_lives = False
            self.births = [born for born in self.births if self.year - born >= species.orphans_survive_from]

        last_birth = max(self.births, default=None)
        self.births = [born for born in self.births if happens(self.survival(born, last_birth))]
        self.year += 1

        if not self.mother_lives:
            return
        if last_birth is None or self.year - last_birth >= species.birth_interval:
            gives_birth = happens(rates["beta"])
        else:
            gives_birth = last_birth not in self.births and happens(rates["beta_lost"])
        if gives_birth:
            self.births.append(self.year)

    def survival(self, born, last_birth):
        name = f"s{min(self.year - born, 2, self.species.independence_from - 1)}"
        if not self.mother_lives:
            return self.species.rates[f"{name}_orphan"]
        return self.species.rates[f"{name}_sibling" if born != last_birth else name]

    def look(self, happens):
        """Whether the mother is seen, and the ages of the young that are. None if nobody is."""
        rates = self.species.rates
        if self.mother_lives and not happens(rates["p"]):
            return None
        chance = rates["q"] if self.mother_lives else rates["p_orphan"]
        ages = tuple(sorted(self.year - born for born in self.births if happens(chance)))
        return (self.mother_lives, ages) if self.mother_lives or ages else None


def coin(rng):
    return lambda probability: rng.random() < probability


def later_sightings(species, ages, years, happens):
    """Of a mother who has just been seen, and who has young of these ages."""
    household = Household(species, births=[-age for age in ages])
    sightings = []
    for _ in range(years):
        household.live_a_year(happens)
        sightings.append(household.look(happens))
    return tuple(sightings)


def every_outcome(story):
    """The exact probability of each result of `story(happens)`, from every way in which its coins can fall."""
    chances, waiting = Counter(), [[]]
    while waiting:
        tosses, odds = waiting.pop(), []

        def happens(probability, tosses=tosses, odds=odds):
            if len(odds) == len(tosses):
                waiting.append([*tosses, False])
                tosses.append(True)
            toss = tosses[len(odds)]
            odds.append(probability if toss else 1 - probability)
            return toss

        result = story(happens)
        chances[result] += np.prod(odds)
    return chances


def field_study(species, arrivals, seed):
    """A table of sightings. `arrivals` has the number of mothers that come into the study area in each year.

    They have been breeding for a long time, so some bring young that are missed at their first sighting.
    """
    happens = coin(np.random.default_rng(seed))
    rows = []
    for number, first_year in enumerate(np.repeat(range(len(arrivals)), arrivals)):
        household = Household(species, year=first_year - 30 - number % 10)
        while household.year < first_year:
            household.live_a_year(happens, immortal_mother=True)
        while household.year < len(arrivals):
            if sighting := household.look(happens):
                rows.append((f"F{number}", 2001 + household.year, "+".join(map(str, sighting[1])), sighting[0]))
            household.live_a_year(happens)
    return pd.DataFrame(rows, columns=["mother", "year", "young_ages", "mother_seen"])
