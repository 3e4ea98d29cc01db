"""The simulated elephants of chapter 19, and what becomes of their records if some of the family is ignored."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.data.young_seen import ages_in, families_by_code, joined
from epclab.engine.simulation.simulate import simulate
from epclab.inference.results.result import Result
from epclab.language.model import Model, require_model, statement_of
from epclab.language.values import CovariateValues
from epclab.models import social

YEARS = range(2001, 2026)
MOTHERS = [200] + [5] * (len(YEARS) - 1)
WITH_A_NEWBORN = "M0"


def elephant_sightings(values: Mapping[str, float] | None = None, *, seed: int | None = None) -> pd.DataFrame:
    """A simulated study of `epc.models.social()`: 320 mothers over 25 years, as a table of sightings.

    Parameters
    ----------
    values : dict, optional
        True rates, to replace some of the model's illustrative ones.
    seed : int, optional
        The same seed gives the same table.

    Returns
    -------
    pandas.DataFrame
        A row for each sighting, for `epc.social_histories`.

    Examples
    --------
    >>> list(epc.course.elephant_sightings(seed=1).columns)
    ['mother', 'year', 'young_ages', 'mother_seen', 'simulated']
    """
    model = social()
    data = simulate(model, model.example | dict(values or {}), occasions=YEARS, releases=MOTHERS, seed=seed)
    families = families_by_code(model.events)
    rows = []
    for mother, occasion in np.argwhere(data.events):
        ages, has_mother = families[data.events[mother, occasion]]
        rows.append((f"F{mother + 1}", YEARS[occasion], joined(ages), has_mother, True))
    return pd.DataFrame(rows, columns=["mother", "year", "young_ages", "mother_seen", "simulated"])


def youngest_only(sightings: pd.DataFrame) -> pd.DataFrame:
    """The table as kept by somebody who stops recording a calf once its mother has had another.

    Parameters
    ----------
    sightings : pandas.DataFrame
        As from `elephant_sightings`.

    Returns
    -------
    pandas.DataFrame
        With at most one calf in a row. A row in which nobody is left is gone.

    Examples
    --------
    >>> both = pd.DataFrame({"mother": "F1", "year": [2001, 2002], "young_ages": ["3", "0+4"], "mother_seen": True})
    >>> epc.course.youngest_only(both)["young_ages"].tolist()
    ['3', '0']
    """
    rows = list(zip(sightings["mother"], sightings["year"], map(ages_in, sightings["young_ages"])))
    births: dict[str, set[int]] = {}
    for mother, year, ages in rows:
        births.setdefault(mother, set()).update(year - age for age in ages)

    kept = []
    for mother, year, ages in rows:
        last_birth = max((born for born in births[mother] if born <= year), default=None)
        kept.append(joined(tuple(age for age in ages if year - age == last_birth)))
    shorter = sightings.assign(young_ages=kept)
    return shorter[shorter["mother_seen"] | (shorter["young_ages"] != "")]


def calf_survival(
    source: Model | Result, values: Mapping[str, float] | None = None, *, at: CovariateValues | None = None
) -> pd.Series:
    """The chance that a newborn is alive at each age, whatever becomes of its mother.

    It ends at the model's `independence_from`, which is 5 in the chapter. After that a calf may leave, and the model
    no longer knows whether it lives.

    Parameters
    ----------
    source : Model, Fit or Posterior
        A model from `epc.models.social`, or a fit of one.
    values : dict, optional
        Its parameters; by default a fit's estimates. For an interval, use
        `epc.derive(fit, lambda values: epc.course.calf_survival(fit, values)[5])`.
    at : dict, optional
        The values of any covariates, as for `model.transition`. They stay the same from year to year.

    Returns
    -------
    pandas.Series
        By age.

    Examples
    --------
    The first year needs both the mother and the calf to survive: 0.96 × 0.82.

    >>> model = epc.models.social()
    >>> print(round(epc.course.calf_survival(model, model.example)[1], 4))
    0.7872
    """
    if isinstance(source, Result):
        model = source.model
        if values is None:
            values = source.values
    else:
        model = require_model(source)
    if values is None:
        raise InputError("calf_survival needs a fit, or a model and its values, as in (model, model.example).")
    reproduction = statement_of(model).reproduction
    if WITH_A_NEWBORN not in model.states or reproduction is None:
        raise InputError(
            f"calf_survival needs a model from epc.models.social, without hidden classes; not {model.name}."
        )
    # These are the states from which a young may leave. If any of its young may, the oldest may.
    ages_of_leaving = [max(ages_in(state)) for state in reproduction.young]
    transition = model.transition(values, at=at)
    families = [state for state in model.states if state.startswith(("M", "O"))]  # mothers with young, and orphans
    chances = pd.Series(0.0, index=transition.index)
    chances[WITH_A_NEWBORN] = 1.0
    alive = []
    for age in range(min(ages_of_leaving) + 1):
        # Any sibling is younger, so a young of this age can only be ours.
        alive.append(chances[[state for state in families if age in ages_in(state)]].sum())
        chances = chances @ transition
    return pd.Series(alive, name="alive").rename_axis("age")
