"""Roe deer that wean up to three fawns a year (Gimenez et al. 2012, case study 2)."""

from __future__ import annotations

from epclab.language.model import Model
from epclab.language.parameters import probabilities, simplex
from epclab.language.rows import Row
from epclab.language.statement import Reproduction
from epclab.language.step import Step
from epclab.models._classics import CITATION
from epclab.models._words.classics import roe_deer_words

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

phi_nb, phi_b = probabilities({"phi_NB": "survival of non-breeders", "phi_B": "survival of breeders"})
p_nb, p_b = probabilities({"p_NB": "capture of non-breeders", "p_B": "capture of breeders"})


def roe_deer() -> Model:
    """Female roe deer: survival by age, and how the number of fawns weaned in one year bears on the next.

    A female has weaned no fawn (NB), or one, two or three (B1 to B3), or is dead (D). She survives, weans her next
    fawns, and is seen in her true state or not at all. The events are 0, not seen, and 1 to 4, seen with no fawn to
    three. Survival and capture differ between non-breeders and breeders.

    Females are marked in their first winter, as non-breeders, so the years since then give the age classes of
    survival: yearling, prime-age and old.

    Returns
    -------
    Model

    References
    ----------
    Case study 2 of Gimenez O, Lebreton J-D, Gaillard J-M, Choquet R, Pradel R (2012). Estimating demographic
    parameters using hidden process dynamic models. Theoretical Population Biology.

    Examples
    --------
    What a female with one fawn weans next, if she survives:

    >>> model = epc.models.roe_deer()
    >>> model.steps["weaning"].matrix(model.example).loc[["B1"]].round(3)
           NB     B1     B2     B3    D
    B1  0.274  0.247  0.163  0.316  0.0
    """
    survival: dict[str, Row] = {}
    weaning: dict[str, Row] = {}
    capture: dict[str, Row] = {}
    example = {"phi_NB": 0.843, "phi_B": 0.934}
    for state, event in STATES.items():
        is_breeder = state != "NB"
        survival[state] = {state: phi_b if is_breeder else phi_nb, "D": ...}
        capture[state] = {event: p_b if is_breeder else p_nb, "not seen": ...}

        # Staying comes first, so that it is the reference under a formula.
        staying = round(1 - sum(MOVES[state].values()), 3)
        shares = {state: staying, **MOVES[state]}
        members = {f"psi_{state}_{then}": f"{STATES[state]}, then {STATES[then]}" for then in shares}
        weaning[state] = dict(zip(shares, simplex(f"psi_{state}", members)))
        example |= dict(zip(members, shares.values()))
    capture["D"] = "not seen"
    example |= {"p_NB": 0.821, "p_B": 0.341}
    model = Model(
        "roe deer",
        [Step("survival", survival, symbol="Φ"), Step("weaning", weaning, symbol="Ψ")],
        Step("capture", capture, symbol="E"),
        states=STATES | {"D": "dead"},
        entry={"no fawn": "NB"},
        example=example,
        reproduction=Reproduction(young={"B1": 1, "B2": 2, "B3": 3}, recruit="NB", births=("B1", "B2", "B3")),
        positions={"NB": (0, 0), "B1": (1.8, 1), "B2": (3.6, 0), "B3": (1.8, -1), "D": (4.8, -1)},
        words=roe_deer_words(STATES),
        citation=CITATION,
    )
    return model.vary(phi_NB="~ classes(since_first, 1, 5)", phi_B="~ classes(since_first, 5)")
