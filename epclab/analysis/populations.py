"""From rates to populations: growth, structure, elasticities and lifetimes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.analysis.assumptions import (
    about_apparent_survival,
    about_no_reproduction,
    about_recruits_age,
    about_steps_and_stages,
)
from epclab.analysis.life_cycle import Values, count_draws, draws_among, with_reproduction
from epclab.analysis.population_figures import elasticities, lifetime_figures, long_run, share_reaching_oldest_age
from epclab.analysis.projection import Projection
from epclab.data.names import AGES
from epclab.inference.results.caveats import about_arbitrary, announce
from epclab.inference.results.places import about_assumed, groups_never_met
from epclab.inference.results.result import Result, workings_of
from epclab.inference.results.shown import Shown
from epclab.language.model import Model, require_model, resolved_of
from epclab.language.statement import Reproduction
from epclab.language.values import as_values

# Each draw has a matrix of its own, so a life cycle with many stages gets fewer draws.
MOST_DRAWS = 1_000
LEAST_DRAWS = 200
CELLS_IN_ALL_DRAWS = 2e6
# The draws are worked on in batches that hold about this many moves.
MOVES_IN_A_BATCH = 4_000_000
# Holding rates constant in old age is worth a warning if more than this share of the recruits get that old.
NOTABLE_SHARE = 0.01

# Every figure in every draw, under the table that it belongs to and its row there.
Figures = dict[tuple[str, str], np.ndarray]


@dataclass(frozen=True, eq=False, repr=False)
class Demography(Shown):
    """The population of females that a model's rates imply. `epc.demography` makes one.

    From a fit or a posterior, the tables have intervals; from plain values, they have the one column `estimate`. If the
    model does not say how young join the population, there is only what survival alone gives.

    Attributes
    ----------
    model : Model
        The model whose rates were used.
    simulated : bool
        Whether the rates were estimated from simulated data.
    projection : pandas.DataFrame
        The population matrix, with the present stage in columns and the next in rows, as population biologists write
        it. A stage is a living state, or one at a given age if rates depend on age.
    stable_structure : pandas.DataFrame
        The share of females in each living state, in the long run. States without a female, such as orphans, come
        on top of those, in the same unit.
    elasticities : pandas.DataFrame
        For each parameter, the proportional change in the growth rate for a proportional change in that parameter.
    sex_ratio : float
        The share of females among the young.
    warnings : tuple of str
        What the figures take for granted.

    Examples
    --------
    The growth of a polar bear population depends above all on the survival of independent females:

    >>> bears = epc.models.polar_bear()
    >>> population = epc.demography(bears, bears.example)
    >>> population.elasticities["estimate"].idxmax()
    'phi'
    >>> print(population.projection.at["J3", "J2"])
    0.93
    """

    model: Model
    simulated: bool
    projection: pd.DataFrame
    stable_structure: pd.DataFrame
    elasticities: pd.DataFrame
    sex_ratio: float
    warnings: tuple[str, ...]
    _summary: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Growth, and the life of an average female.

        Returns
        -------
        pandas.DataFrame
            Those of these rows that the model can give. `growth_rate` is the factor by which the population grows in
            one step. `life_expectancy` counts the occasions on which a newly independent female is alive, the first
            included. `litter_interval` is the mean wait from one litter to the next, for a mother who stays alive.
            `lifetime_success` counts the young of both sexes that she raises.

        Examples
        --------
        With a survival of 0.8, life expectancy is 1 / (1 - 0.8):

        >>> epc.demography(epc.models.cjs(), {"phi": 0.8, "p": 0.5}).summary().round(2)
                         estimate
        life_expectancy       5.0
        """
        return self._summary.copy()

    @property
    def growth_rate(self) -> float:
        """The factor λ by which the population grows in one step: the dominant eigenvalue of `projection`.

        From a posterior it is the mean over draws. A model that does not say how young join the population has none,
        and raises an `InputError`.

        Examples
        --------
        >>> bears = epc.models.polar_bear()
        >>> round(epc.demography(bears, bears.example).growth_rate, 2)
        0.99
        """
        if "growth_rate" not in self._summary.index:
            raise InputError(self.warnings[0])
        # The first column is a fit's "estimate" or a posterior's "mean".
        return float(self._summary.loc["growth_rate"].iloc[0])

    def _headline(self) -> str:
        headline = f"Demography of females, with {self.sex_ratio:.0%} of the young female"
        if "lifetime_success" in self._summary.index:
            headline += "; lifetime success counts young of both sexes"
        if self.simulated:
            headline += " (from simulated data)"
        return headline


