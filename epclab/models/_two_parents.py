"""A species like the polar bear, in which both parents care for the young, and males are followed as females are.

The unit is a household: an independent animal, then the pair that it joins, and then whichever of the two outlives the
other. From one occasion to the next, in this order:

1. Each adult survives or dies. Young that lose both parents die.
2. The young survive, differently with both parents, the mother alone or the father alone. The oldest leave.
3. Adults without young may breed. One that is alone takes a new mate to do so, but not in the year of its loss.
4. The litter gets its size.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cached_property

from epclab._errors import InputError, whole_number
from epclab.language.model import Model
from epclab.language.rows import Row
from epclab.language.statement import Reproduction
from epclab.language.step import Step
from epclab.models._declarations import Declarations, binomial
from epclab.models._family_litter import ALL_CARERS, FATHER_ONLY, MOTHER_ONLY, WITHOUT_YOUNG, Litter, just_widowed
from epclab.models._words.two_parents import two_parents_words

CITATION = (
    "After the sketch in Cubaynes S, Aars J, Yoccoz NG, Pradel R, Wiig Ø, Ims RA, Gimenez O (2021), Ecology and "
    "Evolution, doi:10.1002/ece3.7296. The example values are illustrative, and are estimates for no species."
)
SEXES = {"F": "female", "M": "male"}
# A single adult has never had a mate. An observer cannot tell it from a widowed one.
ADULTS_SEEN_AS = {
    "F": "female alone",
    "M": "male alone",
    "pair": "pair",
    "widow": "female alone",
    "widower": "male alone",
}
# Illustrative values: of breeding; of the survival of young, and what its litter and the loss of a parent take off.
EXAMPLE_BREEDING = {"pair": 0.7, "widow": 0.45, "widower": 0.3, "female": 0.5, "male": 0.4}
EXAMPLE_SURVIVAL_BY_AGE = {0: 0.8, 1: 0.9}
EXAMPLE_SURVIVAL_OF_OLDER = 0.95
COST_OF_EACH_YOUNG = 0.05
CARE = {ALL_CARERS: ("", 0.0), MOTHER_ONLY: ("mother", 0.1), FATHER_ONLY: ("father", 0.25)}


@dataclass
class _TwoParents(Declarations):
    """Builds the states and steps for the settings of `two_parents`."""

    litter_size: int
    care_years: int
    first_breeding_age: int

    # The states

    def growing_up(self, sex: str) -> list[str]:
        """From independence to the single adult: F2, F3, F4, F."""
        return [*(f"{sex}{age}" for age in range(self.care_years, self.first_breeding_age)), sex]

    @cached_property
    def immature(self) -> dict[str, str]:
        """Each with its event."""
        ages = range(self.care_years, self.first_breeding_age)
        return {f"{sex}{age}": f"{SEXES[sex]} aged {age}" for sex in SEXES for age in ages}

    @cached_property
    def litters(self) -> list[Litter]:
        """Newborn with one parent are among them, though they are a year older by the next occasion."""
        ages, sizes = range(self.care_years + 1), range(1, self.litter_size + 1)
        return [Litter(age, size, carers) for carers, age, size in itertools.product(WITHOUT_YOUNG, ages, sizes)]

    @cached_property
    def living(self) -> dict[str, str]:
        """Each living state, with its event."""
        families = {litter.state: litter.event for litter in self.litters if litter.age or litter.carers == ALL_CARERS}
        return self.immature | ADULTS_SEEN_AS | families

    # The year

    def survival(self) -> Step:
        """1. The two of a pair live or die independently."""
        female = self.rate("phi_female", "survival of independent females", topic="survival", example=0.9)
        male = self.rate("phi_male", "survival of independent males", topic="survival", example=0.85)
        rows: dict[str, Row] = {}
        for sex, phi in (("F", female), ("M", male)):
            rows |= {state: {state: phi, "D": ...} for state in self.growing_up(sex)}

        # Each is three states: with both adults, with the female alone, and with the male alone.
        households = [list(WITHOUT_YOUNG.values())]
        for litter in self.litters:
            if litter.carers == ALL_CARERS:
                households.append([litter._replace(carers=carers).state for carers in WITHOUT_YOUNG])
        for both, mother_only, father_only in households:
            rows[both] = {
                both: female * male,
                just_widowed(mother_only): female * (1 - male),
                just_widowed(father_only): (1 - female) * male,
                "D": ...,
            }
            rows[mother_only] = {mother_only: female, "D": ...}
            rows[father_only] = {father_only: male, "D": ...}
        return Step("survival", {state: rows[state] for state in self.living}, symbol="Φ")

    def growth(self) -> Step:
        """2. Siblings live or die independently, at a rate that goes by their age, their number and who is left."""
        rows: dict[str, Row] = {}
        for sex in SEXES:
            rows |= dict(itertools.pairwise(self.growing_up(sex)))
        for litter in self.litters:
            without_young = WITHOUT_YOUNG[litter.carers]
            if litter.state in self.living:
                rows[litter.state] = self._fates_of(litter, without_young)
            if litter.carers != ALL_CARERS:
                rows[just_widowed(litter.state)] = self._fates_of(litter, just_widowed(without_young))
        return Step("growth", rows, symbol="Ψ₁")

    def _fates_of(self, litter: Litter, without_young: str) -> Row:
        if litter.age == self.care_years:
            return without_young
        carer, cost = CARE[litter.carers]
        name = f"s{litter.age}_{litter.size}" + (f"_{carer}" if carer else "")
        who = f"the {carer} alone" if carer else "both parents"
        description = f"survival aged {litter.age}, in a litter of {litter.size}, with {who}"
        at_this_age = EXAMPLE_SURVIVAL_BY_AGE.get(litter.age, EXAMPLE_SURVIVAL_OF_OLDER)
        example = round(at_this_age - COST_OF_EACH_YOUNG * litter.size - cost, 2)
        all_die, *some_survive = binomial(litter.size, self.rate(name, description, topic="young", example=example))
        older = {
            Litter(litter.age + 1, size, litter.carers).state: chance for size, chance in enumerate(some_survive, 1)
        }
        return {**older, without_young: all_die}

    def breeding(self) -> list[Step]:
        """3 and 4. Each kind of adult has a chance of its own. Single females and males share their litter sizes."""
        decisions: dict[str, Row] = {just_widowed(state): state for state in ("widow", "widower")}
        sizes = {}
        for state in ADULTS_SEEN_AS:
            who = SEXES.get(state, state)
            whose = f"a single {who}" if state in SEXES else f"a {who}"
            beta = self.rate(f"beta_{who}", f"breeding, of {whose}", topic="breeding", example=EXAMPLE_BREEDING[who])
            decisions[state] = {f"B/{state}": beta, state: ...}
            tag, litter_of = ("first", "a first litter") if state in SEXES else (who, f"the litter of {whose}")
            chances = self.litter_sizes(self.litter_size, f"_{tag}", f", in {litter_of}")
            sizes[f"B/{state}"] = {Litter(0, size).state: chance for size, chance in enumerate(chances, 1)}
        return [Step("breeding", decisions, symbol="Ψ₂"), Step("litter size", sizes, symbol="Ψ₃")]

    # The field season

    def capture(self) -> Step:
        """A household is caught whole or not at all."""
        p = self.rate("p", "capture", topic="observation", example=0.6)
        rows = {state: {event: p, "not seen": ...} for state, event in self.living.items()}
        return Step("capture", {**rows, "D": "not seen"}, symbol="E")

    # The population

    def reproduction(self) -> Reproduction:
        with_fathers_only = [litter.state for litter in self.litters if litter.carers == FATHER_ONLY and litter.age]
        return Reproduction(
            young={litter.state: litter.size for litter in self.litters if litter.age == self.care_years},
            recruit=self.growing_up("F")[0],
            births=[Litter(0, size).state for size in range(1, self.litter_size + 1)],
            without_female=[*self.growing_up("M"), "widower", *with_fathers_only],
        )


def two_parents(litter_size: int = 2, care_years: int = 2, first_breeding_age: int = 5) -> Model:
    """Both parents care for the young, and both sexes are followed: what does it cost to lose a father, or a mother?

    Compare s0_1, s0_1_mother and s0_1_father for the survival of a single newborn with both parents, with the mother
    alone and with the father alone. Compare beta_pair, beta_widow and beta_widower for the survivor's breeding.

    The states are immature females and males by age (F3, M3); single adults (F, M); a pair, a widow and a widower
    without young; and parents by the age and number of their young. P1.2 has two yearlings and both parents, P1.2m only
    the mother, and P1.2f only the father. Mates stay together for life. A widowed adult may breed with a new
    mate from the year after its loss, once its young are gone.

    A history follows one household. If two animals that both have a history become a pair, go on with one history,
    and end the other at that capture (as lost on capture). An adult that is first seen alone counts as single.

    Parameters
    ----------
    litter_size : int, optional
        The largest litter, from 1 to 8.
    care_years : int, optional
        The age at which the young leave, from 1 to 12.
    first_breeding_age : int, optional
        The earliest age with newborn young, in both sexes. It must be more than `care_years`.

    Returns
    -------
    Model
        Its example values are illustrative. Demography and forecasts count the females.

    See Also
    --------
    family : With `both_parents=True` it follows a female's family, and a father only while he has her young.

    References
    ----------
    The main paper sketches this model: Cubaynes S, Aars J, Yoccoz NG, Pradel R, Wiig Ø, Ims RA, Gimenez O (2021).
    Ecology and Evolution. doi:10.1002/ece3.7296

    Examples
    --------
    A pair has one newborn. The mother dies, and the father raises it for a year:

    >>> model = epc.models.two_parents()
    >>> model.transition().at["P0.1", "P1.1f"]
    '(1−φ(female))·φ(male)·s₀(1,father)'
    """
    whole_number("litter_size", litter_size, 1, 8)
    whole_number("care_years", care_years, 1, 12)
    if whole_number("first_breeding_age", first_breeding_age, 0, 40) <= care_years:
        raise InputError(f"first_breeding_age is {first_breeding_age}, but must be more than care_years={care_years}.")
    parts = _TwoParents(litter_size, care_years, first_breeding_age)
    year, capture = [parts.survival(), parts.growth(), *parts.breeding()], parts.capture()
    never_widowed = {state: event for state, event in parts.living.items() if state not in ("widow", "widower")}
    return Model(
        f"two parents (up to {litter_size} young, {care_years} years of care)",
        year,
        capture,
        states=[*parts.living, "D"],
        entry={event: state for state, event in never_widowed.items()},
        example=parts.example,
        reproduction=parts.reproduction(),
        dead=["D"],
        citation=CITATION,
        words=two_parents_words(parts.litters, parts.immature, [*year, capture]),
    )
