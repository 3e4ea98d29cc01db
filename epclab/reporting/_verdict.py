"""The opening of an analysis report, in plain words: what was found, how sure it is, and whether the model fits."""

from __future__ import annotations

import html

import numpy as np
import pandas as pd

from epclab._errors import listing
from epclab.analysis.findings import GROWTH, Findings, failed_checks, findings, overdispersion
from epclab.analysis.goodness import FAILS_BELOW, GoodnessOfFit
from epclab.analysis.populations import counts_leaving_as_death
from epclab.analysis.projection import AGES
from epclab.analysis.studies import FAILED_R_HAT
from epclab.data.histories import occasion_name
from epclab.inference.results.fit import Fit
from epclab.inference.results.places import assumed_for
from epclab.inference.results.result import Result
from epclab.language.factors import label
from epclab.language.model import resolved_of
from epclab.language.step import choices_in
from epclab.reporting._pieces import show_html, warnings

CHECKS = {
    "time to next sighting": "how soon animals were seen again",
    "pairs of successive events": "how animals changed from one capture to the next",
    "captures per animal": "how often each animal was caught",
    "m-array": "how many animals from each survey were seen again",
}
ANALYSES = {
    "main": "Main answer",
    "uneven capture": "Allowing also for uneven capture",
    "second maximum": "A second solution, which fits the data about as well",
    "no selection": "Without the correction for animals left out (too high)",
}
SELECTION = (
    "Every animal in the data was caught at least twice, so those caught only once seem to have been left out. They "
    "include the ones that died soonest. The main answer allows for that."
)
GUESSED = "Reading the file took a guess that could change these figures. It is described under “Technical warnings”."


def _point(title: str, *sentences: str) -> str:
    return f"<p><b>{html.escape(title)}</b> {html.escape(' '.join(sentences))}</p>" if sentences else ""


def _range(row: pd.Series) -> str:
    return f"{row['lower']:.2f} to {row['upper']:.2f}"


def _with_range(name: str, row: pd.Series) -> str:
    if np.isnan(row["lower"]):
        return "cannot be estimated"
    return f"{row['estimate']:.{3 if name == GROWTH else 2}f} ({_range(row)})"


def _period(result: Result, name: str) -> str:
    data = result.data
    if (data.intervals != 1).any():
        return "from one survey to the next" if name == GROWTH else "per unit of time"
    are_years = all(isinstance(occasion, int) and 1800 <= occasion < 2200 for occasion in data.occasions)
    return "each year" if are_years else "from one survey to the next"


def _what_was_found(found: Findings) -> list[str]:
    data, answer = found.main.data, found.answers["main"]
    sentences = [f"{len(data):,} animals were followed from {occasion_name(data, 0)} to {occasion_name(data, -1)}."]
    if found.rates_left_out:
        count = len(found.rates) + found.rates_left_out
        sentences.append(f"The model has {count} survival rates; these are the lowest and the highest.")
    for name, row in answer.iterrows():
        subject, period = name[0].upper() + name[1:], _period(found.main, name)
        if np.isnan(row["lower"]):
            sentences.append(f"{subject} cannot be estimated from these data.")
        elif name == GROWTH:
            size = abs(row["estimate"] - 1)
            change = (
                f"{'rise' if row['estimate'] > 1 else 'fall'} by {f'about {size:.0%}' if size >= 0.01 else 'under 1%'}"
            )
            sentences.append(
                f"At the estimated rates, the number of females would {change} {period}: a growth rate of "
                f"{row['estimate']:.3f}, where 1 is stable."
            )
        else:
            # The first rate says what such a number means.
            in_words = f": about {100 * row['estimate']:.0f} in 100 survive {period}" if name == answer.index[0] else ""
            sentences.append(f"{subject} is {row['estimate']:.2f}{in_words}.")
    return sentences


def _how_sure(found: Findings) -> list[str]:
    answer = found.answers["main"].dropna()
    ranges = [f"{_range(row)} for the {name}" for name, row in answer.iterrows()]
    if not ranges:
        return ["No range can be given."]
    sentences = [f"The likely range (95% interval) is {', and '.join(ranges)}."]
    if (factor := overdispersion(found.check) ** 0.5) > 1:
        sentences.append(
            f"Because of the failed checks, ranges are about {factor:.1f} times as wide as the model claims."
        )
    if GROWTH in answer.index and answer.at[GROWTH, "lower"] <= 1 <= answer.at[GROWTH, "upper"]:
        sentences.append("That includes 1, so the data do not tell a rise from a fall.")
    return sentences


def _clearly_fails(check: GoodnessOfFit) -> bool:
    """Among several checks, a sound model narrowly fails one quite often."""
    p_values = check.summary()["p_value"]
    return len(failed_checks(check)) > 1 or p_values.min() <= FAILS_BELOW / len(p_values)


def _checks(check: GoodnessOfFit) -> list[str]:
    p_values, failed = check.summary()["p_value"], failed_checks(check)
    if not failed:
        answer = "Yes, though narrowly." if p_values.min() < 2 * FAILS_BELOW else "Yes."
        return [answer, f"Data simulated from it resemble these data in all {len(p_values)} checks."]
    count = f"all {len(p_values)}" if len(failed) == len(p_values) else f"{len(failed)} of {len(p_values)}"
    faults = f"It failed {count} checks, and does not reproduce {'; '.join(CHECKS[name] for name in failed)}."
    if not _clearly_fails(check):
        return ["Not quite.", faults, "The failure is narrow, and may be chance."]
    return ["No.", faults, "So the figures may be further from the truth than their ranges suggest."]


def _other_answers(found: Findings) -> list[str]:
    sentences = ["The table gives each answer, with its likely range in brackets."]
    if check := found.uneven_check:
        checks, failed = len(check.summary()), len(failed_checks(check))
        sentences.append(
            "Uneven capture means that animals are easier to catch in some surveys, and that some animals are always "
            f"easier to catch. That model fits clearly better, and passes {checks - failed} of {checks} checks, so its "
            "answer may well be closer to the truth. It is not the main answer because it was tried only after the "
            "first model had failed."
        )
    return sentences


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
    resolved = resolved_of(main.model)
    formulas = [resolved.formulas[c.name] for c in choices_in(resolved.transition) if c.name in resolved.formulas]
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
    elif len(failed_checks(found.check)) > 1:
        warnings("The model fits these data poorly. Take the figures below as a rough guide, and no more.")
    elif _clearly_fails(found.check):
        warnings("The model fails one of its checks. Treat the figures below with some caution.")
    points = [
        _point("What was found.", *_what_was_found(found)),
        _point("What that does not show.", *_limits(found)),
        _point("How sure is it?", *_how_sure(found)),
        _point("Did the model pass its checks?", *_checks(found.check)),
    ]
    if main is not result:
        points.append(_point("One correction was made.", SELECTION))
    if len(found.answers) > 1 and not found.answers["main"].empty:
        points.append(_point("What would change the answer?", *_other_answers(found)))
        points.append(_table_of_answers(found))
    if main.data.warnings:
        points.append(_point("Check the data.", GUESSED))
    show_html("".join(points))
    return main, found.check
