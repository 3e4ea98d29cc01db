"""What a maximum likelihood fit and a posterior have in common."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import FitWarning, InputError, tail_probability, warn
from epclab.data.histories import Histories
from epclab.engine.likelihood import Likelihood, likelihood_of
from epclab.language.constraints import choice_named
from epclab.language.model import Model


def announce(messages: Sequence[str]) -> None:
    warn(messages, FitWarning)


def selection_warning(data: Histories, min_captures: int) -> list[str]:
    """Notice when no animal was seen just once, though later releases often went unseen for good."""
    if min_captures > 1 or (data.captures == 1).any():
        return []
    vanished = data.counts[data.last < len(data.occasions) - 1].sum() / (data.captures @ data.counts)
    if (1 - vanished) ** len(data) > 1e-3:
        return []
    return [
        f"All {len(data):,} animals were caught at least twice, so those caught once seem to have been removed. "
        "Ignoring that makes survival and capture too high; min_captures=2 allows for it."
    ]


class Shown:
    """Shows a headline, warnings and a summary table, in a terminal and in Jupyter."""

    warnings: tuple[str, ...]

    def _headline(self) -> str:
        raise NotImplementedError

    def summary(self) -> pd.DataFrame:
        raise NotImplementedError

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format=_figure)
        return "\n".join([self._headline(), table, *(f"Warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>⚠ {html.escape(text)}</p>" for text in self.warnings)
        table = self.summary().to_html(float_format=_figure, border=0, max_rows=80, na_rep="–")
        headline = f"<p><b>{html.escape(self._headline())}</b></p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{headline}{table}{notes}</div>'


def _figure(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.4f}"


def draw_summary(draws: np.ndarray, names: Any, level: float) -> pd.DataFrame:
    """From draws (draws, quantities)."""
    tail = tail_probability(level)
    lower, upper = np.quantile(draws, [tail, 1 - tail], axis=0)
    return pd.DataFrame(
        {"mean": draws.mean(0), "sd": draws.std(0, ddof=1), "lower": lower, "upper": upper}, index=names
    )


@dataclass(frozen=True, eq=False, repr=False)
class Result(Shown):
    model: Model
    data: Histories
    min_captures: int
    seed: int
    warnings: tuple[str, ...]
    version: str

    @property
    def values(self) -> dict[str, float]:
        """The estimates by name, ready for `simulate`, `loglik` or `model.transition`."""
        raise NotImplementedError

    def _draws(self) -> dict[str, np.ndarray]:
        """The uncertainty, as draws of every estimated quantity."""
        raise NotImplementedError

    def _summarised(self, quantities: Any, level: float, most_draws: int | None = None) -> pd.DataFrame:
        """Estimates and intervals of `quantities(values)`, which maps arrays of values to arrays by name."""
        raise NotImplementedError

    @cached_property
    def _likelihood(self) -> Likelihood:
        return likelihood_of(self.model, self.data, self.min_captures)

    @cached_property
    def typical(self) -> dict[str, Any]:
        """The covariate values used where none are asked for: the median of a number, or else the first group."""
        return {
            name: values.remove_unused_categories().categories[0]
            if isinstance(values, pd.Categorical)
            else float(np.median(values))
            for design in self._likelihood.binding.designs.values()
            for name, values in design.patterns.covariates.items()
            if design.formula and name in design.formula.fixed_variables
        } | self.model._resolved.typical_covariates()

    def _place(self, at: Mapping[str, Any] | None) -> dict[str, Any]:
        """Covariates to evaluate at, refusing names and groups that the fit has never met."""
        met: dict[str, list[Any]] = {name: [] for name in self.typical}
        for design in self._likelihood.binding.designs.values():
            for name, values in design.patterns.covariates.items():
                met.setdefault(name, []).extend(values.unique() if isinstance(values, pd.Categorical) else [])
        for name, value in (at or {}).items():
            if name not in met:
                raise InputError(
                    f"No parameter varies with '{name}'. The covariates in use: {', '.join(met) or 'none'}."
                )
            if met[name] and str(value) not in met[name]:
                raise InputError(
                    f"The data have no {name} '{value}'. They have: {', '.join(dict.fromkeys(met[name]))}."
                )
        return {**self.typical, **(at or {})}

    def predict(self, parameter: str, at: Mapping[str, Any] | None = None, level: float = 0.95) -> pd.DataFrame:
        """A varying parameter on its natural scale, with intervals.

        `at` gives covariate values, such as `{"mass": [150, 200]}`; the default is every pattern in the data.
        """
        choice = choice_named(self.model._statement, parameter)
        design = self._likelihood.binding.designs.get(self.model._constraints.root(parameter))
        if design is None or design.formula is None:
            raise InputError(f"'{parameter}' does not vary, so its estimate is in summary().")
        if at is None:
            names = list(design.formula.variables)
            patterns = pd.DataFrame({name: design.patterns.covariates[name] for name in names})
            places = patterns.drop_duplicates().sort_values(names).astype(object)
            if len(places) > 500:
                raise InputError(
                    f"The data hold {len(places):,} patterns. Choose some, as in at={{'{names[0]}': [...]}}."
                )
        else:
            places = pd.MultiIndex.from_product([np.atleast_1d(v) for v in at.values()], names=list(at)).to_frame()
        rows = [(tuple(row.values()), self._place(row)) for row in places.to_dict("records")]

        def rates(values: Mapping[str, Any]) -> dict[Any, Any]:
            found = [(key, self.model._resolved.rates(values, place, [choice])) for key, place in rows]
            return {(member, *key): value for key, members in found for member, value in members.items()}

        table = self._summarised(rates, level).rename_axis(["parameter", *places.columns])
        return table if choice.is_simplex else table.droplevel("parameter")

    def _first_events(self) -> pd.Series:
        entry = self.model._resolved.entry
        if entry is None:
            raise InputError("This model estimates its initial shares with the other parameters; see summary().")
        first = self.data.events[np.arange(len(self.data.events)), self.data.first]
        counts = np.bincount(first, self.data.counts, len(self.model.events))
        labels = [next(iter(row)) if len(row) == 1 else event for event, row in entry._cells.items()]
        shares = pd.Series([counts[self.model.events.index(event)] for event in entry.rows], index=labels)
        return shares.groupby(level=0, sort=False).sum()

    def _about_data(self) -> str:
        selected = ", given a second capture" if self.min_captures == 2 else ""
        return f"{len(self.data):,} {'simulated ' * self.data.simulated}animals{selected}"
