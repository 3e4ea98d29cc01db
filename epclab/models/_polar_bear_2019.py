"""The first polar bear family model (Cubaynes et al. 2019, preprint): adult females, and free fates of twins."""

from __future__ import annotations

from epclab.language.chains import product
from epclab.language.model import Model, statement_of
from epclab.language.parameters import probabilities, probability, simplex
from epclab.language.statement import Reproduction
from epclab.language.step import Step
from epclab.models._extensions import age_classes
from epclab.models._mixture import mixture

STATES = {
    "Fo": "alone", "Fc": "one cub", "Fc+": "several cubs", "Fy": "one yearling", "Fy+": "several yearlings",
    "Ft": "one two-year-old", "Ft+": "several two-year-olds",
}  # fmt: skip
# Posterior means of the preprint's Table 1, for mothers under 15 and of 15 or more.
BY_AGE = {
    "phi1": (0.90, 0.86), "phi2": (0.36, 0.51), "phi3": (0.44, 0.60),
    "cubs_lost": (0.42, 0.38), "S1": (0.36, 0.19), "S2": (0.22, 0.43),
    "yearlings_lost": (0.27, 0.55), "S3": (0.34, 0.22), "S4": (0.39, 0.23),
    "alpha1": (0.51, 0.64), "alpha2": (0.15, 0.09), "alpha3": (0.31, 0.19), "beta1": (0.39, 0.46),
    "beta2": (0.23, 0.67),
}  # fmt: skip
DETECTION = {"p_1": 0.42, "p_2": 0.04, "share_1": 0.15, "share_2": 0.85}


def polar_bear_2019(*, mother_age: bool = True, detection_classes: bool = True) -> Model:
    """With `mother_age`, the data need the covariate "age_at_first". Without both, it is the simulated model."""
    phi1 = probability("phi1", "survival of the mother")
    phi2, phi3 = probabilities({"phi2": "survival of a single cub", "phi3": "survival of a single yearling"})
    no_cub, s1, s2 = simplex("cubs", {"cubs_lost": "all cubs die", "S1": "one cub of several survives", "S2": "all do"})
    no_yearling, s3, s4 = simplex(
        "yearlings", {"yearlings_lost": "all yearlings die", "S3": "one yearling of several survives", "S4": "all do"}
    )
    alpha1, alpha2, alpha3 = probabilities(
        {"alpha1": "breeding when alone", "alpha2": "breeding after losing cubs", "alpha3": "after losing yearlings"}
    )
    beta1, beta2 = probabilities({"beta1": "single cub, after a year alone", "beta2": "single cub, after a loss"})
    p = probability("p", "capture")
    year = [
        Step("mother's survival", {state: {state: phi1, "D": ...} for state in STATES}, symbol="Φ"),
        Step(
            "survival of young",
            {
                "Fc": {"Fy": phi2, "lost cubs": ...},
                "Fc+": {"Fy": s1, "Fy+": s2, "lost cubs": no_cub},
                "Fy": {"Ft": phi3, "lost yearlings": ...},
                "Fy+": {"Ft": s3, "Ft+": s4, "lost yearlings": no_yearling},
                "Ft": "Fo",
                "Ft+": "Fo",
            },
            symbol="S",
        ),
        Step(
            "breeding",
            {
                "Fo": {"breeds": alpha1, "Fo": ...},
                "lost cubs": {"breeds again": alpha2, "Fo": ...},
                "lost yearlings": {"breeds again": alpha3, "Fo": ...},
            },
            symbol="A",
        ),
        Step(
            "litter size", {"breeds": {"Fc": beta1, "Fc+": ...}, "breeds again": {"Fc": beta2, "Fc+": ...}}, symbol="B"
        ),
    ]
    fates = product([Step("now", {"Fo": "Fo"}), *year * 3]).cells["Fo"]
    capture = {state: {event: p, "not seen": ...} for state, event in STATES.items()}
    model = Model(
        "polar bear 2019",
        year,
        Step("capture", capture | {"D": "not seen"}, symbol="P"),
        states=STATES | {"D": "dead"},
        example={name: younger for name, (younger, _) in BY_AGE.items()} | {"p": 0.3},
        covariates={"age_at_first": range(5, 21)} if mother_age else None,
        derived={"raise_0": 1 + (fates["Ft"] + fates["Ft+"]) * -1, "raise_1": fates["Ft"], "raise_2": fates["Ft+"]},
        reproduction=Reproduction(young={"Ft": 1, "Ft+": 2}, births=("Fc", "Fc+")),
        positions={
            "Fo": (0, 0), "Fc": (1.4, 1.1), "Fy": (3.1, 1.1), "Ft": (4.8, 1.1),
            "Fc+": (1.4, -1.1), "Fy+": (3.1, -1.1), "Ft+": (4.8, -1.1), "D": (5.8, 0),
        },
        citation="Cubaynes S, Aars J, Yoccoz NG, Pradel R, Wiig Ø, Ims RA, Gimenez O (2019). Modeling the demography "
        "of species providing extended parental care. Preprint.",
    )  # fmt: skip
    if mother_age:
        model = age_classes(
            model, *(name for name in statement_of(model).choices if name != "p"), limits=[15], age="age"
        )
    return mixture(model, "p") if detection_classes else model
