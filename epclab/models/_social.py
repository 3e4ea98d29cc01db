"""Elephants, orcas and apes: a mother has another young while she still cares for older ones, who may outlive her.

The unit is a family: a mother and the ages of her dependent young. From one occasion to the next, in this order:

1. Young that are old enough may become independent, and the oldest must.
2. The mother survives or dies. If she dies, so do the young that cannot do without her.
3. Each young survives or dies, and grows a year older.
4. The mother may give birth, if her youngest is old enough, has just died, or is gone.

In the field, the mother is found or missed, and then each of her young. Orphans are found one by one.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from epclab._errors import InputError, whole_number
from epclab.language.chains import MAX_STATES
from epclab.language.expressions import ONE, ZERO, Expression, total
from epclab.language.model import Model
from epclab.language.rows import Cell
from epclab.language.statement import Reproduction
from epclab.language.step import Step
from epclab.models._declarations import Declarations
from epclab.models._social_family import NOBODY, Family, Lottery, count_sets, sets_of_young
from epclab.models._words.social import social_words

CITATION = (
    "After the outlook of Cubaynes S, Aars J, Yoccoz NG, Pradel R, Wiig Ø, Ims RA, Gimenez O (2021), Ecology and "
    "Evolution, doi:10.1002/ece3.7296. The example values are illustrative, and are estimates for no species."
)
MOST_YEARS = 60
USUAL_AGE_LIMITS = (1, 2)
USUAL_AGE_OF_INDEPENDENCE = 5
# Illustrative survival of newborns, yearlings and older young; and what a sibling, or the mother's death, takes off.
EXAMPLE_SURVIVAL_BY_AGE = {0: 0.82, 1: 0.92}
EXAMPLE_SURVIVAL_OF_OLDER = 0.97
SITUATIONS = {"": ("", 0.0), "_sibling": (", with a younger sibling", 0.04), "_orphan": (", as an orphan", 0.17)}

# For each family, the chance of each that it can become.
Moves = dict[Family, dict[Family, Cell]]


@dataclass
class _Social(Declarations):
    """Builds the states and steps for the settings of `social`."""

    care_years: int
    birth_interval: int
    independence_from: int
    orphans_survive_from: int
    age_limits: Sequence[int]
    immature_years: int
    lottery: Lottery = field(default_factory=Lottery)

    # The states

    def possible_ages(self, has_mother: bool) -> range:
        """An orphan is first seen a year after it was last with its mother."""
        return range(0 if has_mother else self.orphans_survive_from + 1, self.care_years + 1)

    def families(self, has_mother: bool) -> list[Family]:
        every_set = sets_of_young(self.possible_ages(has_mother), self.birth_interval)
        return [Family(ages, has_mother) for ages in every_set if ages or has_mother]

    @cached_property
    def mothers(self) -> list[Family]:
        return self.families(has_mother=True)

    @cached_property
    def orphans(self) -> list[Family]:
        return self.families(has_mother=False)

    @property
    def immature(self) -> list[str]:
        return [f"I{year}" for year in range(1, self.immature_years + 1)]

    def count_states(self) -> int:
        """Without listing them. The empty set of orphans stands for the dead."""
        mothers = count_sets(self.possible_ages(has_mother=True), self.birth_interval)
        orphans = count_sets(self.possible_ages(has_mother=False), self.birth_interval)
        return self.immature_years + mothers + orphans

    # The year

    def year(self) -> list[Step]:
        independence = self.independence([*self.mothers, *self.orphans])
        survival = self.survival_of_mother(_arrivals(independence))
        growth = self.survival_of_young(_arrivals(survival))
        birth = self.birth(_arrivals(growth))
        immature_survive = {state: {state: self.phi, "D": ...} for state in self.immature}
        steps = [
            Step("independence", _by_state(independence), symbol="Ψ₁"),
            Step("survival", immature_survive | _by_state(survival), symbol="Φ"),
            Step("survival of young", _by_state(growth), symbol="Ψ₂"),
            Step("birth", _by_state(birth), symbol="Ψ₃"),
        ]
        if self.immature:
            steps.append(Step("maturing", dict(itertools.pairwise([*self.immature, "A"])), symbol="Ψ₄"))
        return steps

    def independence(self, families: Iterable[Family]) -> Moves:
        """1. Each young stays or leaves, whatever its siblings do."""
        staying = {age: 1 - leaving for age, leaving in enumerate(self.leaving)}
        moves: Moves = {}
        for family in families:
            remaining = self.lottery.who_remains({age: staying[age] for age in family.ages})
            moves[family] = {Family(ages, family.has_mother): chance for ages, chance in remaining.items()}
        return moves

    @cached_property
    def leaving(self) -> list[Expression]:
        """At each age, the chance of leaving before the next occasion."""
        chances = [ZERO] * self.independence_from
        if self.independence_from < self.care_years:
            old_enough = f"independence, each year from age {self.independence_from}"
            alpha = self.rate("alpha", old_enough, topic="independence", example=0.3)
            chances += [alpha] * (self.care_years - self.independence_from)
        return [*chances, ONE]

    def survival_of_mother(self, families: Iterable[Family]) -> Moves:
        """2. Her death leaves as orphans only those young that are old enough."""
        moves: Moves = {}
        for family in families:
            if family.has_mother:
                old_enough = tuple(age for age in family.ages if age >= self.orphans_survive_from)
                moves[family] = {family: self.phi, Family(old_enough, has_mother=False): ...}
            else:
                moves[family] = {family: ONE}
        return moves

    @cached_property
    def phi(self) -> Expression:
        return self.rate("phi", "survival of independent females", topic="survival", example=0.96)

    def survival_of_young(self, families: Iterable[Family]) -> Moves:
        """3. Each young lives or dies on its own, by its age and its situation."""
        moves: Moves = {}
        for family in families:
            chances = {age: self.survival_at(age, _situation(age, family)) for age in family.ages}
            youngest = min(family.ages, default=None)
            must_wait = family.has_mother and youngest is not None and youngest + 1 < self.birth_interval
            moves[family] = {}
            for survivors, chance in self.lottery.who_remains(chances).items():
                has_just_lost = must_wait and youngest not in survivors
                older = tuple(age + 1 for age in survivors)
                moves[family][Family(older, family.has_mother, has_just_lost)] = chance
        return moves

    def survival_at(self, age: int, situation: str) -> Expression:
        """The rate of the young's age class, which is named after the first age in it."""
        first = max(limit for limit in (0, *self.age_limits) if limit <= age)
        last = min(limit for limit in (*self.age_limits, self.care_years) if limit > age) - 1
        in_words, cost = SITUATIONS[situation]
        ages = f"{first}" if first == last else f"{first} to {last}"
        example = round(EXAMPLE_SURVIVAL_BY_AGE.get(first, EXAMPLE_SURVIVAL_OF_OLDER) - cost, 2)
        return self.rate(f"s{first}{situation}", f"survival aged {ages}{in_words}", topic="young", example=example)

    def birth(self, families: Iterable[Family]) -> Moves:
        """4. A single young, no sooner than the least interval after its next older sibling."""
        moves: Moves = {}
        for family in families:
            if family.has_just_lost:
                chance = self.rate("beta_lost", "birth, in the year of a loss", topic="birth", example=0.3)
            elif family.has_mother and all(age >= self.birth_interval for age in family.ages):
                chance = self.rate("beta", "birth, once she is free to", topic="birth", example=0.45)
            else:
                continue
            moves[family] = {Family((0, *family.ages)): chance, Family(family.ages): ...}
        return moves

    # The field season

    def field_season(self) -> list[Step]:
        p = self.rate("p", "finding a mother", topic="observation", example=0.7)
        finding: dict[str, object] = {state: {"A": p, "not seen": ...} for state in self.immature}
        finding |= {family.state: {family.state: p, "not seen": ...} for family in self.mothers}
        counting = {family.state: self.young_seen(family) for family in [*self.mothers, *self.orphans]}
        return [
            Step("finding the mother", finding | {"D": "not seen"}, symbol="E₁"),
            Step("finding the young", counting, symbol="E₂"),
        ]

    def young_seen(self, family: Family) -> dict[str, Expression]:
        """Each young is seen or missed on its own. Its age is never mistaken."""
        if family.has_mother:
            each = self.rate("q", "seeing each young with its mother", topic="observation", example=0.9)
        else:
            each = self.rate("p_orphan", "finding each orphan", topic="observation", example=0.5)
        seen = self.lottery.who_remains(dict.fromkeys(family.ages, each))
        return {Family(ages, family.has_mother).event: chance for ages, chance in seen.items()}

    def first_sighting(self) -> dict[str, dict[str, Expression]]:
        """A history starts with the mother. Young may have been missed then too, at any age that has room for one."""
        hidden = {age: self.hidden_at(age) for age in self.possible_ages(has_mother=True)}
        entry = {}
        for seen in self.mothers:
            present = self.lottery.who_else(seen.ages, hidden, self.birth_interval)
            entry[seen.event] = {Family(ages).state: chance for ages, chance in present.items()}
        return entry

    def hidden_at(self, age: int) -> Expression:
        """Young that could have left are rarer. With one chance for all, too many would seem to leave afterwards."""
        if age <= self.independence_from:
            return self.rate("u", "a young, hidden at first sighting", topic="observation", example=0.06)
        return self.rate("u_older", "an older young, hidden at first sighting", topic="observation", example=0.03)

    def example_in_order(self) -> dict[str, float]:
        """As tables list them: survival first, and the rest in the order of the year."""
        of_young = [f"s{age}{situation}" for situation in SITUATIONS for age in (0, *self.age_limits)]
        return {name: self.example[name] for name in ["phi", *of_young, *self.example] if name in self.example}

    # The population

    def reproduction(self) -> Reproduction:
        """A young counts as raised on the last occasion on which it is with its family."""
        families = [*self.mothers, *self.orphans]
        raised = {family.state: total(self.leaving[age] for age in family.ages) for family in families}
        return Reproduction(
            young={state: number for state, number in raised.items() if number},
            recruit=self.immature[0] if self.immature else "A",
            births=[family.state for family in self.mothers if 0 in family.ages],
            without_female=[family.state for family in self.orphans],
        )


