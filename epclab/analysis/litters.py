"""The litter size path analysis on the natural scale, and simulated data for it. Users know it as `epc.litters`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from epclab._errors import InputError, checked_seed, unknown, whole_number
from epclab.data.histories import Histories
from epclab.data.litters import MOTHER_AGES, LitterData, survival_covariates
from epclab.engine.hidden_states.passes import draw
from epclab.engine.simulation.simulator import Simulator
from epclab.inference.path_posterior import PathPosterior, with_direction
from epclab.language.formula import sd_name, softmax
from epclab.language.model import resolved_of
from epclab.language.paths import SURVIVAL, PathModel, formulas_by_response, row_by_row
from epclab.language.values import number
from epclab.models._litter_size import EXAMPLE, litter_size

SIZES = (1, 2, 3)
# Mean and sd of length (cm), girth (cm) and log mass (kg), roughly those of Svalbard.
SIMULATED_SCALES = {"length": (195.0, 6.5), "girth": (110.0, 7.2), "mass": (2.45, 0.35)}


def example() -> dict[str, float]:
    """The values from which `simulate` draws by default: the Svalbard posterior means, rounded."""
    return dict(EXAMPLE)


def simulate(
    values: Mapping[str, float] | None = None, *, litters: int = 250, years: int = 30, seed: int | None = None
) -> LitterData:
    """Simulated litters, cubs and histories for `epc.models.litter_size()`. `values` override the example's."""
    model, rng = litter_size(), np.random.default_rng(seed := checked_seed(seed))
    count, years = whole_number("litters", litters, 30, 100_000), whole_number("years", years, 4, 200)
    if strangers := [name for name in values or {} if name not in EXAMPLE]:
        raise InputError(unknown("parameter", strangers[0], EXAMPLE))
    truth = EXAMPLE | {name: number(name, value) for name, value in (values or {}).items()}

    def predictors(response: str, table: pd.DataFrame) -> list[np.ndarray]:
        found = []
        for member, formula in formulas_by_response(model)[response].items():
            found.append(row_by_row(formula, member, truth, table))
            for grouping in formula.random:
                codes, levels = pd.factorize(table[grouping])
                found[-1] += rng.normal(0, truth[sd_name(member, grouping)], len(levels))[codes]
        return found

    def space_use(number: int) -> dict[str, np.ndarray]:
        kind = rng.choice(3, number, p=[0.5, 0.35, 0.15])
        return {"unknown": (kind == 1) * 1.0, "pelagic": (kind == 2) * 1.0}

    age, year = rng.integers(5, 22, count), rng.integers(1, years + 1, count)
    mothers = pd.DataFrame({"year": year, "cohort": year - age, "day": rng.normal(size=count), **space_use(count)})
    mothers["mother_age"] = np.array(MOTHER_AGES)[np.digitize(age, [10, 16])]
    mothers["length"] = rng.normal(predictors("length", mothers)[0], truth["length:sd"])
    mothers["litter_size"] = 1 + draw(np.column_stack(softmax([0.0, *predictors("litter_size", mothers)])), rng)
    mothers["girth"] = rng.normal(predictors("girth", mothers)[0], truth["girth:sd"])
    cubs = mothers.loc[mothers.index.repeat(mothers["litter_size"])].reset_index(drop=True)
    cubs["male"] = rng.integers(2, size=len(cubs)) * 1.0
    cubs["mass"] = rng.normal(predictors("mass", cubs)[0], truth["mass:sd"])

    others = 4 * count
    older = {
        "year": rng.integers(1, years + 1, others),
        "age_at_first": rng.integers(1, 22, others),
        **space_use(others),
    }
    animals = pd.concat(
        [cubs.assign(age_at_first=0), pd.DataFrame(older | {"male": rng.integers(2, size=others)})], ignore_index=True
    )
    first = animals["year"].to_numpy() - 1
    source = f"simulated from {model.name}, seed {seed}"
    plan = Histories(
        np.arange(years) == first[:, None], survival_covariates(animals, cubs, first, years), ids=animals.index
    )
    simulator = Simulator(model.survival, plan)
    x = simulator.binding.vector({k: v for k, v in truth.items() if k.startswith(("phi:", "p:"))}, rng)
    events, states = simulator.run(x, rng, np.arange(len(first)), np.ones(len(first), int))
    return LitterData(
        {"litters": mothers, "cubs": cubs}, simulator.histories(events, states, [], source), SIMULATED_SCALES
    )