def demography(
    source: Model | Result,
    values: Mapping[str, float] | None = None,
    *,
    sex_ratio: float = 0.5,
    at: Mapping[str, object] | None = None,
    reproduction: Reproduction | None = None,
    level: float = 0.95,
) -> Demography:
    """The population that a model's rates imply: its growth, its structure, and the life of an average female.

    The population matrix is the model's own transition matrix among the living, plus the daughters who become
    independent at each step. Call `demography(model, values)`, or `demography(fit)` for intervals.

    Parameters
    ----------
    source : Model, Fit or Posterior
        Where the rates come from.
    values : mapping of str to float, optional
        The values of a model's parameters. A fit or a posterior brings its own.
    sex_ratio : float
        The share of females among the young.
    at : mapping, optional
        The covariates at which to take the rates. An age there is that of a recruit, who then grows older. By default
        that is the time from birth to independence, where the model shows it.
    reproduction : Reproduction, optional
        How young join the population, where the model does not say.
    level : float
        The coverage of the intervals.

    Returns
    -------
    Demography
        The growth rate, lifetime figures, the population matrix, the stable structure and the elasticities.

    Examples
    --------
    A bird survives with probability 0.7, and a survivor raises one young, which is a daughter half of the time. So the
    population grows by 0.7 × (1 + 0.5) a year:

    >>> one_young = epc.Reproduction(young={"alive": 1}, recruit="alive")
    >>> birds = epc.demography(epc.models.cjs(), {"phi": 0.7, "p": 0.5}, reproduction=one_young)
    >>> round(birds.growth_rate, 2)
    1.05
    """
    if isinstance(source, Result) and values is None:
        return _from_result(source, sex_ratio=sex_ratio, at=at or {}, reproduction=reproduction, level=level)
    if not isinstance(source, Result) and values is not None:
        return _from_values(require_model(source), values, sex_ratio=sex_ratio, at=at or {}, reproduction=reproduction)
    raise InputError("Give demography a model and values, or a fit or posterior alone.")


def _from_values(
    stated: Model,
    values: Mapping[str, float],
    *,
    sex_ratio: float,
    at: Mapping[str, object],
    reproduction: Reproduction | None,
) -> Demography:
    model = with_reproduction(stated, reproduction)
    projection = Projection(model, as_values(values), at, sex_ratio, interval=1.0)
    messages = _assumptions(model, projection, at) + about_apparent_survival(model, projection.reproduces)
    resolved_of(model).warn_of_slips(values, at)
    estimates = {row: only_draw[0] for row, only_draw in _figures(projection).items()}
    return _assembled(stated, projection, pd.Series(estimates).to_frame("estimate"), messages, simulated=False)


