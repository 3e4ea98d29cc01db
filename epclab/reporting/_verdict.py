"""The opening of an analysis report, in plain words: what was found, how sure it is, and whether the model fits."""

from __future__ import annotations

import html

import numpy as np
import pandas as pd

from epclab._errors import listing
from epclab.analysis.findings import GROWTH, Findings, findings
from epclab.analysis.goodness import FAILS_BELOW, GoodnessOfFit
from epclab.analysis.populations import counts_leaving_as_death
from epclab.analysis.projection import AGES
from epclab.analysis.studies import FAILED_R_HAT
from epclab.inference.fit import Fit
from epclab.inference.places import assumed_for
from epclab.inference.result import Result
from epclab.language.factors import label
from epclab.reporting._pieces import show_html, warnings

CHECKS = {
    "time to next sighting": "how soon animals were seen again",
    "pairs of successive events": "how animals changed from one capture to the next",
    "captures per animal": "how often each animal was caught",
    "m-array": "how many animals from each survey were seen again",
}
ANALYSES = {
    "main": "Main answer",
    "widened": "The same, with ranges widened for the poor fit",
    "uneven capture": "If some surveys, and some animals, give more captures than others",
    "second maximum": "A second solution, which fits the data about as well",
    "no selection": "If no animal was left out of the data (unlikely)",
}
SELECTION = (
    "Every animal in the data was caught at least twice, so those caught only once seem to have been left out. They "
    "include the ones that died soonest. The main answer allows for that, and the last row below does not."
)
GUESSED = "Reading the file took a guess that could change these figures. It is described under “Technical warnings”."


def _point(title: str, *sentences: str) -> str:
    return f"<p><b>{html.escape(title)}</b> {html.escape(' '.join(sentences))}</p>" if sentences else ""


def _figure(name: str, value: float) -> str:
    return f"{value:.3f}" if name == GROWTH else f"{value:.2f}"


def _with_range(name: str, row: pd.Series) -> str:
    if np.isnan(row["lower"]):
        return "cannot be estimated"
    return f"{_figure(name, row['estimate'])} ({_figure(name, row['lower'])} to {_figure(name, row['upper'])})"


def _period(result: Result, name: str) -> str:
    data = result.data
    if (data.intervals != 1).any():
        return "from one survey to the next" if name == GROWTH else "per unit of time"
    are_years = all(isinstance(occasion, int) and 1800 <= occasion < 2200 for occasion in data.occasions)
    return "each year" if are_years else "from one survey to the next"


def _what_was_found(found: Findings) -> list[str]:
    data, answer = found.main.data, found.answers["main"]
    sentences = [f"{len(data):,} animals were followed from {data._occasion_name(0)} to {data._occasion_name(-1)}."]
    if found.rates_left_out:
        count = len(found.rates) + found.rates_left_out
        sentences.append(f"The model has {count} survival rates; these are the lowest and the highest.")
    for name, row in answer.iterrows():
        subject, period = name[0].upper() + name[1:], _period(found.main, name)
        if np.isnan(row["lower"]):
            sentences.append(f"{subject} cannot be estimated from these data.")
        elif name == GROWTH:
            change = f"{'rise' if row['estimate'] > 1 else 'fall'} by about {abs(row['estimate'] - 1):.1%}"
            sentences.append(
                f"At the estimated rates, the number of females would {change} {period}: a growth rate of "
                f"{row['estimate']:.3f}, where 1 is stable."
            )
        else:
            sentences.append(f"{subject} is {row['estimate']:.2f}: about {100 * row['estimate']:.0f} in 100, {period}.")
    return sentences


def _how_sure(found: Findings) -> list[str]:
    answer = found.answers.get("widened", found.answers["main"]).dropna()
    ranges = [
        f"{_figure(name, row['lower'])} to {_figure(name, row['upper'])} for the {name}"
        for name, row in answer.iterrows()
    ]
    if not ranges:
        return ["No range can be given."]
    widened = ", widened because the model fits poorly," if "widened" in found.answers else ""
    sentences = [f"The likely range (95% interval){widened} is {'; and '.join(ranges)}."]
    if GROWTH in answer.index and answer.at[GROWTH, "lower"] <= 1 <= answer.at[GROWTH, "upper"]:
        sentences.append("That includes 1, so the data do not tell a rise from a fall.")
    return sentences


def _checks(found: Findings) -> list[str]:
    p_values, failed = found.check.summary()["p_value"], found.failed_checks
    if not failed:
        return [f"Yes. Data simulated from it resemble these data in all {len(p_values)} checks."]
    count = f"all {len(p_values)}" if len(failed) == len(p_values) else f"{len(failed)} of {len(p_values)}"
    faults = f"It failed {count} checks, and does not reproduce {'; '.join(CHECKS[check] for check in failed)}."
    # Among several checks, a sound model narrowly fails one quite often.
    if len(failed) == 1 and p_values.min() > FAILS_BELOW / len(p_values):
        return ["Not quite.", faults, "The failure is narrow, and may be chance."]
    return ["No.", faults, "So the figures may be further from the truth than their ranges suggest."]


def _limits(found: Findings) -> list[str]:
    main, sentences = found.main, []
    if counts_leaving_as_death(main.model):
        sentences.append(
            "An animal that leaves the study area for good counts as dead, so true survival may be higher."
        )
    if GROWTH not in found.answers["main"].index:
        return sentences
    sentences.append(
        "Animals that move in are not counted, so a growth rate below 1 does not by itself show that the population is "
        "declining."
    )
    resolved = main.model._resolved
    formulas = [resolved.formulas[c.name] for c in resolved.transition._choices() if c.name in resolved.formulas]
    if assumed := assumed_for(formulas, AGES, main.typical):
        sentences.append(f"The growth rate holds only for {listing(f'{k} {label(v)}' for k, v in assumed.items())}.")
    return sentences


def _is_unsettled(result: Result) -> bool:
    if isinstance(result, Fit):
        return not result.converged
    return not (result.summary()["r_hat"] <= FAILED_R_HAT).all()


def _table_of_answers(found: Findings) -> str:
    rows = {
        ANALYSES[analysis]: {name: _with_range(name, row).replace(" ", "\xa0") for name, row in answer.iterrows()}
        for analysis, answer in found.answers.items()
    }
    return pd.DataFrame(rows).T.to_html(border=0, na_rep="–")


def verdict(result: Result, check: GoodnessOfFit, *, sex_ratio: float = 0.5) -> tuple[Result, GoodnessOfFit]:
    """The findings for a reader who is no statistician, with every answer that a doubt would change.

    Returns the result behind the main answer, and its check. These are new, with `min_captures=2`, if animals caught
    only once seem to have been left out of the data.
    """
    found = findings(result, check, sex_ratio)
    main = found.main
    if _is_unsettled(main):
        warnings("The calculation did not settle on an answer. Do not rely on the figures in this report.")
    points = [
        _point("What was found.", *_what_was_found(found)),
        _point("What that does not show.", *_limits(found)),
        _point("How sure is it?", *_how_sure(found)),
        _point("Did the model pass its checks?", *_checks(found)),
    ]
    if main is not result:
        points.append(_point("One correction was made.", SELECTION))
    if len(found.answers) > 1 and not found.answers["main"].empty:
        points.append(_point("What would change the answer?", "Likely ranges are in brackets."))
        points.append(_table_of_answers(found))
    if main.data.warnings:
        points.append(_point("Check the data.", GUESSED))
    show_html("".join(points))
    return main, found.check
