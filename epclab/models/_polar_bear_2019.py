"""The first polar bear family model (Cubaynes et al. 2019, preprint): adult females, and free fates of twins."""

from __future__ import annotations

from epclab.language.model import Model, statement_of
from epclab.language.parameters import probabilities, probability, simplex
from epclab.language.statement import Reproduction
from epclab.language.step import Step
from epclab.models._extensions import age_classes
from epclab.models._mixture import mixture
from epclab.models._polar_bear import young_raised
from epclab.models._words.polar_bear_2019 import polar_bear_2019_words

STATES = {
    "Fo": "alone",
    "Fc": "one cub",
    "Fc+": "several cubs",
    "Fy": "one yearling",
    "Fy+": "several yearlings",
    "Ft": "one two-year-old",
    "Ft+": "several two-year-olds",
}
POSITIONS = {
    "Fo": (0, 0),
    "Fc": (1.4, 1.1), "Fy": (3.1, 1.1), "Ft": (4.8, 1.1),
    "Fc+": (1.4, -1.1), "Fy+": (3.1, -1.1), "Ft+": (4.8, -1.1),
    "D": (5.8, 0),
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

phi1 = probability("phi1", "survival of the mother")
phi2, phi3 = probabilities({"phi2": "survival of a single cub", "phi3": "survival of a single yearling"})
no_cub, one_cub, all_cubs = simplex(
    "cubs", {"cubs_lost": "all cubs die", "S1": "one cub of several survives", "S2": "all do"}
)
no_yearling, one_yearling, all_yearlings = simplex(
    "yearlings", {"yearlings_lost": "all yearlings die", "S3": "one yearling of several survives", "S4": "all do"}
)
alpha1, alpha2, alpha3 = probabilities(
    {"alpha1": "breeding when alone", "alpha2": "breeding after losing cubs", "alpha3": "after losing yearlings"}
)
beta1, beta2 = probabilities({"beta1": "single cub, after a year alone", "beta2": "single cub, after a loss"})
p = probability("p", "capture")


def _year() -> list[Step]:
    mother = Step("mother's survival", {state: {state: phi1, "D": ...} for state in STATES}, symbol="Φ")
    young = Step(
        "survival of young",
        {
            "Fc": {"Fy": phi2, "lost cubs": ...},
            "Fc+": {"Fy": one_cub, "Fy+": all_cubs, "lost cubs": no_cub},
            "Fy": {"Ft": phi3, "lost yearlings": ...},
            "Fy+": {"Ft": one_yearling, "Ft+": all_yearlings, "lost yearlings": no_yearling},
            "Ft": "Fo",
            "Ft+": "Fo",
        },
        symbol="S",
    )
    breeding = Step(
        "breeding",
        {
            "Fo": {"breeds": alpha1, "Fo": ...},
            "lost cubs": {"breeds again": alpha2, "Fo": ...},
            "lost yearlings": {"breeds again": alpha3, "Fo": ...},
        },
        symbol="A",
    )
    litter = Step(
        "litter size",
        {"breeds": {"Fc": beta1, "Fc+": ...}, "breeds again": {"Fc": beta2, "Fc+": ...}},
        symbol="B",
    )
    return [mother, young, breeding, litter]


def polar_bear_2019(*, mother_age: bool = True, detection_classes: bool = True) -> Model:
    """Adult female polar bears: how survival, breeding and the fates of litters change with the mother's age.

    This is the forerunner of `polar_bear`. A female is alone (Fo), or has one or several cubs (Fc, Fc+), yearlings
    (Fy, Fy+) or two-year-olds (Ft, Ft+), or is dead (D). Event 0 is not seen, and events 1 to 7 are the living states,
    which are known at capture. Siblings need not live or die independently. There are no immature states, and so no
    growth rate.

    With both options off, it is the model of the preprint's simulations.

    Parameters
    ----------
    mother_age : bool, optional
        Let every parameter but capture differ between mothers under 15 and those of 15 or more. The data then need
        the covariate "age_at_first".
    detection_classes : bool, optional
        Add two hidden classes of females that differ in capture, as `mixture` does.

    Returns
    -------
    Model
        Its derived quantities raise_0 to raise_2 are the chances that a female now alone has no two-year-old, one or
        several, three years later.

    References
    ----------
    Cubaynes S, Aars J, Yoccoz NG, Pradel R, Wiig Ø, Ims RA, Gimenez O (2019). Modeling the demography of species
    providing extended parental care. Preprint.

    Examples
    --------
    >>> epc.models.polar_bear_2019(mother_age=False, detection_classes=False).states
    ('Fo', 'Fc', 'Fc+', 'Fy', 'Fy+', 'Ft', 'Ft+', 'D')
    """
    year = _year()
    sightings = {state: {event: p, "not seen": ...} for state, event in STATES.items()}
    of_younger_mothers = {name: younger for name, (younger, _) in BY_AGE.items()}
    model = Model(
        "polar bear 2019",
        year,
        Step("capture", {**sightings, "D": "not seen"}, symbol="P"),
        states=STATES | {"D": "dead"},
        example=of_younger_mothers | {"p": 0.3},
        covariates={"age_at_first": range(5, 21)} if mother_age else None,
        derived=young_raised(year, alone="Fo", with_one="Ft", with_two="Ft+"),
        reproduction=Reproduction(young={"Ft": 1, "Ft+": 2}, births=("Fc", "Fc+")),
        positions=POSITIONS,
        words=polar_bear_2019_words(STATES),
        citation="Cubaynes S, Aars J, Yoccoz NG, Pradel R, Wiig Ø, Ims RA, Gimenez O (2019). Modeling the demography "
        "of species providing extended parental care. Preprint.",
    )
    if mother_age:
        all_but_capture = [name for name in statement_of(model).choices if name != "p"]
        model = age_classes(model, *all_but_capture, limits=[15], age="age")
    if detection_classes:
        model = mixture(model, "p")
    return model