def _from_result(
    result: Result, *, sex_ratio: float, at: Mapping[str, object], reproduction: Reproduction | None, level: float
) -> Demography:
    workings = workings_of(result)
    # The typical age in the data is not that of a recruit.
    place = {name: value for name, value in workings.place(at).items() if name not in AGES or name in at}
    model = with_reproduction(result.model, reproduction)
    usual_interval = float(np.median(result.data.intervals))

    def project(values: Values) -> Projection:
        return Projection(model, values, place, sex_ratio, usual_interval)

    at_estimates = project(result.values)
    messages = _assumptions(model, at_estimates, place)

    def in_batches(values: Values) -> Figures:
        moves_in_a_draw = max(1, len(at_estimates.vitals.survival.rows))
        size = max(1, MOVES_IN_A_BATCH // moves_in_a_draw)
        batches = []
        for first in range(0, count_draws(values), size):
            batch = draws_among(values, slice(first, first + size))
            batches.append(_figures(project(batch)))
        return {row: np.concatenate([batch[row] for batch in batches]) for row in batches[0]}

    draws = int(np.clip(CELLS_IN_ALL_DRAWS / len(at_estimates.stages) ** 2, LEAST_DRAWS, MOST_DRAWS))
    with np.errstate(invalid="ignore"):  # a draw with no deaths has an infinite life expectancy
        table = workings.summarised(in_batches, level, most_draws=draws)

    varying = workings.likelihood.binding.varying_in(at_estimates.choices)
    for problem in groups_never_met(varying, at_estimates.places):
        messages.append(f"{problem} The first of these stands in for it.")
    arbitrary = about_arbitrary(table.loc["summary"])
    announce(arbitrary)
    apparent = about_apparent_survival(model, at_estimates.reproduces)
    if at_estimates.reproduces and not result.data.simulated:
        announce(apparent)
    messages += arbitrary + apparent
    return _assembled(result.model, at_estimates, table, messages, simulated=result.data.simulated)


def _figures(projection: Projection) -> Figures:
    lifetime = {("summary", name): draws for name, draws in lifetime_figures(projection).items()}
    if not projection.reproduces:
        return lifetime

    stable = long_run(projection)
    found = {("summary", "growth_rate"): stable.growth_rate, **lifetime}
    by_age_and_state = stable.structure.reshape(projection.draws, projection.ages, len(projection.states))
    by_state = by_age_and_state.sum(axis=1)
    for position, state in enumerate(projection.states):
        found["structure", state] = by_state[:, position]
    for name, draws in elasticities(projection, stable).items():
        found["elasticity", name] = draws
    return found


def _assembled(
    model: Model, projection: Projection, figures: pd.DataFrame, messages: Sequence[str], simulated: bool
) -> Demography:
    def part(table: str) -> pd.DataFrame:
        return figures[figures.index.get_level_values(0) == table].droplevel(0)

    from_columns_to_rows = projection.matrix().transposed.written_out()[0]
    return Demography(
        model=model,
        simulated=simulated,
        projection=pd.DataFrame(from_columns_to_rows, index=projection.stages, columns=projection.stages, copy=False),
        stable_structure=part("structure"),
        elasticities=part("elasticity"),
        sex_ratio=projection.sex_ratio,
        warnings=tuple(messages),
        _summary=part("summary"),
    )


def _assumptions(model: Model, projection: Projection, place: Mapping[str, object]) -> list[str]:
    """What the figures take for granted, each with the way to change it."""
    resolved = resolved_of(model)
    messages = []
    # This one comes first, because `Demography.growth_rate` gives the first warning as its reason for refusing.
    if not projection.reproduces:
        messages.append(about_no_reproduction(model))
    taken = {**resolved.typical_covariates(), **place}
    messages += about_assumed({name: value for name, value in taken.items() if name in projection.covariates})
    messages += about_recruits_age(projection, place) + _about_old_age(projection)
    return messages + about_steps_and_stages(projection)


def _about_old_age(projection: Projection) -> list[str]:
    messages = []
    if projection.is_cut_short:
        share = share_reaching_oldest_age(projection)
        if share > NOTABLE_SHARE:
            messages.append(
                f"Rates are held constant after {projection.ages} steps of life, which {share:.0%} of the recruits "
                "reach. Age classes, as in classes(age, 10, 60), are followed further."
            )
    return messages
