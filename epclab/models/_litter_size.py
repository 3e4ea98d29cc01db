"""Do twins pay? Mother's size, litter size, cub mass and cub survival in Svalbard polar bears (Naciri et al.)."""

from __future__ import annotations

from epclab.language.paths import PathModel, Regression
from epclab.language.priors import Normal
from epclab.models._classics import cjs

# Two columns of 0 and 1, for bears whose use of space is unknown and for pelagic ones. The rest are the reference.
SPACE_USE = "unknown + pelagic"
# What simulations start from: values near the posterior means for the Svalbard data.
EXAMPLE = {
    "length:mother_age[middle]": 0.18, "length:mother_age[old]": 0.42, "length:mother_age[young]": -0.06,
    "length:unknown": -0.31, "length:pelagic": -0.12, "length:sd(cohort)": 0.31, "length:sd": 0.94,
    "litter_size=2:mother_age[middle]": 0.82, "litter_size=2:mother_age[old]": 0.08,
    "litter_size=2:mother_age[young]": 0.28, "litter_size=2:length": -0.11, "litter_size=2:I(length ** 2)": -0.24,
    "litter_size=2:unknown": 0.88, "litter_size=2:pelagic": 0.72, "litter_size=2:I(mother_age == 'young'):day": -0.58,
    "litter_size=3:mother_age[middle]": -2.51, "litter_size=3:mother_age[old]": -1.58,
    "litter_size=3:mother_age[young]": -2.95, "litter_size=3:length": 0.31, "litter_size=2:sd(year)": 0.39,
    "girth:mother_age[middle]": 0.26, "girth:mother_age[old]": 0.22, "girth:mother_age[young]": 0.0,
    "girth:length": 0.19, "girth:day": 0.1, "girth:I(litter_size == 2)": -0.19, "girth:I(litter_size == 3)": 0.8,
    "girth:unknown": -0.19, "girth:pelagic": 0.08, "girth:sd(year)": 0.41, "girth:sd": 0.88,
    "mass:mother_age[middle]:litter_size[1]": 0.96, "mass:mother_age[old]:litter_size[1]": 0.33,
    "mass:mother_age[young]:litter_size[1]": 0.11, "mass:mother_age[middle]:litter_size[2]": 0.25,
    "mass:mother_age[old]:litter_size[2]": 0.13, "mass:mother_age[young]:litter_size[2]": -0.06,
    "mass:mother_age[middle]:litter_size[3]": -0.95, "mass:mother_age[old]:litter_size[3]": -0.13,
    "mass:mother_age[young]:litter_size[3]": -1.97, "mass:length:litter_size[<2]": 0.13,
    "mass:length:litter_size[2+]": 0.18, "mass:girth:litter_size[<2]": 0.22, "mass:girth:litter_size[2+]": 0.15,
    "mass:day:litter_size[<2]": 0.33, "mass:day:litter_size[2+]": 0.15, "mass:male:litter_size[<2]": 0.42,
    "mass:male:litter_size[2+]": 0.04, "mass:unknown:litter_size[<2]": -0.47, "mass:unknown:litter_size[2+]": -0.23,
    "mass:pelagic:litter_size[<2]": -0.72, "mass:pelagic:litter_size[2+]": -0.59, "mass:sd(year)": 0.27,
    "mass:sd": 0.79, "phi:stage[aged 1]": 0.82, "phi:stage[aged 2-4]": 2.35, "phi:stage[aged 20+]": 1.29,
    "phi:stage[aged 5-19]": 2.45, "phi:stage[cub of middle]": 1.2, "phi:stage[cub of old]": -0.68,
    "phi:stage[cub of young]": -0.99, "phi:older_male": -0.67, "phi:older_unknown": -1.12, "phi:older_pelagic": -0.61,
    "phi:cub:mass": 0.68, "phi:cub:I(litter_size > 1)": 0.02, "phi:cub:length": 0.01, "phi:cub:girth": 0.87,
    "phi:cub:day": -0.06, "phi:cub:male": 0.13, "phi:cub:mother_unknown": -0.66, "phi:cub:mother_pelagic": -0.82,
    "p:Intercept": -1.14, "p:unknown": -1.74, "p:pelagic": -1.85, "p:independent_male": -0.82, "p:sd(time)": 0.89,
}  # fmt: skip


def litter_size() -> PathModel:
    """Do twins pay? A path model from the size of a Svalbard polar bear mother to the survival of her cubs.

    Four regressions explain the mother's length, her litter size, her girth and the mass of each cub, each by those
    before it and by covariates such as her age. All four bear on cub survival, in a Cormack-Jolly-Seber model: bears
    are alive or dead, and are seen or not.

    Fit it with `epc.sample`, to the data from `epc.datasets.litter_size` or to those from `epc.litters.simulate`.

    Returns
    -------
    PathModel

    References
    ----------
    Naciri M, Aars J, Andersen M, Blanchet M-A, Derocher AE, Gamelon M, Wiig Ø, Cubaynes S. Offspring number, size,
    and survival: state-dependent optimization of litter size in a long-lived capital breeder. Ecosphere.

    Examples
    --------
    What the size of a litter acts on:

    >>> model = epc.models.litter_size()
    >>> [response for cause, response in model.paths if cause == "litter_size"]
    ['girth', 'mass', 'survival']
    """
    regressions = {
        "length": Regression("litters", f"~ 0 + mother_age + {SPACE_USE} + (1 | cohort)"),
        "litter_size": Regression(
            "litters",
            {
                2: f"~ 0 + mother_age + length + I(length ** 2) + I(mother_age == 'young'):day"
                f" + {SPACE_USE} + (1 | year)",
                3: "~ 0 + mother_age + length",
            },
            prior_sd=1.5,
        ),
        "girth": Regression(
            "litters",
            f"~ 0 + mother_age + length + day + I(litter_size == 2) + I(litter_size == 3) + {SPACE_USE} + (1 | year)",
        ),
        # Single cubs have slopes of their own; twins and triplets share theirs.
        "mass": Regression(
            "cubs",
            "~ 0 + mother_age:C(litter_size)"
            f" + (length + girth + day + male + {SPACE_USE}):classes(litter_size, 2) + (1 | year)",
        ),
    }
    survival = cjs().vary(
        phi="~ 0 + stage"
        " + cub:(mass + I(litter_size > 1) + length + girth + day + male + mother_unknown + mother_pelagic)"
        " + older_male + older_unknown + older_pelagic",
        p=f"~ {SPACE_USE} + independent_male + (1 | time)",
    )
    return PathModel(
        name="litter size",
        regressions=regressions,
        survival=survival.with_priors({"phi": Normal(0, 1.5), "p": Normal(0, 1.5)}),
        citation="Naciri M, Aars J, Andersen M, Blanchet M-A, Derocher AE, Gamelon M, Wiig Ø, Cubaynes S. Offspring "
        "number, size, and survival: state-dependent optimization of litter size in a long-lived capital breeder. "
        "Ecosphere.",
        positions={
            "length": (0, 0),
            "litter_size": (1.4, 1.2),
            "girth": (1.4, -1.2),
            "mass": (3.1, 0.45),
            "survival": (5, 0),
        },
    )
