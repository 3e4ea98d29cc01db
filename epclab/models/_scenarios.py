"""The models by name, their papers' simulation designs, and published estimates to compare with."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from epclab._errors import InputError, check_options, unknown
from epclab.data.histories import Histories
from epclab.language.model import Model
from epclab.models import _polar_bear_2019, _roe_deer
from epclab.models._beluga import beluga, beluga_simple
from epclab.models._classics import breeding, cjs, multistate, recoveries
from epclab.models._family import family
from epclab.models._litter_size import litter_size
from epclab.models._polar_bear import polar_bear

CATALOGUE: dict[str, Callable[..., Any]] = {
    "polar-bear": polar_bear, "polar-bear-2019": _polar_bear_2019.polar_bear_2019, "family": family, "beluga": beluga,
    "beluga-simple": beluga_simple, "cjs": cjs, "recoveries": recoveries, "multistate": multistate,
    "breeding": breeding, "roe-deer": _roe_deer.roe_deer, "litter-size": litter_size,
}  # fmt: skip


def _key(name: str) -> str:
    key = str(name).strip().lower().replace("_", "-").replace(" ", "-")
    if key not in CATALOGUE:
        raise InputError(unknown("model", name, CATALOGUE))
    return key


def named(name: str, data: Histories | None = None, **options: Any) -> Any:
    """The model that the command line calls `name`. Given data, a multistate model takes its states from them."""
    return build_named(name, data, options)


def build_named(name: str, data: Histories | None, options: Mapping[str, Any]) -> Any:
    """As `named`, for options that a user typed: in a mapping they cannot clash with the other arguments."""
    build = CATALOGUE[_key(name)]
    check_options(build, options, f"option of {name}")
    if build is multistate and isinstance(data, Histories):
        options = {"states": max(2, int(data.events.max())), **options}
    return build(**options)


@dataclass(frozen=True)
class Scenario:
    """A truth and a field design to simulate. `fitted` is the model to fit, if not the one that made the data.

    `simulate_options` go to `epc.simulate`, and `fit_options` to `epc.fit` or `epc.sample`.
    """

    model: Model
    values: Mapping[str, float]
    occasions: int = 15
    releases: int | Sequence[int] = 80
    fitted: Model | None = None
    simulate_options: Mapping[str, Any] = field(default_factory=dict)
    fit_options: Mapping[str, Any] = field(default_factory=dict)

    def simulate(self, seed: int | None = None) -> Histories:
        from epclab.engine.simulation.simulate import simulate

        design: dict[str, Any] = {"occasions": self.occasions, "releases": self.releases, **self.simulate_options}
        return simulate(self.model, self.values, seed=seed, **design)


def _evenly(animals: int, occasions: int) -> list[int]:
    """The same number of new animals on every occasion but the last, as nearly as whole numbers allow."""
    return [animals // (occasions - 1) + (t < animals % (occasions - 1)) for t in range(occasions - 1)] + [0]


def _bear_scenarios() -> dict[str, Scenario]:
    truth = {"phi": 0.9, "s1": 0.6, "s2": 0.55, "s3": 0.8, "s4": 0.75, "kappa": 0.0}
    truth |= {f"beta{k}": value for k, value in enumerate([0.5, 0.7, 0.9, 0.8], 1)}
    truth |= {f"gamma{k}": value for k, value in enumerate([0.4, 0.5, 0.6, 0.7], 1)}
    # As in the paper, kappa is estimated although its true value is 0.
    seasonal = polar_bear().untie("beta4", "gamma2", "gamma4")
    constant = seasonal.fix(alpha=0.5)
    designs = {"S1": (constant, 0.25), "S2": (seasonal, 0.25), "S3": (constant, 0.7), "S4": (seasonal, 0.7)}
    return {name: Scenario(model, truth | {"p": p}) for name, (model, p) in designs.items()}


def _bear_2019_scenarios() -> dict[str, Scenario]:
    # Cubs survive independently with 0.3, and yearlings with 0.5.
    truth = {"phi1": 0.9, "phi2": 0.3, "phi3": 0.5, "S1": 0.42, "S2": 0.09, "S3": 0.5, "S4": 0.25}
    truth |= {"alpha1": 0.6, "alpha2": 0.1, "alpha3": 0.3, "beta1": 0.4, "beta2": 0.5}
    simple = _polar_bear_2019.polar_bear_2019(mother_age=False, detection_classes=False)
    found = {
        name: Scenario(simple, truth | {"p": p}, 25, 50) for name, p in {"low": 0.3, "medium": 0.5, "high": 0.8}.items()
    }
    by_age = {
        f"{k}[age={age}]": v for k, pair in _polar_bear_2019.BY_AGE.items() for age, v in zip(["<15", "15+"], pair)
    }
    full = Scenario(_polar_bear_2019.polar_bear_2019(), by_age | _polar_bear_2019.DETECTION, 25, _evenly(496, 25))
    return found | {"case study": full}


def _beluga_scenarios() -> dict[str, Scenario]:
    model, levels = beluga(), {"L": 0.25, "M": 0.5, "H": 0.75}
    return {
        f"{animals} {adult}{calf}": Scenario(
            model,
            model.example
            | dict.fromkeys(["p_N", "p_Bn", "p_Bc"], levels[adult])
            | dict.fromkeys(["delta_Y", "delta_C"], levels[calf]),
            13,
            _evenly(animals, 13),
        )
        for animals in (250, 475, 1000)
        for adult in levels
        for calf in levels
    }


def _roe_deer_scenarios() -> dict[str, Scenario]:
    model = _roe_deer.roe_deer()
    values = {name: value for name, value in model.example.items() if not name.startswith("phi")}
    return {"case study": Scenario(model, values | _roe_deer.SURVIVAL_BY_AGE, 31, _evenly(211, 31))}


def scenarios(model: str = "polar-bear", *names: str) -> dict[str, Scenario]:
    """The designs of a model's paper, all or the named ones. A model without one gets "example",
    from its example values.

    Bears: S1 to S4. 2019 bears: low, medium, high, and "case study". Belugas: "475 MH" is 475 animals with medium
    adult and high calf detection.
    """
    presets = {
        "polar-bear": _bear_scenarios, "polar-bear-2019": _bear_2019_scenarios, "beluga": _beluga_scenarios,
        "roe-deer": _roe_deer_scenarios,
    }  # fmt: skip
    if _key(model) in presets:
        known = presets[_key(model)]()
    elif isinstance(built := named(model), Model):
        known = {"example": Scenario(built, built.example)}
    else:
        raise InputError(f"'{model}' is a path model. Simulate it with epc.litters.simulate.")
    spelling = {name.lower(): name for name in known}
    if strangers := [name for name in names if str(name).lower() not in spelling]:
        raise InputError(unknown(f"scenario of {model}", strangers[0], known))
    return {spelling[name.lower()]: known[spelling[name.lower()]] for name in names} or known


def published(study: str = "svalbard") -> pd.DataFrame:
    """Published estimates and their standard errors (or posterior means and sds): "svalbard" or "shearwaters"."""
    tables = {
        # From the draws that Cubaynes et al. (2021) saved.
        "svalbard": {
            "phi": (0.9321, 0.0084), "s1": (0.5369, 0.0968), "s2": (0.5129, 0.0528), "s3": (0.6742, 0.1079),
            "s4": (0.8029, 0.0943), "kappa": (0.1201, 0.0752), "beta1": (0.0856, 0.0568), "beta2": (0.5751, 0.2105),
            "beta3": (0.5206, 0.0449), "gamma1": (0.3497, 0.1711), "gamma3": (0.4027, 0.0533), "p": (0.2479, 0.0137),
        },
        # Table 1 of Gimenez et al. (2012), whose first row is the share of non-breeders.
        "shearwaters": {
            "pi_NB": (0.704, 0.028), "phi_NB": (0.814, 0.016), "phi_B": (0.837, 0.019), "psi_NB_B": (0.219, 0.025),
            "psi_B_B": (0.774, 0.049), "p_NB": (0.565, 0.028), "p_B": (0.598, 0.032), "delta_NB": (0.188, 0.014),
            "delta_B": (0.738, 0.055),
        },
    }  # fmt: skip
    if study not in tables:
        raise InputError(unknown("published study", study, tables))
    return pd.DataFrame.from_dict(tables[study], orient="index", columns=["estimate", "se"])
