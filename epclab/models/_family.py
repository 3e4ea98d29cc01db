"""Any species whose young stay with a parent: the polar bear model with its numbers set free."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from epclab._errors import InputError, whole_number
from epclab.language.expressions import Expression
from epclab.language.model import Model
from epclab.language.rows import Row
from epclab.language.statement import Reproduction
from epclab.language.step import Step
from epclab.models._declarations import Declarations, binomial
from epclab.models._family_litter import ALL_CARERS, FATHER_ONLY, MOTHER_ONLY, Litter
from epclab.models._words.family import family_words

# Distances in the life-cycle graph.
LANE_HEIGHT = 1.2
YEAR_OF_CARE = 1.7
YEAR_OF_IMMATURITY = 0.9


@dataclass
class _Family(Declarations):
    """Builds the states and steps for the options of `family`."""

    litter_size: int
    care_years: int
    first_breeding_age: int
    breeding_by_outcome: bool
    free_fates: bool
    departure: bool
    both_parents: bool

    # The states

    @property
    def follows_fathers(self) -> bool:
        """Young that leave at once never depend on their father."""
        return self.both_parents and self.care_years > 0

    @property
    def sizes(self) -> range:
        return range(1, self.litter_size + 1)

    @cached_property
    def immature(self) -> dict[str, str]:
        """The states between independence and adulthood, each with its event."""
        if self.first_breeding_age <= self.care_years:
            return {}
        return {f"J{age}": f"aged {age}" for age in range(self.care_years, self.first_breeding_age + 1)}

    @cached_property
    def litters(self) -> list[Litter]:
        litters = self._litters_of(ALL_CARERS, youngest=0)
        if self.follows_fathers:  # both parents are alive when a litter is born
            litters += self._litters_of(MOTHER_ONLY, youngest=1)
            litters += self._litters_of(FATHER_ONLY, youngest=1)
        return litters

    def _litters_of(self, carers: str, youngest: int) -> list[Litter]:
        litters = []
        for age in range(youngest, self.care_years + 1):
            litters += [Litter(age, size, carers) for size in self.sizes]
        return litters

    def litters_aged(self, age: int) -> list[Litter]:
        return [litter for litter in self.litters if litter.age == age]

    @cached_property
    def living(self) -> dict[str, str]:
        """Each living state, with its event."""
        return self.immature | {litter.state: litter.event for litter in self.litters} | {"A": "alone"}

    # The year

    def survival(self) -> Step:
        phi = self.rate("phi", "survival of independent females", topic="survival", example=0.9)
        rows: dict[str, Row] = {state: {state: phi, "D": ...} for state in self.living}
        if self.follows_fathers:
            rows |= self._survival_of_parents(mother=phi)
        return Step("survival", rows, symbol="Φ")

    def _survival_of_parents(self, mother: Expression) -> dict[str, Row]:
        """The rows in which the father matters. A family lasts while it has its mother, or young with a father."""
        father = self.rate("phi_father", "survival of fathers", topic="survival", example=0.85)
        rows: dict[str, Row] = {}
        for litter in self.litters:
            is_leaving = litter.age == self.care_years
            if litter.carers == FATHER_ONLY:
                rows[litter.state] = "D" if is_leaving else {litter.state: father, "D": ...}
            elif litter.carers == ALL_CARERS and not is_leaving:
                rows[litter.state] = {
                    litter.state: mother * father,
                    litter._replace(carers=MOTHER_ONLY).state: mother * (1 - father),
                    litter._replace(carers=FATHER_ONLY).state: (1 - mother) * father,
                    "D": ...,
                }
        return rows

    def growth(self) -> Step:
        """Everyone gets a year older. A female without young ends up "alone", "raised", "lost0", "lost1" and so on."""
        rows = self._maturing()
        rows["A"] = "alone"
        for litter in [*self.litters, *self.newborn_with_one_parent()]:
            if litter.age < self.care_years:
                rows[litter.state] = self._fates_of(litter)
            elif litter.carers != FATHER_ONLY:
                rows[litter.state] = "raised"
        return Step("growth", rows, symbol="Ψ₁")

    def _maturing(self) -> dict[str, Row]:
        if not self.immature:
            return {}
        *younger, last_but_one, last = self.immature
        kappa = self.rate(
            "kappa", f"maturing early, to breed at {self.first_breeding_age}", topic="breeding", example=0.2
        )
        rows: dict[str, Row] = dict(zip(younger, list(self.immature)[1:]))
        rows[last_but_one] = {"alone": kappa, last: ...}
        rows[last] = "alone"
        return rows

    def newborn_with_one_parent(self) -> list[Litter]:
        """These arise in the survival step and are a year older by the next occasion, so they are not states."""
        litters = []
        if self.follows_fathers:
            for size in self.sizes:
                litters += [Litter(0, size, MOTHER_ONLY), Litter(0, size, FATHER_ONLY)]
        return litters

    def _fates_of(self, litter: Litter) -> Row:
        all_die, *some_survive = self._survivors(litter)
        fates = {}
        for size, chance in enumerate(some_survive, start=1):
            fates[Litter(litter.age + 1, size, litter.carers).state] = chance
        without_young = "D" if litter.carers == FATHER_ONLY else f"lost{litter.age}"
        fates[without_young] = all_die
        return fates

    def _survivors(self, litter: Litter) -> Sequence[Expression]:
        """The probability that 0, 1, 2, ... of the litter survive the year."""
        tag = f"{litter.age}_{litter.size}"
        young = f"{litter.size} aged {litter.age}"
        # The example is made up: survival rises with age, and is lower with more siblings or with one parent.
        example = min(0.65 + 0.1 * litter.age, 0.9) - 0.05 * litter.size
        if litter.carers != ALL_CARERS:
            tag += "_lone"
            young += ", with one parent"
            example -= 0.15

        if self.free_fates and litter.size > 1:
            members = {f"f{tag}_{k}": f"{k} of {young} survive" for k in range(litter.size + 1)}
            return self.shares(f"f{tag}", members, topic="survival")
        each = self.rate(f"s{tag}", f"survival of each of {young}", topic="survival", example=round(example, 2))
        return binomial(litter.size, each)

    def breeding(self) -> list[Step]:
        """Whether a female without young breeds, and then how many she has."""
        losses = {f"lost{age}": f"losing young aged {age}" for age in range(self.care_years)}
        pasts = losses | {"raised": "raising young", "alone": "a year alone"}
        decisions = {}
        litters = {}
        for past, story in pasts.items():
            # Without a tag, every past declares the same parameters.
            tag = f"_{past}" if self.breeding_by_outcome else ""
            after = f", after {story}" if self.breeding_by_outcome else ""
            example = 0.3 if self.breeding_by_outcome and past in losses else 0.6
            beta = self.rate(f"beta{tag}", f"breeding{after}", topic="breeding", example=example)
            decisions[past] = {f"B/{past}": beta, "A": ...}
            chances = self.litter_sizes(self.litter_size, tag, after)
            litters[f"B/{past}"] = {Litter(0, size).state: chance for size, chance in zip(self.sizes, chances)}
        return [Step("breeding", decisions, symbol="Ψ₂"), Step("litter size", litters, symbol="Ψ₃")]

    # The field season

    def field_season(self) -> list[Step]:
        appearances: dict[str, Row] = {**self.living, "D": "dead"}
        sightings = list(self.living.values())
        if self.departure:
            alpha = self.rate("alpha", "a young animal has left by the capture date", topic="observation", example=0.5)
            for litter in self.litters_aged(self.care_years):
                appearances[litter.state] = _still_together(litter, alpha)
            if self.follows_fathers:
                sightings.append("father alone")

        p = self.rate("p", "capture", topic="observation", example=0.4)
        capture = {sighting: {sighting: p, "not seen": ...} for sighting in sightings}
        return [
            Step("departure", appearances, symbol="E₁", columns=[*sightings, "dead"]),
            Step("capture", {**capture, "dead": "not seen"}, symbol="E₂"),
        ]

    # The graph

    def positions(self) -> dict[str, tuple[float, float]]:
        """Age from left to right; a lane for each litter size, on both sides of the adult."""
        positions = {}
        for k, state in enumerate(self.immature):
            years_to_go = len(self.immature) - k
            if years_to_go == 1:  # below the others, since those who mature early pass it by
                positions[state] = (-1.0, -1.0)
            else:
                positions[state] = (0.2 - YEAR_OF_IMMATURITY * years_to_go, 0.0)

        lanes = list(dict.fromkeys((litter.carers, litter.size) for litter in self.litters))
        lanes_above = (self.litter_size + 1) // 2
        for litter in self.litters:
            level = lanes_above - lanes.index((litter.carers, litter.size))
            if level <= 0:  # level 0 is the adult's
                level -= 1
            positions[litter.state] = (1.3 + YEAR_OF_CARE * litter.age, LANE_HEIGHT * level)
        return positions | {"A": (0.0, 0.0), "D": (-1.0, 1.2)}


def _still_together(litter: Litter, alpha: Expression) -> Row:
    """What is found of a family in its last year, when each young has left independently with `alpha`."""
    none_stay, *some_stay = binomial(litter.size, 1 - alpha)
    found = {}
    for size, chance in enumerate(some_stay, start=1):
        found[litter._replace(size=size).event] = chance
    without_young = "father alone" if litter.carers == FATHER_ONLY else "alone"
    found[without_young] = none_stay
    return found


def family(
    litter_size: int = 2,
    care_years: int = 2,
    first_breeding_age: int = 5,
    *,
    breeding_by_outcome: bool = True,
    free_fates: bool = False,
    departure: bool | Sequence[float] = False,
    both_parents: bool = False,
) -> Model:
    """Any species whose young stay with their mother: the survival of mothers and young, breeding and litter size.

    The states, in the order of their event codes, are immature females by age (J3 is three years old), parents by
    the age and number of their young (P1.2 has two yearlings), and the adult alone (A). The last state is dead (D),
    and event 0 is not seen. Each year females survive, the young survive and grow, and females without young breed.
    A mother has one litter at a time.

    Parameters
    ----------
    litter_size : int, optional
        The largest litter, from 1 to 8.
    care_years : int, optional
        The age at which the young leave, from 0 to 12.
    first_breeding_age : int, optional
        The earliest age with newborn young; other females start a year later. If it is no more than `care_years`,
        the young become adults as they leave.
    breeding_by_outcome : bool, optional
        Breeding and litter size depend on whether last year's young were lost (and at what age), raised or absent.
    free_fates : bool, optional
        Estimate each number of survivors in a litter freely, so that siblings' fates need not be independent.
    departure : bool or (float, float), optional
        Whether young may have left before the capture in their last year: True for a constant probability, or the
        intercept and slope of its logit against the covariate "day".
    both_parents : bool, optional
        Follow the father too. Young with one parent left get a survival of their own. Their state ends in m if that
        parent is the mother, and in f if it is the father. To follow males throughout, use `two_parents`.

    Returns
    -------
    Model
        Its example values are made up.

    References
    ----------
    This generalises `polar_bear`: Cubaynes S, Aars J, Yoccoz NG, Pradel R, Wiig Ø, Ims RA, Gimenez O (2021).
    Ecology and Evolution. doi:10.1002/ece3.7296

    Examples
    --------
    A single young that stays for a year, and can have young of its own at three:

    >>> model = epc.models.family(litter_size=1, care_years=1, first_breeding_age=3, breeding_by_outcome=False)
    >>> model.states
    ('J1', 'J2', 'J3', 'P0.1', 'P1.1', 'A', 'D')
    >>> list(model.example)
    ['phi', 'kappa', 's0_1', 'beta', 'p']
    """
    whole_number("litter_size", litter_size, 1, 8)
    whole_number("care_years", care_years, 0, 12)
    whole_number("first_breeding_age", first_breeding_age, 0, 40)
    if not isinstance(departure, bool) and len(departure) != 2:
        raise InputError(f"departure must be True, False or (intercept, slope), not {departure!r}.")
    parts = _Family(
        litter_size=litter_size,
        care_years=care_years,
        first_breeding_age=first_breeding_age,
        breeding_by_outcome=breeding_by_outcome,
        free_fates=free_fates,
        departure=bool(departure),
        both_parents=both_parents,
    )
    year = [parts.survival(), parts.growth(), *parts.breeding()]
    field_season = parts.field_season()
    model = Model(
        f"family (up to {litter_size} young, {care_years} years of care)",
        year,
        field_season,
        states=parts.living | {"D": "dead"},
        entry={event: state for state, event in parts.living.items()},
        example=parts.example,
        covariates=None if isinstance(departure, bool) else {"day": range(80, 131)},
        reproduction=Reproduction(
            young={litter.state: litter.size for litter in parts.litters_aged(care_years)},
            recruit=f"J{care_years}" if parts.immature else "A",
            births=[litter.state for litter in parts.litters_aged(0)],
        ),
        positions=parts.positions(),
        words=family_words([*parts.litters, *parts.newborn_with_one_parent()], parts.immature, [*year, *field_season]),
    )
    if isinstance(departure, bool):
        return model
    intercept, slope = departure
    return model.vary(alpha="~ day").fix({"alpha:Intercept": intercept, "alpha:day": slope})
