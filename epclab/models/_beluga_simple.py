"""The simple example with which Himes Boor et al. (2023) introduce their beluga model."""

from __future__ import annotations

from epclab.language.model import Model
from epclab.language.parameters import probabilities, probability
from epclab.language.statement import Reproduction
from epclab.language.step import Step
from epclab.models._beluga import (
    CALF_SURVIVAL,
    CITATION,
    VITAL_RATES,
    adult_survival,
    categorised,
    delta_c,
    delta_y,
    first_sighting,
    phi_c,
    psi_b,
    psi_n,
    s_y,
)
from epclab.models._words.beluga import beluga_simple_words

LIVING = {"NB": "non-breeder", "B": "breeder alone", "Byoy": "with newborn", "Bc1": "calf aged 1", "Bc2+": "older calf"}
POSITIONS = {"NB": (0, 0.8), "Byoy": (1.5, 0.8), "Bc1": (3, 0.8), "Bc2+": (4.5, 0.8), "B": (3, -0.7), "D": (0, -0.7)}
EXAMPLE = VITAL_RATES | {
    "p": 0.5, "delta_Y": 0.5, "delta_C": 0.5,
    "gamma": 0.9, "alpha": 0.5, "beta": 0.3, "kappa": 0.4, "omega": 0.4,
    "pi_NB": 0.6, "pi_B": 0.15, "pi_Byoy": 0.1, "pi_Bc1": 0.08, "pi_Bc2": 0.07,
}  # fmt: skip

p = probability("p", "detection of adults", topic="detection")
alpha, beta, kappa, omega = probabilities(
    {
        "alpha": "a newborn is aged exactly",
        "beta": "a one-year-old is aged exactly",
        "kappa": "otherwise it is J1-, not J1+",
        "omega": "an older calf is J1+, not J2+",
    },
    topic="age category",
)


def _year() -> list[Step]:
    calf_survival = Step(
        "calf survival",
        {
            "Byoy": {"Byoy": s_y, "B": ...},
            "Bc1": {"Bc1": s_y, "B": ...},
            "Bc2+": {"Bc2+": phi_c, "B": ...},
        },
        symbol="Ψ₂",
    )
    ageing = Step("ageing", {"Byoy": "Bc1", "Bc1": "Bc2+"}, symbol="Ψ₃")
    breeding = Step("breeding", {"NB": {"Byoy": psi_n, "NB": ...}, "B": {"Byoy": psi_b, "B": ...}}, symbol="Ψ₄")
    return [adult_survival(list(LIVING)), calf_survival, ageing, breeding]


def _survey() -> list[Step]:
    adults = {state: {state: p, "not seen": ...} for state in LIVING}
    adult_detection = Step("adult detection", {**adults, "D": "not seen"}, symbol="E₁")
    calf_detection = Step(
        "calf detection",
        {
            "NB": "alone",
            "B": "alone",
            "Byoy": {"Byoy": delta_y, "alone": ...},
            "Bc1": {"Bc1": delta_y, "alone": ...},
            "Bc2+": {"Bc2+": delta_c, "alone": ...},
        },
        symbol="E₂",
    )
    age_category = Step(
        "age category",
        {
            "Byoy": categorised({"J0": alpha, "J1-": 1 - alpha}),
            "Bc1": categorised({"J1": beta, "J1-": (1 - beta) * kappa, "J1+": (1 - beta) * (1 - kappa)}),
            "Bc2+": categorised({"J1+": omega, "J2+": 1 - omega}),
        },
        symbol="E₃",
    )
    return [adult_detection, calf_detection, age_category]


def beluga_simple() -> Model:
    """Belugas with one calf at most: a small version of `beluga`, to learn how uncertain ages are handled.

    The states are non-breeder (NB), breeder alone (B), breeder with a newborn (Byoy), with a calf aged 1 (Bc1) or
    with an older one (Bc2+), and dead (D). The eight events are not seen, seen alone, and seen with a calf that is
    newborn (J0), one at most (J1-), exactly one (J1), one at least (J1+), two at least (J2+) or of unknown age (Unk).

    Returns
    -------
    Model
        With the derived quantities young_calf_survival and older_calf_staying.

    References
    ----------
    The simple example of Himes Boor GK, McGuire TL, Warlick AJ, Taylor RL, Converse SJ, McClung JR, Stephens AD
    (2023).

    Examples
    --------
    A calf that is recorded as one year old at most leaves its mother's state open:

    >>> model = epc.models.beluga_simple()
    >>> chances = model.observation(model.example)["J1-"]
    >>> list(chances.index[chances > 0])
    ['Byoy', 'Bc1']
    """
    year = _year()
    survey = _survey()
    return Model(
        "beluga, simple",
        year,
        survey,
        states=LIVING | {"D": "dead"},
        events=["not seen", "alone", "J0", "J1-", "J1", "J1+", "J2+", "Unk"],
        initial=first_sighting(LIVING),
        example=EXAMPLE,
        derived=CALF_SURVIVAL,
        reproduction=Reproduction(young={}, births=["Byoy"]),
        positions=POSITIONS,
        words=beluga_simple_words([*year, *survey]),
        citation=CITATION,
    )
