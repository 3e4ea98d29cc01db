"""The stages of an analysis, run from a report's parameters. These display nothing."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from epclab._errors import InputError, unknown
from epclab._settings import model_for_reading, model_from_settings
from epclab.analysis.planning import Plan, plan
from epclab.analysis.steady import steady
from epclab.data.datasets import read_named
from epclab.data.histories import Histories
from epclab.inference.fit import fit
from epclab.inference.results.fit import Fit
from epclab.inference.results.posterior import Posterior
from epclab.inference.results.result import Result
from epclab.inference.sample import sample
from epclab.inference.sets.candidates import Formulas
from epclab.language.model import Model, require_model, resolved_of


# The result is Any because the name decides its type, as in `epc.datasets.named`.
def read(
    name: str,
    options: Mapping[str, Any] | None = None,
    *,
    captures: bool = False,
    field_records: bool = False,
    model: str | None = None,
    model_options: Mapping[str, Any] | None = None,
) -> Any:
    """Read the data that a report's parameters name.

    Parameters
    ----------
    name : str
        A file, or the name of a public data set, as for `epc.datasets.named`.
    options : dict, optional
        Arguments for the reader, which is `epc.read_histories` unless one of the next two is set.
    captures : bool
        Whether the file has a row for each capture, for `epc.read_captures`.
    field_records : bool
        Whether it has mothers with their young, for `epc.family_histories`.
    model, model_options : optional
        The name and the options of the model to be fitted. If it is a social one, either of those two reads the file
        with `epc.social_histories`.

    Returns
    -------
    Histories or LitterData
        Histories, except for the data set "litter-size".

    Examples
    --------
    >>> path = epc.write_histories(epc.Histories([[1, 0, 1], [0, 1, 1]]), "birds.csv")
    >>> len(epc.reporting.read("birds.csv"))
    2
    """
    coded_for = model_for_reading(model, model_options or {}) if model and (captures or field_records) else None
    return read_named(name, options or {}, field_records=field_records, captures=captures, model=coded_for)


def model(
    name: str,
    data: Histories | None = None,
    options: Mapping[str, Any] | None = None,
    vary: Mapping[str, Formulas] | None = None,
    fix: Mapping[str, float] | None = None,
) -> Model:
    """Build the model that a report's parameters name.

    Parameters
    ----------
    name : str
        A name that `epc.models.named` knows, or a file that holds a saved model or fit.
    data : Histories, optional
        The data to be fitted, from which the multistate model takes its number of states.
    options : dict, optional
        Arguments for a model that is built by name.
    vary : dict, optional
        A formula for each parameter that varies, as for `Model.vary`. A list of formulas is left for `model_set`.
    fix : dict, optional
        A value for each parameter that is held, as for `Model.fix`. A name such as "p[time=2020]" works under any
        formula, as `Model.fix_where` does.

    Returns
    -------
    Model
        The model, with these formulas and fixed values.

    Examples
    --------
    >>> chosen = epc.reporting.model("cjs", vary={"p": "~ time"})
    >>> chosen == epc.models.cjs().vary(p="~ time")
    True
    """
    return require_model(model_from_settings(name, data, options=options or {}, vary=vary or {}, fix=fix or {}))


def fitted(model: Model, data: Histories, method: str, min_captures: int, seed: int) -> Fit | Posterior:
    """Fit a model by the method that a report's parameters name, without progress bars.

    Parameters
    ----------
    model : Model
        The model to fit.
    data : Histories
        The data to fit it to.
    method : {"ml", "bayes"}
        Maximum likelihood with `epc.fit`, or sampling with `epc.sample`.
    min_captures : int
        2 for data that hold only animals caught at least twice, and otherwise 1.
    seed : int
        The seed of the random starts or of the chains.

    Returns
    -------
    Fit or Posterior
        According to the method.

    Examples
    --------
    >>> data = epc.Histories([[1, 1], [1, 0]], counts=[30, 10])
    >>> fit = epc.reporting.fitted(epc.models.cjs().fix(p=1), data, "ml", min_captures=1, seed=0)
    >>> round(fit.values["phi"], 2)
    0.75
    """
    if method == "ml":
        return fit(model, data, min_captures=min_captures, seed=seed)
    if method == "bayes":
        return sample(model, data, min_captures=min_captures, seed=seed, progress=False)
    raise InputError(unknown("method", method, ["ml", "bayes"]))


def next_study(result: Result, seed: int = 0) -> Plan:
    """Plan another study as long and as large as this one, with constant rates at the estimates.

    Parameters
    ----------
    result : Fit or Posterior
        The analysis that the report describes.
        Varying parameters are taken at `result.typical`.
    seed : int
        The seed of the plan's simulation.

    Returns
    -------
    Plan
        As from `epc.plan`: the precision to expect, and the power to detect a decline.

    Examples
    --------
    >>> model = epc.models.cjs()
    >>> data = epc.simulate(model, {"phi": 0.7, "p": 0.5}, occasions=6, seed=1)
    >>> fit = epc.fit(model, data)
    >>> epc.reporting.next_study(fit).animals == len(data)
    True
    """
    data = result.data
    occasions = len(data.occasions)
    rates = resolved_of(result.model).rates(result.values, result.typical)
    constant_model, _ = steady(result.model, None)
    return plan(
        constant_model,
        {name: float(rates[name]) for name in constant_model.example},
        occasions=occasions,
        releases=max(1, round(len(data) / occasions)),
        seed=seed,
        simulate_options={"intervals": data.intervals},
    )