class _Predictions:
    """Every draw's prediction for a resident mother and her cub, in an average year and on an average day."""

    def __init__(self, posterior: PathPosterior) -> None:
        if not isinstance(posterior, PathPosterior):
            raise InputError(f"Expected the posterior of a path model, not {type(posterior).__name__}.")
        self.model: PathModel = posterior.model
        self.draws, self.scales, self.count = posterior._draws(), posterior.data.scales, posterior._diverging.size
        # Terms that a user has added are held at their means.
        tables = [*posterior.data.tables.values()]
        self.means = {name: column.mean() for table in tables for name, column in table.select_dtypes("number").items()}
        self.means |= dict.fromkeys([*posterior.data.histories.covariates, "unknown", "pelagic"], 0.0) | {
            "litter_size": 1
        }

    def of(self, response: str, member: str | None = None, **covariates: Any) -> np.ndarray:
        formulas = formulas_by_response(self.model)[response] | (
            {"p": resolved_of(self.model.survival).formulas["p"]} if member == "p" else {}
        )
        member = member or next(iter(formulas))
        place = {**self.means, "cub": 1.0, "stage": f"cub of {covariates.get('mother_age')}", **covariates}
        table = pd.DataFrame({name: place[name] for name in formulas[member].fixed_variables}, index=range(self.count))
        return row_by_row(formulas[member], member, self.draws, table)

    def natural(self, response: str, standard: Any) -> Any:
        return self.scales[response][0] + self.scales[response][1] * standard

    def litter_shares(self, **covariates: Any) -> list[np.ndarray]:
        return softmax([0.0, *(self.of("litter_size", f"litter_size={size}", **covariates) for size in SIZES[1:])])


def effects(posterior: PathPosterior, level: float = 0.95) -> pd.DataFrame:
    """The paper's effects on the natural scale, with the probability of direction `pd` (for a ratio, against 1)."""
    predict, cubs = _Predictions(posterior), posterior.data.tables["cubs"]
    length = {age: predict.natural("length", predict.of("length", mother_age=age)) for age in MOTHER_AGES}
    twins = {age: predict.litter_shares(mother_age=age)[1] for age in MOTHER_AGES}
    survival = {age: expit(predict.of(SURVIVAL, mother_age=age)) for age in MOTHER_AGES}
    # A cub's mass is averaged over the sexes, and over mothers' ages as they occur with each litter size.
    mass = {
        size: sum(
            share / 2 * np.exp(predict.natural("mass", predict.of("mass", mother_age=age, litter_size=size, male=male)))
            for age, share in cubs.loc[cubs["litter_size"] == size, "mother_age"].value_counts(normalize=True).items()
            for male in (0.0, 1.0)
        )
        for size in SIZES
        if (cubs["litter_size"] == size).any()
    }
    kinds = {
        "resident females": {},
        "females of unknown space use": {"unknown": 1.0},
        "pelagic females": {"pelagic": 1.0},
    }
    found = {
        **{
            f"length (cm), {a} - {b}": length[a] - length[b]
            for a, b in [("middle", "young"), ("old", "middle"), ("old", "young")]
        },
        "variance of length between cohorts": predict.draws["length:sd(cohort)"] ** 2,
        **{f"probability of twins, middle - {age}": twins["middle"] - twins[age] for age in ("young", "old")},
        "mass of a single cub / a twin": mass[1] / mass[2],
        **{f"mass of a litter of {size} (kg)": size * each for size, each in mass.items()},
        **{f"cub survival, middle - {age}": survival["middle"] - survival[age] for age in ("young", "old")},
        **{
            f"recapture of {kind}": expit(predict.of(SURVIVAL, "p", **covariates))
            for kind, covariates in (kinds | {"independent males": {"independent_male": 1.0}}).items()
        },
        "sd of recapture between years": predict.draws["p:sd(time)"],
    }
    table, ratio = with_direction(found, level), "mass of a single cub / a twin"
    table.loc[ratio, "pd"] = with_direction({ratio: found[ratio] - 1}, level)["pd"].iloc[0]
    return table


def surviving_young(
    posterior: PathPosterior, length: float | None = None, mother_age: str = "middle", level: float = 0.95
) -> pd.DataFrame:
    """For each litter size, the cubs expected to reach one year, for a mother of this length (cm) and age.

    Her girth and her cubs' mass follow along the paths. `best` is the probability that a size gives the most, and
    `frequency` is how often such mothers have it.
    """
    predict = _Predictions(posterior)
    if mother_age not in MOTHER_AGES:
        raise InputError(unknown("age class", mother_age, MOTHER_AGES))
    centre, spread = predict.scales["length"]
    mother: dict[str, Any] = {
        "mother_age": mother_age,
        "length": 0.0 if length is None else (number("length", length) - centre) / spread,
    }
    if abs(mother["length"]) > 6:
        raise InputError(
            f"A length of {length} is far from every mother in the data ({centre:.0f} cm on average). Give it in cm."
        )
    young = {}
    for size in SIZES:
        litter: dict[str, Any] = mother | {
            "litter_size": size,
            "girth": predict.of("girth", litter_size=size, **mother),
        }
        by_sex = [
            expit(predict.of(SURVIVAL, male=male, mass=predict.of("mass", male=male, **litter), **litter))
            for male in (0.0, 1.0)
        ]
        young[size] = size * np.mean(by_sex, axis=0)
    table = with_direction({str(size): draws for size, draws in young.items()}, level).drop(columns="pd")
    best = np.bincount(np.argmax(list(young.values()), axis=0), minlength=len(SIZES)) / predict.count
    frequency = [share.mean() for share in predict.litter_shares(**mother)]
    table.attrs["simulated"] = posterior.data.simulated
    return table.assign(best=best, frequency=frequency).set_axis(pd.Index(SIZES, name="litter_size"))
