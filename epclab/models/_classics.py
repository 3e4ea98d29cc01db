"""The classic models, written as hidden processes (Gimenez et al. 2012, Theoretical Population Biology)."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence

from epclab._errors import InputError, whole_number
from epclab.language.model import Model
from epclab.language.parameters import identifier, probabilities, probability, simplex
from epclab.language.step import Step

CITATION = (
    "Gimenez O, Lebreton J-D, Gaillard J-M, Choquet R, Pradel R (2012). Estimating demographic parameters using hidden "
    "process dynamic models. Theoretical Population Biology."
)


def cjs() -> Model:
    """Cormack-Jolly-Seber: animals survive with φ and are caught with p."""
    phi, p = probabilities({"phi": "survival", "p": "capture"})
    return Model(
        "Cormack-Jolly-Seber",
        Step("survival", {"alive": {"alive": phi, "dead": ...}, "dead": "dead"}, symbol="Φ"),
        Step("capture", {"alive": {"seen": p, "not seen": ...}, "dead": "not seen"}, symbol="E"),
        example={"phi": 0.7, "p": 0.5},
        per_time=["phi"],
        citation=CITATION,
    )


def recoveries(*, live_recaptures: bool = False) -> Model:
    """Dead recoveries. Event 1 is marking (or a live recapture); 2 is found dead since the occasion before."""
    phi, r, p = probabilities({"phi": "survival", "r": "a dead animal is found and reported", "p": "live recapture"})
    alive = {"alive": p, "not seen": ...} if live_recaptures else "not seen"
    return Model(
        "dead recoveries",
        Step(
            "survival", {"alive": {"alive": phi, "newly dead": ...}, "newly dead": "dead", "dead": "dead"}, symbol="Φ"
        ),
        Step(
            "recovery",
            {"alive": alive, "newly dead": {"found dead": r, "not seen": ...}, "dead": "not seen"},
            symbol="E",
        ),
        events=["not seen", "alive", "found dead"],
        entry={"alive": "alive"},
        example={"phi": 0.7, "r": 0.2} | ({"p": 0.4} if live_recaptures else {}),
        per_time=["phi"],
        positions={"alive": (0, 0), "newly dead": (1.5, 0), "dead": (3, 0)},
        citation=CITATION,
    )


def multistate(states: int | Sequence[str] = 2) -> Model:
    """Arnason-Schwarz: survive in a state, move, and be seen in the new state. Event k is the k-th state."""
    if isinstance(states, numbers.Integral):
        states = [str(k) for k in range(1, whole_number("states", states, 2, 60) + 1)]
    names = list(states)  # type: ignore[arg-type]
    tags = {name: identifier(name) for name in names}
    if isinstance(states, str) or not 2 <= len(set(tags.values())) == len(names) <= 60 or "dead" in names:
        raise InputError(
            f"Give a number of states, or a list of 2 to 60 different names other than 'dead', not {states!r}."
        )
    example: dict[str, float] = {}
    survival, movement, capture = {}, {}, {}
    for here, tag in tags.items():
        survival[here] = {here: probability(f"phi_{tag}", f"survival in {here}"), "dead": ...}
        # Staying comes first, so that it is the reference under a formula.
        goals = [here, *(there for there in names if there != here)]
        moves = {f"psi_{tag}_{tags[there]}": f"from {here} to {there}" for there in goals}
        movement[here] = dict(zip(goals, simplex(f"psi_{tag}", moves)))
        capture[here] = {f"seen in {here}": probability(f"p_{tag}", f"capture in {here}"), "not seen": ...}
        example |= dict(zip(moves, [0.7] + [0.3 / (len(names) - 1)] * (len(names) - 1)))
    angles = {name: 2 * math.pi * k / len(names) for k, name in enumerate(names)}
    return Model(
        "multistate",
        [Step("survival", survival, symbol="Φ"), Step("movement", movement, symbol="Ψ")],
        Step("capture", capture | {"dead": "not seen"}, symbol="E"),
        states=[*names, "dead"],
        example={f"phi_{t}": 0.75 for t in tags.values()} | example | {f"p_{t}": 0.5 for t in tags.values()},
        per_time=[f"phi_{tag}" for tag in tags.values()],
        positions={name: (-1.6 * math.cos(a), math.sin(a)) for name, a in angles.items()} | {"dead": (2.6, -0.9)},
        citation=CITATION,
    )


def breeding() -> Model:
    """Breeders and non-breeders whose state is not always ascertained: events 1 non-breeder, 2 breeder, 3 unknown."""
    pi = probability("pi_NB", "share of non-breeders at first capture")
    phi_nb, phi_b = probabilities({"phi_NB": "survival of non-breeders", "phi_B": "survival of breeders"})
    start, go_on = probabilities({"psi_NB_B": "a non-breeder breeds next time", "psi_B_B": "a breeder breeds again"})
    p_nb, p_b = probabilities({"p_NB": "capture of non-breeders", "p_B": "capture of breeders"})
    delta_nb, delta_b = probabilities({"delta_NB": "a non-breeder is recognised", "delta_B": "a breeder is recognised"})
    capture = {"NB": {"NB": p_nb, "not seen": ...}, "B": {"B": p_b, "not seen": ...}, "D": "not seen"}
    return Model(
        "breeding with uncertain states",
        [
            Step("survival", {"NB": {"NB": phi_nb, "D": ...}, "B": {"B": phi_b, "D": ...}}, symbol="Φ"),
            Step("breeding", {"NB": {"NB": ..., "B": start}, "B": {"NB": ..., "B": go_on}}, symbol="Ψ"),
        ],
        [
            Step("capture", capture, symbol="E₁"),
            Step(
                "ascertainment",
                {"NB": {"non-breeder": delta_nb, "unknown": ...}, "B": {"breeder": delta_b, "unknown": ...}},
                symbol="E₂",
            ),
        ],
        states={"NB": "non-breeder", "B": "breeder", "D": "dead"},
        events=["not seen", "non-breeder", "breeder", "unknown"],
        initial={"NB": pi, "B": ...},
        example={
            "pi_NB": 0.7, "phi_NB": 0.81, "phi_B": 0.84, "psi_NB_B": 0.22, "psi_B_B": 0.77, "p_NB": 0.57, "p_B": 0.6,
            "delta_NB": 0.2, "delta_B": 0.7,
        },
        per_time=["phi_NB", "phi_B"],
        positions={"NB": (0, 0), "B": (2, 0), "D": (1, -1)},
        citation=CITATION,
    )  # fmt: skip
