"""The classic models, written as hidden processes (Gimenez et al. 2012, Theoretical Population Biology)."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Sequence

from epclab._errors import InputError, whole_number
from epclab.language.model import Model
from epclab.language.parameters import identifier, probabilities, probability, simplex
from epclab.language.rows import Row
from epclab.language.step import Step
from epclab.models._words.classics import BREEDING_WORDS, CJS_WORDS, multistate_words, recoveries_words

CITATION = (
    "Gimenez O, Lebreton J-D, Gaillard J-M, Choquet R, Pradel R (2012). Estimating demographic parameters using hidden "
    "process dynamic models. Theoretical Population Biology."
)
MOST_SITES = 60


def cjs() -> Model:
    """Cormack-Jolly-Seber: the survival of marked animals of any species, when some are missed on each occasion.

    An animal is alive or dead. It survives from one occasion to the next with φ, and if alive is caught with p. The
    events are 0, not seen, and 1, seen. An animal that leaves for good counts as dead, so survival is apparent.

    Returns
    -------
    Model

    References
    ----------
    Gimenez O, Lebreton J-D, Gaillard J-M, Choquet R, Pradel R (2012). Estimating demographic parameters using hidden
    process dynamic models. Theoretical Population Biology.

    Examples
    --------
    >>> model = epc.models.cjs()
    >>> model.observation()
          not seen seen
    alive      1−p    p
    dead         1    0
    >>> by_year = model.vary(phi="~ time", p="~ time")
    """
    phi, p = probabilities({"phi": "survival", "p": "capture"})
    return Model(
        "Cormack-Jolly-Seber",
        Step("survival", {"alive": {"alive": phi, "dead": ...}, "dead": "dead"}, symbol="Φ"),
        Step("capture", {"alive": {"seen": p, "not seen": ...}, "dead": "not seen"}, symbol="E"),
        example={"phi": 0.7, "p": 0.5},
        per_time=["phi"],
        words=CJS_WORDS,
        citation=CITATION,
    )


def recoveries(*, live_recaptures: bool = False) -> Model:
    """Dead recoveries: the survival of marked animals, such as ringed birds, of which some are found dead.

    An animal is alive, newly dead (since the occasion before) or long dead. It survives with φ, and if newly dead
    is found and reported with r. The events are 0, not seen; 1, marked or recaptured alive; and 2, found dead since
    the occasion before.

    Parameters
    ----------
    live_recaptures : bool, optional
        Let living animals be caught again, with p. Otherwise they are seen alive only when they are marked.

    Returns
    -------
    Model

    References
    ----------
    Gimenez O, Lebreton J-D, Gaillard J-M, Choquet R, Pradel R (2012). Estimating demographic parameters using hidden
    process dynamic models. Theoretical Population Biology.

    Examples
    --------
    >>> epc.models.recoveries(live_recaptures=True).observation()
               not seen alive found dead
    alive           1−p     p          0
    newly dead      1−r     0          r
    dead              1     0          0
    """
    phi, r, p = probabilities({"phi": "survival", "r": "a dead animal is found and reported", "p": "live recapture"})
    example = {"phi": 0.7, "r": 0.2}
    if_alive: Row = "not seen"
    if live_recaptures:
        example["p"] = 0.4
        if_alive = {"alive": p, "not seen": ...}
    survival = Step(
        "survival",
        {"alive": {"alive": phi, "newly dead": ...}, "newly dead": "dead", "dead": "dead"},
        symbol="Φ",
    )
    recovery = Step(
        "recovery",
        {"alive": if_alive, "newly dead": {"found dead": r, "not seen": ...}, "dead": "not seen"},
        symbol="E",
    )
    return Model(
        "dead recoveries",
        survival,
        recovery,
        events=["not seen", "alive", "found dead"],
        entry={"alive": "alive"},
        example=example,
        per_time=["phi"],
        positions={"alive": (0, 0), "newly dead": (1.5, 0), "dead": (3, 0)},
        words=recoveries_words(live_recaptures),
        citation=CITATION,
    )


def multistate(states: int | Sequence[str] = 2) -> Model:
    """Arnason-Schwarz: survival and movement among sites, or among any states that are known when an animal is seen.

    An animal at site A survives with phi_A, then moves to B with psi_A_B (or stays, with psi_A_A), and is seen there
    with p_B. Event 0 is not seen, and event k is seen in the k-th state. The last state is dead.

    Parameters
    ----------
    states : int or list of str, optional
        The number of living states, from 2 to 60, which are then named 1, 2, and so on; or their names.

    Returns
    -------
    Model

    References
    ----------
    Gimenez O, Lebreton J-D, Gaillard J-M, Choquet R, Pradel R (2012). Estimating demographic parameters using hidden
    process dynamic models. Theoretical Population Biology.

    Examples
    --------
    >>> model = epc.models.multistate(["A", "B"])
    >>> model.events
    ('not seen', 'seen in A', 'seen in B')
    >>> model.transition()
                    A            B    dead
    A     φ(A)·ψ(A,A)  φ(A)·ψ(A,B)  1−φ(A)
    B     φ(B)·ψ(B,A)  φ(B)·ψ(B,B)  1−φ(B)
    dead            0            0       1
    """
    sites = _site_names(states)
    tags = {site: identifier(site) for site in sites}
    survival: dict[str, Row] = {}
    movement: dict[str, Row] = {}
    capture: dict[str, Row] = {}
    example = {f"phi_{tag}": 0.75 for tag in tags.values()}
    for here, tag in tags.items():
        phi = probability(f"phi_{tag}", f"survival in {here}")
        survival[here] = {here: phi, "dead": ...}

        # Staying comes first, so that it is the reference under a formula.
        elsewhere = [site for site in sites if site != here]
        destinations = [here, *elsewhere]
        moves = {f"psi_{tag}_{tags[there]}": f"from {here} to {there}" for there in destinations}
        movement[here] = dict(zip(destinations, simplex(f"psi_{tag}", moves)))
        staying, *leaving = moves
        example[staying] = 0.7
        example |= dict.fromkeys(leaving, 0.3 / len(leaving))

        p = probability(f"p_{tag}", f"capture in {here}")
        capture[here] = {f"seen in {here}": p, "not seen": ...}
    capture["dead"] = "not seen"
    example |= {f"p_{tag}": 0.5 for tag in tags.values()}
    return Model(
        "multistate",
        [Step("survival", survival, symbol="Φ"), Step("movement", movement, symbol="Ψ")],
        Step("capture", capture, symbol="E"),
        states=[*sites, "dead"],
        example=example,
        per_time=[f"phi_{tag}" for tag in tags.values()],
        positions=_in_a_ring(sites) | {"dead": (2.6, -0.9)},
        words=multistate_words(sites),
        citation=CITATION,
    )


def _site_names(states: int | Sequence[str]) -> list[str]:
    if isinstance(states, int | numbers.Integral):
        count = whole_number("states", states, 2, MOST_SITES)
        return [str(k) for k in range(1, count + 1)]
    names = list(states) if isinstance(states, Iterable) else []
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"The names of states must be text, as in ['1', '2'], not {states!r}. Or give their number.")
    # They must still differ inside the names of parameters, where "a b" becomes "a_b".
    are_different = len({identifier(name) for name in names}) == len(names)
    if isinstance(states, str) or not are_different or not 2 <= len(names) <= MOST_SITES or "dead" in names:
        raise InputError(
            f"Give a number of states, or a list of 2 to {MOST_SITES} different names other than 'dead', "
            f"not {states!r}."
        )
    return names


def _in_a_ring(sites: list[str]) -> dict[str, tuple[float, float]]:
    positions = {}
    for k, site in enumerate(sites):
        angle = 2 * math.pi * k / len(sites)
        positions[site] = (-1.6 * math.cos(angle), math.sin(angle))
    return positions


def breeding() -> Model:
    """Survival and breeding, when it cannot always be told whether an animal breeds. Written for sooty shearwaters.

    An animal is a non-breeder (NB), a breeder (B) or dead (D). It survives, and then breeds or not, with chances that
    depend on its state. If it is caught, its state is recognised with δ, and never mistaken. The events are 0, not
    seen; 1, non-breeder; 2, breeder; and 3, seen in an unknown state.

    Returns
    -------
    Model

    References
    ----------
    Gimenez O, Lebreton J-D, Gaillard J-M, Choquet R, Pradel R (2012). Estimating demographic parameters using hidden
    process dynamic models. Theoretical Population Biology.

    Examples
    --------
    >>> epc.models.breeding().steps["ascertainment"]
    E₂: ascertainment (3×4)
      NB → non-breeder: δ(NB), unknown: 1−δ(NB)
      not seen → not seen: 1
      B → breeder: δ(B), unknown: 1−δ(B)
    """
    pi = probability("pi_NB", "share of non-breeders at first capture")
    phi_nb, phi_b = probabilities({"phi_NB": "survival of non-breeders", "phi_B": "survival of breeders"})
    start, go_on = probabilities({"psi_NB_B": "a non-breeder breeds next time", "psi_B_B": "a breeder breeds again"})
    p_nb, p_b = probabilities({"p_NB": "capture of non-breeders", "p_B": "capture of breeders"})
    delta_nb, delta_b = probabilities({"delta_NB": "a non-breeder is recognised", "delta_B": "a breeder is recognised"})

    survival = Step("survival", {"NB": {"NB": phi_nb, "D": ...}, "B": {"B": phi_b, "D": ...}}, symbol="Φ")
    decision = Step("breeding", {"NB": {"NB": ..., "B": start}, "B": {"NB": ..., "B": go_on}}, symbol="Ψ")
    capture = Step(
        "capture",
        {"NB": {"NB": p_nb, "not seen": ...}, "B": {"B": p_b, "not seen": ...}, "D": "not seen"},
        symbol="E₁",
    )
    ascertainment = Step(
        "ascertainment",
        {"NB": {"non-breeder": delta_nb, "unknown": ...}, "B": {"breeder": delta_b, "unknown": ...}},
        symbol="E₂",
    )
    return Model(
        "breeding with uncertain states",
        [survival, decision],
        [capture, ascertainment],
        states={"NB": "non-breeder", "B": "breeder", "D": "dead"},
        events=["not seen", "non-breeder", "breeder", "unknown"],
        initial={"NB": pi, "B": ...},
        example={
            "pi_NB": 0.7,
            "phi_NB": 0.81,
            "phi_B": 0.84,
            "psi_NB_B": 0.22,
            "psi_B_B": 0.77,
            "p_NB": 0.57,
            "p_B": 0.6,
            "delta_NB": 0.2,
            "delta_B": 0.7,
        },
        per_time=["phi_NB", "phi_B"],
        positions={"NB": (0, 0), "B": (2, 0), "D": (1, -1)},
        words=BREEDING_WORDS,
        citation=CITATION,
    )
