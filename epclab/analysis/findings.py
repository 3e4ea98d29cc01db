"""The main answers of an analysis, survival and growth, and how they change under each doubt about it."""

from __future__ import annotations

import contextlib
import warnings
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from epclab._errors import FitWarning, InputError
from epclab.analysis.goodness import FAILS_BELOW, GoodnessOfFit, goodness_of_fit
from epclab.analysis.populations import demography
from epclab.inference.fit import fit
from epclab.inference.results.fit import Fit
from epclab.inference.results.places import places_in_the_data
from epclab.inference.results.result import Result, selection_warning
from epclab.inference.sample import sample
from epclab.language.factors import label
from epclab.language.model import Model, resolved_of, statement_of
from epclab.language.resolved import CLASSES
from epclab.models._mixture import mixture

GROWTH = "growth rate"
MOST_RATES, MOST_GROUPS = 3, 100
# A capture probability for each occasion is tried only in a study of ordinary length.
MOST_OCCASIONS = 60
# The gain in AIC at which a richer model is clearly better.
CLEARLY_BETTER = 10


class Rate(NamedTuple):
    """A survival parameter at some covariates."""

    parameter: str
    at: dict[str, Any]


@dataclass
class Findings:
    """`answers` has a table for each analysis, with a row for each of `rates` and for growth.

    The analyses are "main", and those that apply of "uneven capture", "second maximum" and "no selection". `main`
    differs from the fit that was asked for if animals caught once seem to have been left out.
    """

    main: Result
    check: GoodnessOfFit
    rates: dict[str, Rate]
    rates_left_out: int
    answers: dict[str, pd.DataFrame] = field(default_factory=dict)
    uneven_check: GoodnessOfFit | None = None


def failed_checks(check: GoodnessOfFit) -> list[str]:
    p_values = check.summary()["p_value"]
    return list(p_values.index[p_values < FAILS_BELOW])


def overdispersion(check: GoodnessOfFit) -> float:
    """What to multiply variances by: c-hat after a failed check, and otherwise 1."""
    return check.c_hat if failed_checks(check) and check.c_hat > 1 else 1.0


def _widened(result: Result, check: GoodnessOfFit) -> Result:
    return result.with_c_hat(overdispersion(check)) if isinstance(result, Fit) else result


def _meaning(model: Model, parameter: str, at: dict[str, Any]) -> str:
    meaning = model.parameters.at[parameter, "description"] or f"survival rate {parameter}"
    start, _, state = meaning.rpartition(" in ")
    if state.isdecimal():  # not to be read as a year
        meaning = f"{start} in state {state}"
    groups = [f"from survey {label(v)} to the next" if k == "time" else f"{k} {label(v)}" for k, v in at.items()]
    return f"{meaning} ({', '.join(groups)})" if groups else meaning


def _survival_parameters(model: Model) -> list[str]:
    resolved = resolved_of(model)
    rows = [resolved.transition.cells[state] for state in resolved.living]
    deaths = [cell for row in rows for state, cell in row.items() if state not in resolved.living]
    used = {choice for cell in deaths for choice in cell.choices()}
    return [name for name, choice in resolved.free.items() if choice in used and not choice.is_simplex]


def _places(result: Result, parameter: str) -> list[dict[str, Any]]:
    """Each group in the data; or, if there are very many, the typical covariates."""
    design = result._likelihood.binding.designs.get(parameter)
    if not design or not design.formula:
        return [{}]
    if design.patterns.count > MOST_GROUPS:
        return [{name: result.typical[name] for name in design.formula.fixed_variables}]
    return places_in_the_data(design, design.formula).to_dict("records")


def _row(table: pd.DataFrame) -> pd.Series:
    return table.rename(columns={"mean": "estimate"}).iloc[0][["estimate", "lower", "upper"]]


def _survival_rates(result: Result) -> tuple[dict[str, Rate], int]:
    """The rates to report by their meaning, and how many are left out: of many, the lowest and highest are kept."""
    model, rates, values = result.model, {}, {}
    arbitrary = {name for group in getattr(result, "confounded", []) for name in group}
    for parameter in _survival_parameters(model):
        for at in _places(result, parameter):
            name = _meaning(model, parameter, at)
            rates[name] = Rate(parameter, at)
            if not arbitrary or _row(result.predict(parameter, at or None)).notna().all():
                choice = statement_of(model).choices[parameter]
                values[name] = float(resolved_of(model).rates(result.values, at, [choice])[parameter])
    if len(rates) <= MOST_RATES:
        return rates, 0
    ranked = sorted(values, key=values.__getitem__) or list(rates)
    kept = {name: rate for name, rate in rates.items() if name in (ranked[0], ranked[-1])}
    return kept, len(rates) - len(kept)


def _answer(result: Result, rates: dict[str, Rate], sex_ratio: float) -> pd.DataFrame:
    rows = {name: _row(result.predict(rate.parameter, rate.at or None)) for name, rate in rates.items()}
    life = statement_of(result.model).reproduction
    if life and life.recruit and life.young:
        with contextlib.suppress(InputError):  # the report's part on populations gives the reason
            rows[GROWTH] = _row(demography(result, sex_ratio=sex_ratio).summary().loc[["growth_rate"]])
    return pd.DataFrame(rows).T


def _with_uneven_capture(main: Fit) -> Fit | None:
    """The commonest cause of a failed check: capture differs between occasions, and between animals."""
    model, capture = main.model, resolved_of(main.model).capture_rates
    has_classes = any(choice.topic == CLASSES for choice in statement_of(model).choices.values())
    is_even = not has_classes and not set(capture) & set(resolved_of(model).formulas)
    if not capture or not is_even or len(main.data.occasions) > MOST_OCCASIONS:
        return None
    try:
        richer = mixture(model.vary(**dict.fromkeys(capture, "~ time")), proportional=True)
        found = fit(richer, main.data, min_captures=main.min_captures, seed=main.seed)
    except InputError:
        return None
    return found if found.converged and found.aic < main.aic - CLEARLY_BETTER else None


def _allowing_for_selection(result: Result) -> Result:
    if isinstance(result, Fit):
        return fit(result.model, result.data, min_captures=2, seed=result.seed)
    return sample(result.model, result.data, min_captures=2, seed=result.seed, progress=False)


def findings(asked: Result, check: GoodnessOfFit, sex_ratio: float) -> Findings:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        main = asked
        if selection_warning(asked.data, asked.min_captures):
            main = _allowing_for_selection(asked)
            check = goodness_of_fit(main, replicates=check.replicates, seed=check.seed)
        found = Findings(main, check, *_survival_rates(main))
        analyses = {"main": _widened(main, check)}
        if isinstance(main, Fit) and failed_checks(check) and (uneven := _with_uneven_capture(main)):
            found.uneven_check = goodness_of_fit(uneven, replicates=check.replicates, seed=check.seed)
            analyses["uneven capture"] = _widened(uneven, found.uneven_check)
        if isinstance(main, Fit) and main._rival is not None:
            start = main.maxima.iloc[main._rival, 2:]
            rival = fit(main.model, main.data, start=start, starts=1, min_captures=main.min_captures, seed=main.seed)
            analyses["second maximum"] = _widened(rival, check)
        if main is not asked:
            analyses["no selection"] = _widened(asked, check)
        found.answers = {name: _answer(result, found.rates, sex_ratio) for name, result in analyses.items()}
    return found
