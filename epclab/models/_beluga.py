"""Beluga mothers with calves of uncertain age (Himes Boor et al. 2023)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any

from epclab.language.expressions import ONE, Expression
from epclab.language.model import Model
from epclab.language.parameters import probabilities, simplex
from epclab.language.statement import Reproduction
from epclab.language.step import Step

CITATION = (
    "Himes Boor GK, McGuire TL, Warlick AJ, Taylor RL, Converse SJ, McClung JR, Stephens AD (2023). A multievent "
    "mark-resight model for reproduction and juvenile survival when offspring ages are uncertain."
)
# The ages of a breeder's calves, the older first; 4 stands for 4 or more.
CALVES = {
    "B": (), "Byoy": (0,), "Bc1": (1,), "Bc2": (2,), "Bc2yoy": (2, 0), "Bc3": (3,), "Bc3yoy": (3, 0), "Bc3c1": (3, 1),
    "Bc4": (4,), "Bc4yoy": (4, 0), "Bc4c1": (4, 1), "Bc4c2": (4, 2),
}  # fmt: skip
CATEGORIES = ["J0", "J1-", "J1", "J1+", "J2-", "J2", "J2+", "J3", "J3+", "J4", "J4+", "Unk"]
# Two-calf events, in the order of the authors' codes.
PAIRS = [
    (one, other)
    for one, others in [
        ("J1+", CATEGORIES[:3]), ("J2-", CATEGORIES[:2]), ("J2", ["J0", "J1-", "J2-"]), ("J2+", CATEGORIES[:6]),
        ("J3", CATEGORIES[:5]), ("J3+", CATEGORIES[:7]), ("J4", CATEGORIES[:7]), ("J4+", CATEGORIES[:7]),
        ("Unk", CATEGORIES), ("J1+", ["J1+", "J2-", "J2", "J2+"]), ("J2-", ["J2-"]), ("J2+", ["J2+"]),
    ]
    for other in others
]  # fmt: skip
INITIAL = [0.842, 0.003, 0.061, 0.041, 0.008, 0.005, 0.006, 0.005, 0.009, 0.004, 0.004, 0.006, 0.006]
POSITIONS = {
    "NB": (-0.3, 0.1), "B": (3.3, -1.5), "Byoy": (1, 0), "Bc1": (2.5, 0), "Bc2": (4, 0), "Bc3": (5.5, 0),
    "Bc4": (7.3, -0.2),
    "Bc2yoy": (2.6, 1.5), "Bc3c1": (3.9, 2.4), "Bc3yoy": (4.9, 1.3), "Bc4yoy": (8.2, 1.2), "Bc4c1": (7, 2.1),
    "Bc4c2": (5.5, 2.9), "D": (0, -1.5),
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
(gamma,) = probabilities({"gamma": "a calf gets an age category"}, topic="age category")
VITAL_RATES = {"Sn": 0.93, "Sb": 0.96, "Sy": 0.96, "phi_C": 0.51, "psi_N": 0.07, "psi_B": 0.28}
DERIVED = {"birth_interval": (1 + psi_b) / psi_b, "young_calf_survival": s_y * s_b, "older_calf_staying": phi_c * s_b}


def _subsets(ages: tuple[int, ...], chances: list[Any]) -> list[tuple[tuple[int, ...], Expression]]:
    """Each set of calves that may remain, when each does so independently."""
    return [
        (
            tuple(itertools.compress(ages, kept)),
            math.prod((c if k else 1 - c for c, k in zip(chances, kept)), start=ONE),
        )
        for kept in itertools.product([True, False], repeat=len(ages))
    ]


def _named(ages: tuple[int, ...]) -> str:
    return next(state for state, calves in CALVES.items() if calves == ages)


def _event(categories: tuple[str, ...]) -> str:
    return " & ".join(sorted(categories, key=CATEGORIES.index))


def _categorised(shares: Mapping[str, Any]) -> dict[str, Expression]:
    return {category: gamma * share for category, share in shares.items()} | {"Unk": 1 - gamma}


def _year() -> list[Step]:
    adults = {state: {state: s_n if state == "NB" else s_b, "D": ...} for state in ("NB", *CALVES)}
    calves: dict[str, Any] = {}
    ageing, births = {}, {"NB": {"Byoy": psi_n, "NB": ...}}
    for state, ages in CALVES.items():
        staying = [0 if state == "Bc4c2" and age == 4 else s_y if age <= 1 else phi_c for age in ages]
        calves[state] = {}
        for left, chance in _subsets(ages, staying):
            if not chance:
                continue
            # No birth follows in the year after a newborn, even one that died, nor beside two calves.
            resting = " resting" if 0 in ages and 0 not in left else ""
            older = tuple(min(age + 1, 4) for age in left)
            calves[state][_named(left) + resting] = chance
            ageing[_named(left) + resting] = _named(older) + resting
            if resting:
                births[_named(older) + resting] = {_named(older): 1}
            elif len(older) < 2 and 0 not in left:
                births[_named(older)] = {_named((*older, 0)): psi_b, _named(older): ...}
    return [
        Step("adult survival", adults, symbol="Ψ₁"),
        Step("calf survival", calves, symbol="Ψ₂"),
        Step("ageing", ageing, symbol="Ψ₃"),
        Step("breeding", births, symbol="Ψ₄"),
    ]


def _age_categories() -> dict[int, dict[str, Expression]]:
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
    vague_a, vague_b = 1 - omega_a, 1 - omega_b
    inexact = {
        1: {"J1-": omega_a * eta, "J1+": omega_a * (1 - eta), "J2-": vague_a},
        2: {"J2-": omega_a * eta, "J2+": omega_a * (1 - eta), "J1+": vague_a},
        3: {"J3+": omega_b, "J2+": vague_b * kappa_c, "J1+": vague_b * (1 - kappa_c)},
        4: {"J4+": omega_b, "J3+": vague_b * kappa_c} | dict.fromkeys(["J2+", "J1+"], vague_b * (1 - kappa_c) / 2),
    }
    newborn = {"J0": alpha_y, "J1-": (1 - alpha_y) * kappa_y, "J2-": (1 - alpha_y) * (1 - kappa_y)}
    return {0: _categorised(newborn)} | {
        age: _categorised({f"J{age}": alpha_c} | {name: (1 - alpha_c) * share for name, share in shares.items()})
        for age, shares in inexact.items()
    }


def _survey() -> list[Step]:
    p_n, p_bn, p_bc = probabilities(
        {"p_N": "detection of non-breeders", "p_Bn": "of breeders without a calf", "p_Bc": "of breeders with calves"},
        topic="detection",
    )
    rates = {"NB": p_n} | {state: p_bc if ages else p_bn for state, ages in CALVES.items()}
    adults = {state: {state: rate, "not seen": ...} for state, rate in rates.items()}
    by_age, calves, recorded = _age_categories(), {"NB": {"alone": ONE}}, {}
    for state, ages in CALVES.items():
        calves[state] = {}
        for seen, chance in _subsets(ages, [delta_y if age <= 1 else delta_c for age in ages]):
            calves[state][f"seen as {_named(seen)}" if seen else "alone"] = chance
        row: dict[str, Any] = {}
        for labels in itertools.product(*(by_age[age] for age in ages)):
            event = _event(labels)
            row[event] = row.get(event, 0) + math.prod(by_age[age][label] for age, label in zip(ages, labels))
        if ages:
            recorded[f"seen as {state}"] = row
    return [
        Step("adult detection", adults | {"D": "not seen"}, symbol="E₁"),
        Step("calf detection", calves, symbol="E₂"),
        Step("age category", recorded, symbol="E₃"),
    ]


def _shares(states: Mapping[str, str]) -> dict[str, Expression]:
    members = {f"pi_{state.rstrip('+')}": f"share at first sighting: {text}" for state, text in states.items()}
    return dict(zip(states, simplex("pi", members, topic="first sighting")))


def beluga() -> Model:
    """The Cook Inlet model: 14 states and 72 events, whose codes are those of the authors' script less one."""
    living = {"NB": "non-breeder", "B": "breeder alone"} | {
        state: "with calf aged " + " and ".join(f"{age}{'+' * (age == 4)}" for age in ages)
        for state, ages in CALVES.items()
        if ages
    }
    # The authors list "J1+ & J2+" under two codes. Its second is kept, so that every later code stays theirs.
    pairs = [_event(pair) for pair in PAIRS]
    pairs = [
        f"{pair} (unused: code it as {len(CATEGORIES) + 2 + pairs.index(pair)})" if pair in pairs[:k] else pair
        for k, pair in enumerate(pairs)
    ]
    return Model(
        "beluga",
        _year(),
        _survey(),
        states=living | {"D": "dead"},
        events=["not seen", "alone", *CATEGORIES, *pairs],
        initial=_shares(living),
        example=VITAL_RATES
        | dict.fromkeys(["p_N", "p_Bn", "p_Bc", "delta_Y", "delta_C"], 0.5)
        | {"gamma": 0.93, "alpha_Ty": 0.5, "alpha_Tc": 0.05, "kappa_Y": 0.98, "kappa_C": 0.71}
        | {"omega_A": 0.96, "omega_B": 0.67, "eta": 0.03}
        | {f"pi_{state}": share for state, share in zip(living, INITIAL)},
        derived=DERIVED,
        reproduction=Reproduction(young={}, births=[state for state, ages in CALVES.items() if 0 in ages]),
        positions=POSITIONS,
        citation=CITATION,
    )


