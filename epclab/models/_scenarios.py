"""`Scenario`, and the simulation designs of the models' papers."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from epclab._errors import InputError, unknown
from epclab.data.histories import Histories
from epclab.data.names import Labels
from epclab.language.model import Model
from epclab.models._beluga import beluga
from epclab.models._catalogue import build_named, catalogue_name
from epclab.models._polar_bear import polar_bear
from epclab.models._polar_bear_2019 import BY_AGE, DETECTION, polar_bear_2019
from epclab.models._roe_deer import SURVIVAL_BY_AGE, roe_deer

BEAR_TRUTH = {
    "phi": 0.9, "s1": 0.6, "s2": 0.55, "s3": 0.8, "s4": 0.75, "kappa": 0.0,
    "beta1": 0.5, "beta2": 0.7, "beta3": 0.9, "beta4": 0.8,
    "gamma1": 0.4, "gamma2": 0.5, "gamma3": 0.6, "gamma4": 0.7,
}  # fmt: skip
# S1 to S4 are what follows if cubs survive independently with 0.3, and yearlings with 0.5.
BEAR_2019_TRUTH = {
    "phi1": 0.9, "phi2": 0.3, "phi3": 0.5,
    "S1": 0.42, "S2": 0.09, "S3": 0.5, "S4": 0.25,
    "alpha1": 0.6, "alpha2": 0.1, "alpha3": 0.3, "beta1": 0.4, "beta2": 0.5,
}  # fmt: skip


@dataclass(frozen=True)
class Scenario:
    """A truth and a field design, from which `epc.study` simulates data and fits them again and again.

    Parameters
    ----------
    model : Model
        The model that makes the data.
    values : dict
        The true values of its parameters.
    occasions : int or list, optional
        The number of capture occasions, or their labels.
    releases : int or list of int, optional
        New animals on every occasion, or one number for each occasion.
    fitted : Model, optional
        The model to fit, if not the one that made the data.
    simulate_options : dict, optional
        Further arguments for `epc.simulate`.
    fit_options : dict, optional
        Further arguments for `epc.fit` or `epc.sample`.

    Attributes
    ----------
    model, values, occasions, releases, fitted, simulate_options, fit_options
        As given. `dataclasses.replace` makes a scenario that differs in some.

    Examples
    --------
    What happens to the estimate of survival if animals are trap-happy, and the fitted model ignores that?

    >>> cjs = epc.models.cjs()
    >>> truth = {"phi": 0.8, "p[caught_last=yes]": 0.7, "p[caught_last=no]": 0.3}
    >>> ignored = epc.Scenario(epc.models.trap_dependence(cjs), truth, occasions=6, releases=50, fitted=cjs)
    >>> ignored.simulate(seed=1).events.shape
    (300, 6)
    """

    model: Model
    values: Mapping[str, float]
    occasions: int | Labels = 15
    releases: int | Sequence[int] | np.ndarray = 80
    fitted: Model | None = None
    simulate_options: Mapping[str, Any] = field(default_factory=dict)
    fit_options: Mapping[str, Any] = field(default_factory=dict)

    def simulate(self, seed: int | None = None) -> Histories:
        """Simulate one study under this design.

        Parameters
        ----------
        seed : int, optional
            The same seed gives the same data.

        Returns
        -------
        Histories
            With the true states in `.states`.

        Examples
        --------
        A row for each animal, and a column for each occasion:

        >>> design = epc.Scenario(epc.models.cjs(), {"phi": 0.8, "p": 0.5}, occasions=4, releases=[30, 20, 10, 0])
        >>> design.simulate(seed=1).events.shape
        (60, 4)
        """
        # Imported here, so that building a model does not load the engine.
        from epclab.engine.simulation.simulate import simulate

        design: dict[str, Any] = {"occasions": self.occasions, "releases": self.releases, **self.simulate_options}
        return simulate(self.model, self.values, seed=seed, **design)


def _evenly(animals: int, occasions: int) -> list[int]:
    """The same number of new animals on every occasion but the last, as nearly as whole numbers allow."""
    each, left_over = divmod(animals, occasions - 1)
    releases = [each + 1 if occasion < left_over else each for occasion in range(occasions - 1)]
    return [*releases, 0]


def _bear_scenarios() -> dict[str, Scenario]:
    # As in the paper, kappa is estimated although its true value is 0.
    seasonal = polar_bear().untie("beta4", "gamma2", "gamma4")
    constant = seasonal.fix(alpha=0.5)
    return {
        "S1": Scenario(constant, BEAR_TRUTH | {"p": 0.25}),
        "S2": Scenario(seasonal, BEAR_TRUTH | {"p": 0.25}),
        "S3": Scenario(constant, BEAR_TRUTH | {"p": 0.7}),
        "S4": Scenario(seasonal, BEAR_TRUTH | {"p": 0.7}),
    }


def _bear_2019_scenarios() -> dict[str, Scenario]:
    simple = polar_bear_2019(mother_age=False, detection_classes=False)
    by_age = {}
    for name, (younger, older) in BY_AGE.items():
        by_age[f"{name}[age=<15]"] = younger
        by_age[f"{name}[age=15+]"] = older
    return {
        "low": Scenario(simple, BEAR_2019_TRUTH | {"p": 0.3}, occasions=25, releases=50),
        "medium": Scenario(simple, BEAR_2019_TRUTH | {"p": 0.5}, occasions=25, releases=50),
        "high": Scenario(simple, BEAR_2019_TRUTH | {"p": 0.8}, occasions=25, releases=50),
        "case study": Scenario(polar_bear_2019(), by_age | DETECTION, occasions=25, releases=_evenly(496, 25)),
    }


def _beluga_scenarios() -> dict[str, Scenario]:
    model = beluga()
    detection = {"L": 0.25, "M": 0.5, "H": 0.75}
    designs = {}
    for animals, adult, calf in itertools.product([250, 475, 1000], detection, detection):
        truth = model.example
        truth |= dict.fromkeys(["p_N", "p_Bn", "p_Bc"], detection[adult])
        truth |= dict.fromkeys(["delta_Y", "delta_C"], detection[calf])
        designs[f"{animals} {adult}{calf}"] = Scenario(model, truth, occasions=13, releases=_evenly(animals, 13))
    return designs


def _roe_deer_scenarios() -> dict[str, Scenario]:
    model = roe_deer()
    all_but_survival = {name: value for name, value in model.example.items() if not name.startswith("phi")}
    return {"case study": Scenario(model, all_but_survival | SURVIVAL_BY_AGE, occasions=31, releases=_evenly(211, 31))}


PUBLISHED_DESIGNS = {
    "polar-bear": _bear_scenarios,
    "polar-bear-2019": _bear_2019_scenarios,
    "beluga": _beluga_scenarios,
    "roe-deer": _roe_deer_scenarios,
}


def _all_scenarios(name: str) -> dict[str, Scenario]:
    published_designs = PUBLISHED_DESIGNS.get(catalogue_name(name))
    if published_designs:
        return published_designs()
    model = build_named(name, data=None, options={})
    if not isinstance(model, Model):
        raise InputError(f"'{name}' is a path model. Simulate it with epc.litters.simulate.")
    return {"example": Scenario(model, model.example)}


def scenarios(model: str = "polar-bear", *names: str) -> dict[str, Scenario]:
    """The simulation designs of a model's paper, ready for `epc.study`.

    - polar-bear: "S1" to "S4". Capture is 0.25 in S1 and S2, and 0.7 in S3 and S4. Departure is constant in S1 and
      S3, and follows the date in S2 and S4.
    - polar-bear-2019: "low", "medium" and "high" capture, and "case study".
    - beluga: 250, 475 or 1000 animals, with low, medium or high detection. "475 MH" is 475 animals with medium adult
      and high calf detection.
    - roe-deer: "case study".
    - Any other capture-recapture model: "example", from its example values.

    Parameters
    ----------
    model : str, optional
        A model's name, as `named` takes it.
    *names : str
        The scenarios wanted. The default is all of them.

    Returns
    -------
    dict
        A `Scenario` for each name.

    Examples
    --------
    >>> designs = epc.models.scenarios("polar-bear")
    >>> {name: design.values["p"] for name, design in designs.items()}
    {'S1': 0.25, 'S2': 0.25, 'S3': 0.7, 'S4': 0.7}
    """
    known = _all_scenarios(model)
    if not names:
        return known
    spellings = {name.lower(): name for name in known}
    wanted = {}
    for typed in names:
        name = spellings.get(str(typed).lower())
        if name is None:
            raise InputError(unknown(f"scenario of {model}", typed, known))
        wanted[name] = known[name]
    return wanted
