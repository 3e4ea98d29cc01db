"""Text, tables and the standard paragraphs of a report."""

from __future__ import annotations

import contextlib
import datetime
import html
import platform
import warnings as python_warnings
from collections.abc import Iterator
from importlib import metadata
from typing import Any

import pandas as pd
from IPython.display import HTML, display

from epclab._errors import FitWarning, InputError, unknown
from epclab._settings import model_from_settings
from epclab._version import __version__
from epclab.analysis.planning import Plan, plan
from epclab.analysis.steady import steady
from epclab.data.datasets import read_named
from epclab.data.histories import occasion_name
from epclab.inference.fit import fit
from epclab.inference.results.derived import derive
from epclab.inference.results.fit import Fit
from epclab.inference.results.places import about_assumed
from epclab.inference.results.result import Result
from epclab.inference.sample import sample
from epclab.language.formula import base_name
from epclab.language.model import Model, constraints_of, require_model, resolved_of, statement_of

_HEADINGS = {
    "se": "standard error", "sd": "standard deviation", "lower": "95% from", "upper": "95% to", "p_value": "p",
    "ess_bulk": "effective draws", "r_hat": "R-hat", "cv": "relative error",
}  # fmt: skip
_MEANINGS = {
    "l02": "a twin litter of cubs is not wholly lost",
    "l12": "a twin litter of yearlings is not wholly lost",
    **{f"raise_{count}": f"a lone female raises {count} young in three years" for count in range(3)},
}


def show_html(markup: str) -> None:
    display(HTML(f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'))


def read(name: str, options: Any = None, *, captures: bool = False, field_records: bool = False) -> Any:
    """Data from a report's parameters: a file or a public data set, its layout, and the reader's options."""
    return read_named(name, options or {}, field_records=field_records, captures=captures)


def model(name: str, data: Any = None, options: Any = None, vary: Any = None, fix: Any = None) -> Model:
    """A model from a report's parameters: its name or saved file, its options, formulas and fixed values."""
    return require_model(model_from_settings(name, data, options or {}, vary or {}, fix or {}))


def fitted(model: Model, data: Any, method: str, min_captures: int, seed: int) -> Any:
    """A fit ("ml") or a posterior ("bayes")."""
    if method not in ("ml", "bayes"):
        raise InputError(unknown("method", method, ["ml", "bayes"]))
    if method == "ml":
        return fit(model, data, min_captures=min_captures, seed=seed)
    return sample(model, data, min_captures=min_captures, seed=seed, progress=False)


def text(*paragraphs: str, heading: int = 0) -> None:
    """Paragraphs, or a heading of the given level."""
    tag = f"h{heading}" if heading else "p"
    show_html("".join(f"<{tag}>{html.escape(str(paragraph))}</{tag}>" for paragraph in paragraphs))


def warnings(*messages: str) -> None:
    """Each message in a box that cannot be missed."""
    style = "border-left:4px solid #E69F00;background:rgba(230,159,0,.14);padding:6px 10px;margin:6px 0"
    show_html("".join(f'<p style="{style}">{html.escape(message)}</p>' for message in messages))


def table(content: pd.DataFrame | pd.Series) -> None:
    """A table with plain headings and three decimals."""
    frame = content.to_frame() if isinstance(content, pd.Series) else content.rename(columns=_HEADINGS)
    frame = frame.rename(columns=lambda name: str(name).replace("_", " "))
    show_html(
        frame.to_html(
            border=0, na_rep="–", header=isinstance(content, pd.DataFrame), max_rows=300,
            float_format=lambda value: f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 3) + 0:.3f}",
        )
    )  # fmt: skip


def estimates(result: Result) -> None:
    """The summary, with each parameter's meaning in words."""
    (summary, notes), meanings = result._shown(), result.model.parameters["description"]
    summary.insert(
        0, "meaning", [meanings[base_name(name)] + " (logit scale)" * (":" in name) for name in summary.index]
    )
    symbols = result.model.parameters["symbol"]
    table(summary.rename(index=lambda name: f"{name} ({symbols[name]})" if symbols.get(name, name) != name else name))
    text(*(note for note in notes if note not in result.warnings))


