"""Beluga mothers with calves of uncertain age (Himes Boor et al. 2023)."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

from epclab.language.expressions import ONE, ZERO, Expression
from epclab.language.model import Model
from epclab.language.parameters import probabilities, probability, simplex
from epclab.language.rows import Row
from epclab.language.statement import Reproduction
from epclab.language.step import Step
from epclab.models._words.beluga import beluga_words

CITATION = (
    "Himes Boor GK, McGuire TL, Warlick AJ, Taylor RL, Converse SJ, McClung JR, Stephens AD (2023). A multievent "
    "mark-resight model for reproduction and juvenile survival when offspring ages are uncertain."
)

# The ages of a breeder's calves, the older first.
Ages = tuple[int, ...]
NEWBORN = 0
OLDEST = 4  # stands for 4 or more
CALVES: dict[str, Ages] = {
    "B": (),
    "Byoy": (0,),
    "Bc1": (1,),
    "Bc2": (2,),
    "Bc2yoy": (2, 0),
    "Bc3": (3,),
    "Bc3yoy": (3, 0),
    "Bc3c1": (3, 1),
    "Bc4": (4,),
    "Bc4yoy": (4, 0),
    "Bc4c1": (4, 1),
    "Bc4c2": (4, 2),
}
STATE_WITH = {ages: state for state, ages in CALVES.items()}

# What an observer can say of a calf's age: J2 is exactly two, J2- is two at most, and J2+ is two at least.
CATEGORIES = ["J0", "J1-", "J1", "J1+", "J2-", "J2", "J2+", "J3", "J3+", "J4", "J4+", "Unk"]
# Two-calf events in the order of the authors' codes: the category of one calf, with each that the other can have.
PAIRS = [
    ("J1+", ["J0", "J1-", "J1"]),
    ("J2-", ["J0", "J1-"]),
    ("J2", ["J0", "J1-", "J2-"]),
    ("J2+", ["J0", "J1-", "J1", "J1+", "J2-", "J2"]),
    ("J3", ["J0", "J1-", "J1", "J1+", "J2-"]),
    ("J3+", ["J0", "J1-", "J1", "J1+", "J2-", "J2", "J2+"]),
    ("J4", ["J0", "J1-", "J1", "J1+", "J2-", "J2", "J2+"]),
    ("J4+", ["J0", "J1-", "J1", "J1+", "J2-", "J2", "J2+"]),
    ("Unk", CATEGORIES),
    ("J1+", ["J1+", "J2-", "J2", "J2+"]),
    ("J2-", ["J2-"]),
    ("J2+", ["J2+"]),
]
POSITIONS = {
    "NB": (-0.3, 0.1), "B": (3.3, -1.5), "Byoy": (1, 0), "Bc1": (2.5, 0), "Bc2": (4, 0), "Bc3": (5.5, 0),
    "Bc4": (7.3, -0.2),
    "Bc2yoy": (2.6, 1.5), "Bc3c1": (3.9, 2.4), "Bc3yoy": (4.9, 1.3), "Bc4yoy": (8.2, 1.2), "Bc4c1": (7, 2.1),
    "Bc4c2": (5.5, 2.9), "D": (0, -1.5),
}  # fmt: skip
VITAL_RATES = {"Sn": 0.93, "Sb": 0.96, "Sy": 0.96, "phi_C": 0.51, "psi_N": 0.07, "psi_B": 0.28}
EXAMPLE = VITAL_RATES | {
    "p_N": 0.5, "p_Bn": 0.5, "p_Bc": 0.5, "delta_Y": 0.5, "delta_C": 0.5,
    "gamma": 0.93, "alpha_Ty": 0.5, "alpha_Tc": 0.05, "kappa_Y": 0.98, "kappa_C": 0.71,
    "omega_A": 0.96, "omega_B": 0.67, "eta": 0.03,
    "pi_NB": 0.842, "pi_B": 0.003, "pi_Byoy": 0.061, "pi_Bc1": 0.041, "pi_Bc2": 0.008, "pi_Bc2yoy": 0.005,
    "pi_Bc3": 0.006, "pi_Bc3yoy": 0.005, "pi_Bc3c1": 0.009, "pi_Bc4": 0.004, "pi_Bc4yoy": 0.004, "pi_Bc4c1": 0.006,
    "pi_Bc4c2": 0.006,
}  # fmt: skip

s_n, s_b, s_y, phi_c = probabilities(
    {
        "Sn": "survival of non-breeders",
        "Sb": "survival of breeders",
        "Sy": "survival of a calf aged 0 or 1",
        "phi_C": "an older calf survives and stays",
    },
    topic="survival",
)
psi_n, psi_b = probabilities({"psi_N": "first birth", "psi_B": "a breeder gives birth again"}, topic="breeding")
delta_y, delta_c = probabilities(
    {"delta_Y": "detection of a calf aged 0 or 1", "delta_C": "detection of an older calf"}, topic="detection"
)
gamma = probability("gamma", "a calf gets an age category", topic="age category")
# A calf needs its mother to survive too.
CALF_SURVIVAL = {"young_calf_survival": s_y * s_b, "older_calf_staying": phi_c * s_b}


def adult_survival(living: Sequence[str]) -> Step:
    rows = {}
    for state in living:
        survival = s_n if state == "NB" else s_b
        rows[state] = {state: survival, "D": ...}
    return Step("adult survival", rows, symbol="Ψ₁")


def categorised(shares: Mapping[str, Expression]) -> dict[str, Expression]:
    """What is recorded of a calf that is seen: a category, with these shares, or else that its age is unknown."""
    return {category: gamma * share for category, share in shares.items()} | {"Unk": 1 - gamma}


def first_sighting(living: Mapping[str, str]) -> dict[str, Expression]:
    """Each state's share at first sighting."""
    members = {f"pi_{state.rstrip('+')}": f"share at first sighting: {text}" for state, text in living.items()}
    return dict(zip(living, simplex("pi", members, topic="first sighting")))


