"""Published estimates, to compare a fit with."""

from __future__ import annotations

import pandas as pd

from epclab._errors import InputError, unknown

# Each parameter has its estimate and its standard error.
STUDIES = {
    # From the draws that Cubaynes et al. (2021) saved.
    "svalbard": {
        "phi": (0.9321, 0.0084),
        "s1": (0.5369, 0.0968),
        "s2": (0.5129, 0.0528),
        "s3": (0.6742, 0.1079),
        "s4": (0.8029, 0.0943),
        "kappa": (0.1201, 0.0752),
        "beta1": (0.0856, 0.0568),
        "beta2": (0.5751, 0.2105),
        "beta3": (0.5206, 0.0449),
        "gamma1": (0.3497, 0.1711),
        "gamma3": (0.4027, 0.0533),
        "p": (0.2479, 0.0137),
    },
    # Table 1 of Gimenez et al. (2012), whose first row is the share of non-breeders.
    "shearwaters": {
        "pi_NB": (0.704, 0.028),
        "phi_NB": (0.814, 0.016),
        "phi_B": (0.837, 0.019),
        "psi_NB_B": (0.219, 0.025),
        "psi_B_B": (0.774, 0.049),
        "p_NB": (0.565, 0.028),
        "p_B": (0.598, 0.032),
        "delta_NB": (0.188, 0.014),
        "delta_B": (0.738, 0.055),
    },
}


def published(study: str = "svalbard") -> pd.DataFrame:
    """The estimates that a study published, under this package's names for its parameters.

    Parameters
    ----------
    study : {"svalbard", "shearwaters"}, optional
        "svalbard" gives the posterior means and standard deviations of Cubaynes et al. (2021), for `polar_bear`.
        "shearwaters" gives the estimates and standard errors of Gimenez et al. (2012), for `breeding`.

    Returns
    -------
    pandas.DataFrame
        A row for each parameter, with the columns `estimate` and `se`.

    Examples
    --------
    >>> epc.models.published("svalbard").loc[["phi", "p"]]
         estimate      se
    phi    0.9321  0.0084
    p      0.2479  0.0137
    """
    if study not in STUDIES:
        raise InputError(unknown("published study", study, STUDIES))
    return pd.DataFrame.from_dict(STUDIES[study], orient="index", columns=["estimate", "se"])