def _situation(age: int, family: Family) -> str:
    if not family.has_mother:
        return "_orphan"
    return "_sibling" if age > family.ages[0] else ""


def _arrivals(moves: Moves) -> list[Family]:
    return list(dict.fromkeys(family for fates in moves.values() for family in fates))


def _by_state(moves: Mapping[Family, Mapping[Family, Cell]]) -> dict[str, object]:
    return {family.state: {fate.state: chance for fate, chance in fates.items()} for family, fates in moves.items()}


def social(
    care_years: int = 8,
    birth_interval: int = 3,
    independence_from: int | None = None,
    orphans_survive_from: int | None = 2,
    *,
    young_age: Sequence[int] | None = None,
    immature_years: int = 5,
    animal: str = "",
) -> Model:
    """A mother with young of several ages, who may be missed beside her and may outlive her: an elephant, say.

    A state lists the ages of the dependent young. M0+4 is a mother with a newborn and a four-year-old, A an adult
    alone, and O4+7 two orphans. D is a family of which nobody is left. An event lists the young that were seen, as in
    "young 0+4" or "orphans 7". `epc.social_histories` reads such events from a table of sightings.

    Young are born singly. Each survives by its age class, and differently with a younger sibling or as an orphan. A
    young that vanishes may have died or left. These are told apart only because it has the survival of slightly
    younger ones, which cannot leave.

    Parameters
    ----------
    care_years : int, optional
        The greatest age at which a young is seen with its family.
    birth_interval : int, optional
        The fewest years from one birth to the next, as long as the first young is with her. If it dies, she may give
        birth again by the very next occasion. With more than `care_years`, young never overlap.
    independence_from : int, optional
        A young of this age or more may leave before the next occasion, with the same chance each year. The default
        is 5, or `care_years` if that is less.
    orphans_survive_from : int or None, optional
        The least age at which a young can outlive its mother. With None, none can.
    young_age : list of int, optional
        The ages at which the young start a new class of survival. The default, [1, 2], gives s0 for newborns, s1 for
        yearlings and s2 for all older ones. The last should lie below `independence_from`, and the default leaves
        out any that does not.
    immature_years : int, optional
        The years from a daughter's last occasion with her family (I1) until she is an adult. She can give birth a year
        after that. Only demography and forecasts use these states: a history starts with an adult.
    animal : str, optional
        What the panels call and draw, such as "elephant" or "orca".

    Returns
    -------
    Model
        Its example values are illustrative: like an elephant's, but estimates for no species.

    Raises
    ------
    InputError
        If there would be more than 5,000 states. It says which setting to change.

    References
    ----------
    The main paper's outlook: Cubaynes S, Aars J, Yoccoz NG, Pradel R, Wiig Ø, Ims RA, Gimenez O (2021). Ecology and
    Evolution. doi:10.1002/ece3.7296

    Examples
    --------
    >>> model = epc.models.social(care_years=8, birth_interval=3, independence_from=5, orphans_survive_from=2)
    >>> len(model.states)
    59

    A mother has a newborn and a four-year-old. She survives, and so do both of them:

    >>> model.transition().at["M0+4", "M1+5"]
    'φ·s₀·s₂(sibling)'
    """
    whole_number("care_years", care_years, 1, MOST_YEARS)
    whole_number("birth_interval", birth_interval, 1, MOST_YEARS + 1)
    whole_number("immature_years", immature_years, 0, MOST_YEARS)
    if independence_from is None:
        independence_from = min(USUAL_AGE_OF_INDEPENDENCE, care_years)
    if whole_number("independence_from", independence_from, 0) > care_years:
        raise InputError(f"independence_from is {independence_from}, but all young leave at care_years={care_years}.")
    if orphans_survive_from is None:
        orphans_survive_from = care_years
    parts = _Social(
        care_years=care_years,
        birth_interval=birth_interval,
        independence_from=independence_from,
        orphans_survive_from=whole_number("orphans_survive_from", orphans_survive_from, 0),
        age_limits=_checked_limits(young_age, care_years, independence_from),
        immature_years=immature_years,
    )
    _require_few_enough_states(parts)

    year, field_season, entry = parts.year(), parts.field_season(), parts.first_sighting()
    families = [*parts.mothers, *parts.orphans]
    return Model(
        f"social ({care_years} years of care, births {birth_interval} or more apart)",
        year,
        field_season,
        states=[*parts.immature, *(family.state for family in families), NOBODY.state],
        events=[NOBODY.event, *(family.event for family in families)],
        entry=entry,
        example=parts.example_in_order(),
        reproduction=parts.reproduction(),
        dead=[NOBODY.state],
        citation=CITATION,
        words=social_words(animal, parts.mothers, parts.immature, birth_interval, [*year, *field_season]),
    )


def _checked_limits(young_age: Sequence[int] | None, care_years: int, independence_from: int) -> list[int]:
    if young_age is None:
        return [limit for limit in USUAL_AGE_LIMITS if limit < independence_from]
    if isinstance(young_age, str) or not isinstance(young_age, Iterable):
        raise InputError(f"young_age must be a list of ages, such as [1, 2]; not {young_age!r}.")
    limits = [whole_number("Each age in young_age", limit, 1) for limit in young_age]
    if limits != sorted(set(limits)) or any(limit >= care_years for limit in limits):
        raise InputError(f"young_age must rise, and stay below care_years={care_years}; it is {limits}.")
    return limits


def _require_few_enough_states(parts: _Social) -> None:
    if parts.count_states() <= MAX_STATES:
        return
    shorter = wider = parts
    while shorter.count_states() > MAX_STATES:
        shorter = replace(shorter, care_years=shorter.care_years - 1)
    while wider.count_states() > MAX_STATES:
        wider = replace(wider, birth_interval=wider.birth_interval + 1)
    raise InputError(
        f"These settings give {parts.count_states():,} states, past the limit of {MAX_STATES:,}. Lower care_years to "
        f"{shorter.care_years}, or raise birth_interval to {wider.birth_interval}."
    )