def _subsets(ages: Ages, chances: Sequence[Expression]) -> dict[Ages, Expression]:
    """The probability of each set of calves, when each calf is in it independently, with a chance of its own."""
    subsets: dict[Ages, Expression] = {(): ONE}
    for age, chance in zip(ages, chances):
        extended = {}
        for others, so_far in subsets.items():
            extended[(*others, age)] = so_far * chance
            extended[others] = so_far * (1 - chance)
        subsets = extended
    return {subset: chance for subset, chance in subsets.items() if chance}


def _chance_of_staying(state: str, age: int) -> Expression:
    if state == "Bc4c2" and age == OLDEST:  # no state has a three-year-old beside an older calf
        return ZERO
    return s_y if age <= 1 else phi_c


def _year() -> list[Step]:
    calf_survival: dict[str, dict[str, Expression]] = {}
    ageing: dict[str, Row] = {}
    breeding: dict[str, Row] = {"NB": {"Byoy": psi_n, "NB": ...}}
    for state, ages in CALVES.items():
        calf_survival[state] = {}
        staying = [_chance_of_staying(state, age) for age in ages]
        for remaining, chance in _subsets(ages, staying).items():
            a_year_older = tuple(min(age + 1, OLDEST) for age in remaining)
            before_ageing = STATE_WITH[remaining]
            after_ageing = STATE_WITH[a_year_older]

            # No birth follows in the year after a newborn, nor beside two calves. A mother whose newborn died
            # would look like any other, so she is marked as resting until the breeding step has passed her by.
            had_newborn = NEWBORN in ages
            if had_newborn and NEWBORN not in remaining:
                before_ageing += " resting"
                after_ageing += " resting"
                breeding[after_ageing] = STATE_WITH[a_year_older]
            elif not had_newborn and len(remaining) < 2:
                with_newborn = STATE_WITH[(*a_year_older, NEWBORN)]
                breeding[after_ageing] = {with_newborn: psi_b, after_ageing: ...}

            calf_survival[state][before_ageing] = chance
            ageing[before_ageing] = after_ageing
    return [
        adult_survival(["NB", *CALVES]),
        Step("calf survival", calf_survival, symbol="Ψ₂"),
        Step("ageing", ageing, symbol="Ψ₃"),
        Step("breeding", breeding, symbol="Ψ₄"),
    ]


def _adult_detection() -> Step:
    p_n, p_bn, p_bc = probabilities(
        {"p_N": "detection of non-breeders", "p_Bn": "of breeders without a calf", "p_Bc": "of breeders with calves"},
        topic="detection",
    )
    rows: dict[str, Row] = {"NB": {"NB": p_n, "not seen": ...}}
    for state, ages in CALVES.items():
        rows[state] = {state: p_bc if ages else p_bn, "not seen": ...}
    rows["D"] = "not seen"
    return Step("adult detection", rows, symbol="E₁")


def _calf_detection() -> Step:
    """A mother is seen as if she had only the calves that were noticed."""
    rows = {"NB": {"alone": ONE}}
    for state, ages in CALVES.items():
        rows[state] = {}
        detection = [delta_y if age <= 1 else delta_c for age in ages]
        for seen, chance in _subsets(ages, detection).items():
            appearance = f"seen as {STATE_WITH[seen]}" if seen else "alone"
            rows[state][appearance] = chance
    return Step("calf detection", rows, symbol="E₂")