def beluga_simple() -> Model:
    """The paper's simple example: five living states, eight events, and never two calves at once."""
    (p,) = probabilities({"p": "detection of adults"}, topic="detection")
    alpha, beta, kappa, omega = probabilities(
        {
            "alpha": "a newborn is aged exactly",
            "beta": "a one-year-old is aged exactly",
            "kappa": "otherwise it is J1-, not J1+",
            "omega": "an older calf is J1+, not J2+",
        },
        topic="age category",
    )
    living = {
        "NB": "non-breeder",
        "B": "breeder alone",
        "Byoy": "with newborn",
        "Bc1": "calf aged 1",
        "Bc2+": "older calf",
    }
    mothers = {"Byoy": (s_y, delta_y), "Bc1": (s_y, delta_y), "Bc2+": (phi_c, delta_c)}
    categories = {
        "Byoy": _categorised({"J0": alpha, "J1-": 1 - alpha}),
        "Bc1": _categorised({"J1": beta, "J1-": (1 - beta) * kappa, "J1+": (1 - beta) * (1 - kappa)}),
        "Bc2+": _categorised({"J1+": omega, "J2+": 1 - omega}),
    }
    calves = {state: {state: delta, "alone": ...} for state, (_, delta) in mothers.items()}
    return Model(
        "beluga, simple",
        [
            Step("adult survival", {s: {s: s_n if s == "NB" else s_b, "D": ...} for s in living}, symbol="Ψ₁"),
            Step("calf survival", {s: {s: rate, "B": ...} for s, (rate, _) in mothers.items()}, symbol="Ψ₂"),
            Step("ageing", {"Byoy": "Bc1", "Bc1": "Bc2+"}, symbol="Ψ₃"),
            Step("breeding", {"NB": {"Byoy": psi_n, "NB": ...}, "B": {"Byoy": psi_b, "B": ...}}, symbol="Ψ₄"),
        ],
        [
            Step("adult detection", {s: {s: p, "not seen": ...} for s in living} | {"D": "not seen"}, symbol="E₁"),
            Step("calf detection", {"NB": "alone", "B": "alone", **calves}, symbol="E₂"),
            Step("age category", categories, symbol="E₃"),
        ],
        states=living | {"D": "dead"},
        events=["not seen", "alone", "J0", "J1-", "J1", "J1+", "J2+", "Unk"],
        initial=_shares(living),
        example=VITAL_RATES
        | {
            "p": 0.5,
            "delta_Y": 0.5,
            "delta_C": 0.5,
            "gamma": 0.9,
            "alpha": 0.5,
            "beta": 0.3,
            "kappa": 0.4,
            "omega": 0.4,
        }
        | {"pi_NB": 0.6, "pi_B": 0.15, "pi_Byoy": 0.1, "pi_Bc1": 0.08, "pi_Bc2": 0.07},
        derived={name: quantity for name, quantity in DERIVED.items() if name != "birth_interval"},
        reproduction=Reproduction(young={}, births=["Byoy"]),
        positions={
            "NB": (0, 0.8),
            "Byoy": (1.5, 0.8),
            "Bc1": (3, 0.8),
            "Bc2+": (4.5, 0.8),
            "B": (3, -0.7),
            "D": (0, -0.7),
        },
        citation=CITATION,
    )
