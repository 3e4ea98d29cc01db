"""Roe deer that wean up to three fawns a year (Gimenez et al. 2012, case study 2)."""

from __future__ import annotations

from epclab.language.model import Model
from epclab.language.parameters import probabilities, simplex
from epclab.language.statement import Reproduction
from epclab.language.step import Step
from epclab.models._classics import CITATION

STATES = {"NB": "no fawn", "B1": "one fawn", "B2": "two fawns", "B3": "three fawns"}
# Posterior means of the paper's Table 2. Staying in a state takes the rest.
MOVES = {
    "NB": {"B1": 0.160, "B2": 0.149, "B3": 0.208},
    "B1": {"NB": 0.274, "B2": 0.163, "B3": 0.316},
    "B2": {"NB": 0.229, "B1": 0.159, "B3": 0.302},
    "B3": {"NB": 0.261, "B1": 0.156, "B2": 0.224},
}
SURVIVAL_BY_AGE = {
    "phi_NB[since_first=<1]": 0.941, "phi_NB[since_first=1-5]": 0.843, "phi_NB[since_first=5+]": 0.648,
    "phi_B[since_first=<5]": 0.934, "phi_B[since_first=5+]": 0.831,
}  # fmt: skip


def roe_deer() -> Model:
    """Females are marked in their first winter, so the years since then give yearling, prime-age and old."""
    phi_nb, phi_b = probabilities({"phi_NB": "survival of non-breeders", "phi_B": "survival of breeders"})
    p_nb, p_b = probabilities({"p_NB": "capture of non-breeders", "p_B": "capture of breeders"})
    weaning, example = {}, {"phi_NB": 0.843, "phi_B": 0.934}
    for now, moves in MOVES.items():
        shares = {now: round(1 - sum(moves.values()), 3), **moves}
        members = {f"psi_{now}_{then}": f"{STATES[now]}, then {STATES[then]}" for then in shares}
        weaning[now] = dict(zip(shares, simplex(f"psi_{now}", members)))
        example |= dict(zip(members, shares.values()))
    capture = {s: {event: p_nb if s == "NB" else p_b, "not seen": ...} for s, event in STATES.items()}
    model = Model(
        "roe deer",
        [
            Step("survival", {s: {s: phi_nb if s == "NB" else phi_b, "D": ...} for s in STATES}, symbol="Φ"),
            Step("weaning", weaning, symbol="Ψ"),
        ],
        Step("capture", capture | {"D": "not seen"}, symbol="E"),
        states=STATES | {"D": "dead"},
        entry={"no fawn": "NB"},
        example=example | {"p_NB": 0.821, "p_B": 0.341},
        reproduction=Reproduction(young={"B1": 1, "B2": 2, "B3": 3}, recruit="NB", births=("B1", "B2", "B3")),
        positions={"NB": (0, 0), "B1": (1.8, 1), "B2": (3.6, 0), "B3": (1.8, -1), "D": (4.8, -1)},
        citation=CITATION,
    )
    return model.vary(phi_NB="~ classes(since_first, 1, 5)", phi_B="~ classes(since_first, 5)")