def _categories_by_age() -> dict[int, dict[str, Expression]]:
    """For a calf of each age, the probability of each category."""
    alpha_y, alpha_c, kappa_y, kappa_c, omega_a, omega_b, eta = probabilities(
        {
            "alpha_Ty": "a newborn is aged exactly",
            "alpha_Tc": "an older calf is aged exactly",
            "kappa_Y": "a newborn is J1-, not J2-",
            "kappa_C": "a calf aged 3+ is one category off",
            "omega_A": "a calf aged 1 or 2 is bounded by its age",
            "omega_B": "a calf aged 3+ is bounded by its age",
            "eta": "that bound is an upper one",
        },
        topic="age category",
    )
    newborn = {"J0": alpha_y, "J1-": (1 - alpha_y) * kappa_y, "J2-": (1 - alpha_y) * (1 - kappa_y)}
    one_off = (1 - omega_b) * kappa_c
    further_off = (1 - omega_b) * (1 - kappa_c)
    if_not_exact = {
        1: {"J1-": omega_a * eta, "J1+": omega_a * (1 - eta), "J2-": 1 - omega_a},
        2: {"J2-": omega_a * eta, "J2+": omega_a * (1 - eta), "J1+": 1 - omega_a},
        3: {"J3+": omega_b, "J2+": one_off, "J1+": further_off},
        4: {"J4+": omega_b, "J3+": one_off, "J2+": further_off / 2, "J1+": further_off / 2},
    }
    by_age = {NEWBORN: categorised(newborn)}
    for age, shares in if_not_exact.items():
        inexact = {category: (1 - alpha_c) * share for category, share in shares.items()}
        by_age[age] = categorised({f"J{age}": alpha_c, **inexact})
    return by_age


def _age_category() -> Step:
    """Each calf that is seen gets its category independently."""
    by_age = _categories_by_age()
    rows = {}
    for state, ages in CALVES.items():
        if not ages:
            continue
        events: dict[str, Expression] = {}
        for categories in itertools.product(*(by_age[age] for age in ages)):
            chance = ONE
            for age, category in zip(ages, categories):
                chance = chance * by_age[age][category]
            # An event does not say which calf got which category, so it can come about in two ways.
            event = _event(categories)
            events[event] = events.get(event, ZERO) + chance
        rows[f"seen as {state}"] = events
    return Step("age category", rows, symbol="E₃")


def _event(categories: Sequence[str]) -> str:
    return " & ".join(sorted(categories, key=CATEGORIES.index))


def _events() -> list[str]:
    events = ["not seen", "alone", *CATEGORIES]
    for one, others in PAIRS:
        for other in others:
            event = _event([one, other])
            # The authors list "J1+ & J2+" under two codes. Its second is kept, so that every later code stays theirs.
            if event in events:
                event = f"{event} (unused: code it as {events.index(event)})"
            events.append(event)
    return events


def _living_states() -> dict[str, str]:
    living = {"NB": "non-breeder"}
    for state, ages in CALVES.items():
        in_words = [f"{age}+" if age == OLDEST else str(age) for age in ages]
        living[state] = f"with calf aged {' and '.join(in_words)}" if ages else "breeder alone"
    return living


def beluga() -> Model:
    """Cook Inlet belugas: birth rates and calf survival, when calves can be missed and their ages are uncertain.

    Only adults are identified. There are 14 states: non-breeder (NB), breeder alone (B), breeder with one or two
    calves of given ages, and dead (D). In their names, yoy is a young of the year and c2 a calf aged 2, so that
    Bc2yoy has both; c4 is aged 4 or more. Each year adults survive, calves survive and stay, calves age, and
    females give birth.

    There are 72 events: not seen, seen alone, or seen with one or two calves, each in an age category. J2 is exactly
    two years old, J2- two at most, J2+ two at least, and Unk of unknown age. The codes are those of the authors'
    script, less one.

    Returns
    -------
    Model
        With the derived quantities birth_interval, young_calf_survival and older_calf_staying.

    References
    ----------
    Himes Boor GK, McGuire TL, Warlick AJ, Taylor RL, Converse SJ, McClung JR, Stephens AD (2023).

    Examples
    --------
    A mother with a newborn can be recorded in several ways:

    >>> model = epc.models.beluga()
    >>> list(model.product("age category").cells["Byoy"])
    ['J0', 'J1-', 'J2-', 'Unk', 'alone', 'not seen']
    """
    living = _living_states()
    year = _year()
    survey = [_adult_detection(), _calf_detection(), _age_category()]
    return Model(
        "beluga",
        year,
        survey,
        states=living | {"D": "dead"},
        events=_events(),
        initial=first_sighting(living),
        example=EXAMPLE,
        derived={"birth_interval": (1 + psi_b) / psi_b, **CALF_SURVIVAL},
        reproduction=Reproduction(young={}, births=[state for state, ages in CALVES.items() if NEWBORN in ages]),
        positions=POSITIONS,
        words=beluga_words(CALVES, [*year, *survey]),
        citation=CITATION,
    )