def overview(result: Result) -> None:
    """The data, and the model's first rate, in a sentence or two."""
    data, summary = result.data, result.summary().rename(columns={"mean": "estimate"}).dropna(subset="lower")
    sentences = [f"{len(data):,} animals were followed from {occasion_name(data, 0)} to {occasion_name(data, -1)}."]
    for name, row in summary[summary.index.isin(result.model.parameters.index)][:1].iterrows():
        sentences.append(
            f"The estimate for {result.model.parameters.at[name, 'description'] or name} is {row['estimate']:.2f} (95% "
            f"interval {row['lower']:.2f} to {row['upper']:.2f})."
        )
    if result.warnings:
        sentences.append("Read the warnings before relying on it.")
    text(" ".join(sentences))


def derived(result: Result) -> None:
    """The model's own derived quantities, if it has any."""
    if statement_of(result.model).derived:
        text("Derived quantities", heading=3)
        quantities = derive(result)
        quantities.insert(0, "meaning", [_MEANINGS.get(name, name.replace("_", " ")) for name in quantities.index])
        table(quantities)
        text(*about_assumed(quantities.attrs["assumed"]))


@contextlib.contextmanager
def optional(what: str) -> Iterator[None]:
    """A part of a report that some models or data cannot give. The report then says why, and goes on."""
    try:
        with python_warnings.catch_warnings():
            python_warnings.simplefilter("ignore", FitWarning)
            yield
    except InputError as error:
        text(f"{what}: not available. {error}")


def next_study(result: Result, seed: int = 0) -> Plan:
    """The plan of another study as long and as large as this one, with constant rates at the estimates."""
    rates, data = resolved_of(result.model).rates(result.values, result.typical), result.data
    model = steady(result.model, None)[0]
    return plan(
        model, {name: float(rates[name]) for name in model.example}, occasions=len(data.occasions),
        releases=max(1, round(len(data) / len(data.occasions))), seed=seed,
        simulate_options={"intervals": data.intervals},
    )  # fmt: skip


def methods(result: Result) -> None:
    """A methods paragraph that describes this very fit."""
    model, data, rules = result.model, result.data, constraints_of(result.model)
    stated = [
        *(f"{name} was held at {value:g}" for name, value in rules.fixed.items()),
        *(f"{name} was set equal to {leader}" for name, leader in rules.tied.items()),
        *(f"{name} followed {formula} on a logit link" for name, formula in rules.formulas.items()),
    ]
    if isinstance(result, Fit):
        stated += [f"{' ≤ '.join(chain)} was imposed" for chain in rules.orders]
        fitting = (
            f"The likelihood was maximised from {len(result._start_logliks)} starts (log-likelihood "
            f"{result.loglik:.2f}, "
            f"{result.rank} estimable parameters, AIC {result.aic:.2f}). Intervals are Wald intervals on the logit "
            "scale, or profile likelihood intervals on or near a boundary."
        )
        if result.c_hat != 1:
            fitting += f" Variances were multiplied by an overdispersion factor of {result.c_hat:.2f}."
    else:
        priors = "".join(f"; {name}: {prior}" for name, prior in rules.priors.items())
        fitting = (
            f"The posterior was sampled with the No-U-Turn sampler ({result._about_draws()}). Priors were uniform "  # type: ignore[attr-defined]
            f"on probabilities and normal (sd 1.5) on standardised coefficients{priors}. Intervals are equal-tailed."
        )
    conditions = "first capture" + " and on being caught at least twice" * (result.min_captures == 2)
    text(
        f"We analysed the histories of {len(data):,} {'simulated ' * data.simulated}animals over {len(data.occasions)} "
        f"occasions with the capture-recapture model “{model.name}”, a hidden Markov model with {len(model.states)} "
        "states "
        f"and {len(model.events)} events, conditional on {conditions}. Its steps are: {', '.join(model.steps)}. "
        + (f"In it, {'; '.join(stated)}. " if stated else "")
        + f"Hidden states were summed out with the forward algorithm. {fitting}"
    )


def provenance(model: Model, seed: int, data: Any = None) -> None:
    """Citations, versions and seed."""
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "numba", "nutpie"))
    text(
        *([f"Model: {model.citation}"] if model.citation else []),
        *([f"Data: {data.source}; SHA-256 of the histories {data.checksum}."] if data is not None else []),
        f"Made on {datetime.date.today()} with epclab {__version__} (Python {platform.python_version()}, {versions}). "
        f"Seed {seed}.",
    )
