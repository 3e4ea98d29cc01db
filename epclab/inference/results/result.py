"""What a maximum likelihood fit and a posterior have in common."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import FitWarning, InputError, listing, tail_probability, warn
from epclab.data.histories import Histories
from epclab.engine.likelihood import Likelihood, likelihood_of
from epclab.inference.results.places import (
    At,
    about_assumed,
    assumed_for,
    groups_never_met,
    places_asked_for,
    places_in_the_data,
    typical_in,
)
from epclab.language.constraints import choice_named
from epclab.language.expressions import Choice
from epclab.language.factors import label
from epclab.language.model import Model, constraints_of, resolved_of, statement_of


def announce(messages: Sequence[str]) -> None:
    warn(messages, FitWarning)


def about_arbitrary(table: pd.DataFrame) -> list[str]:
    if not len(arbitrary := table.index[table["lower"].isna()]):
        return []
    return [
        f"The data cannot identify {listing(arbitrary, 6)}, so there is no interval, and the estimate is arbitrary."
    ]


def with_caveats(table: pd.DataFrame, assumed: dict[str, Any]) -> pd.DataFrame:
    announce(about_assumed(assumed) + about_arbitrary(table))
    table.attrs["assumed"] = assumed
    return table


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

    def _shown(self) -> tuple[pd.DataFrame, list[str]]:
        return self.summary(), list(self.warnings)

    def __repr__(self) -> str:
        table, notes = self._shown()
        return "\n".join([self._headline(), table.to_string(float_format=_figure), *(f"Warning: {n}" for n in notes)])

    def _repr_html_(self) -> str:
        summary, warnings = self._shown()
        notes = "".join(f"<p>⚠ {html.escape(text)}</p>" for text in warnings)
        table = summary.to_html(float_format=_figure, border=0, max_rows=80, na_rep="–")
        headline = f"<p><b>{html.escape(self._headline())}</b></p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{headline}{table}{notes}</div>'


def _figure(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.4f}"


def draw_summary(draws: np.ndarray, names: Any, level: float) -> pd.DataFrame:
    """From draws (draws, quantities)."""
    tail = tail_probability(level)
    ends = np.quantile(draws, [tail, 1 - tail], axis=0)
    if np.isinf(draws).any():  # there is no interpolating towards an endless life
        ends = np.where(np.isnan(ends), np.quantile(draws, [tail, 1 - tail], axis=0, method="nearest"), ends)
    lower, upper = ends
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

    def _summarised(
        self, quantities: Any, level: float, most_draws: int | None = None, at: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Estimates and intervals of `quantities(values)`, which maps arrays of values to arrays by name.

        Given the covariates `at`, a quantity that is simply one of the parameters gets that parameter's own row.
        """
        raise NotImplementedError

    def _predicted(self, choice: Choice, places: Sequence[Mapping[str, Any]], level: float) -> pd.DataFrame:
        """A row for each place and member."""
        raise NotImplementedError

    @cached_property
    def _likelihood(self) -> Likelihood:
        return likelihood_of(self.model, self.data, self.min_captures)

    @cached_property
    def typical(self) -> dict[str, Any]:
        """The covariate values used where none are asked for: the median of a number, or else the first group."""
        return typical_in(self._likelihood.binding.designs.values()) | resolved_of(self.model).typical_covariates()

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
            if met[name] and label(value) not in met[name]:
                raise InputError(
                    f"The data have no {name} '{value}'. They have: {listing(dict.fromkeys(met[name]), 50)}."
                )
        # A group may be given as a number, such as a year.
        asked = {name: label(value) if met[name] else value for name, value in (at or {}).items()}
        return {**self.typical, **asked}

    def predict(self, parameter: str, at: At | None = None, level: float = 0.95) -> pd.DataFrame:
        """A parameter on its natural scale, with intervals, whether it varies or not.

        Parameters
        ----------
        parameter
            The name of a probability, or of a simplex.
        at
            Covariate values: a dict such as `{"mass": [150, 200]}` for every combination, or a DataFrame for its own
            rows. The default is every pattern in the data. A covariate that is left out is taken at `typical`; a
            `FitWarning` says so, and the table's `attrs["assumed"]` records it.
        level
            The intervals' coverage.
        """
        choice = choice_named(statement_of(self.model), parameter)
        design = self._likelihood.binding.designs.get(constraints_of(self.model).root(parameter))
        formula = design.formula if design else None
        if at is not None:
            places = places_asked_for(at)
        elif design and formula:
            places = places_in_the_data(design, formula)
        else:
            table = self._predicted(choice, [{}], level)
            return with_caveats(table.set_axis(pd.Index(choice.members, name="parameter")), {})
        if design and formula:
            # A table may carry other columns, such as ids. A mistyped heading shows as a covariate that was assumed.
            names = [name for name in places if name in formula.variables or not isinstance(at, pd.DataFrame)]
            rows = [self._place({name: row[name] for name in names}) for row in places.to_dict("records")]
            if problems := groups_never_met([design], rows):
                raise InputError(problems)
        else:
            for name in () if isinstance(at, pd.DataFrame) else places.columns:
                self._likelihood.binding.grid.variable(name)  # refuses a covariate that does not exist
            rows = [{}] * len(places)
        keys = [(member, *place) for place in places.itertuples(index=False) for member in choice.members]
        index = pd.MultiIndex.from_tuples(keys, names=["parameter", *places.columns])
        table = self._predicted(choice, rows, level).set_axis(index if choice.is_simplex else index.droplevel(0))
        return with_caveats(table, assumed_for([formula] if formula else [], places.columns, self.typical))

    def _first_events(self) -> pd.Series:
        entry = resolved_of(self.model).entry
        if entry is None:
            raise InputError("This model estimates its initial shares with the other parameters; see summary().")
        first = self.data.events[np.arange(len(self.data.events)), self.data.first]
        counts = np.bincount(first, self.data.counts, len(self.model.events))
        labels = [next(iter(row)) if len(row) == 1 else event for event, row in entry.cells.items()]
        shares = pd.Series([counts[self.model.events.index(event)] for event in entry.rows], index=labels)
        return shares.groupby(level=0, sort=False).sum()

    def _about_data(self) -> str:
        selected = ", given a second capture" if self.min_captures == 2 else ""
        return f"{len(self.data):,} {'simulated ' * self.data.simulated}animals{selected}"
