"""What a maximum likelihood fit and a posterior have in common: how they are shown, and their warnings."""

from __future__ import annotations

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import pandas as pd

from epclab._errors import FitWarning, listing, warn
from epclab.data.histories import Histories
from epclab.inference.results.places import At, about_assumed
from epclab.inference.results.prediction import prediction
from epclab.inference.results.workings import Workings
from epclab.language.model import Model

if TYPE_CHECKING:
    from epclab.inference.results.fit import Fit
    from epclab.inference.results.fit_workings import FitWorkings
    from epclab.inference.results.posterior import Posterior
    from epclab.inference.results.posterior_workings import PosteriorWorkings

# If a study would so seldom have no animal that was caught just once, somebody has removed them.
MOST_ROWS_SHOWN = 80


def announce(messages: Sequence[str]) -> None:
    warn(messages, FitWarning)


def about_arbitrary(table: pd.DataFrame) -> list[str]:
    arbitrary = table.index[table["lower"].isna()]
    if arbitrary.empty:
        return []
    return [
        f"The data cannot identify {listing(arbitrary, 6)}, so there is no interval, and the estimate is arbitrary."
    ]


def with_caveats(table: pd.DataFrame, assumed: dict[str, Any]) -> pd.DataFrame:
    """Warn of assumed covariates and of arbitrary estimates, and record the covariates in the table."""
    announce(about_assumed(assumed) + about_arbitrary(table))
    table.attrs["assumed"] = assumed
    return table


class Display(NamedTuple):
    """What is shown under a headline."""

    table: pd.DataFrame
    warnings: list[str]


class Shown:
    """Shows a headline, a summary table and warnings, in a terminal and in Jupyter.

    A subclass supplies `warnings`, `summary` and `_headline`.
    """

    warnings: tuple[str, ...]

    def _headline(self) -> str:
        raise NotImplementedError

    def summary(self) -> pd.DataFrame:
        raise NotImplementedError

    def _shown(self) -> Display:
        return Display(self.summary(), list(self.warnings))

    def __repr__(self) -> str:
        shown = self._shown()
        lines = [self._headline(), shown.table.to_string(float_format=_figure)]
        lines += [f"Warning: {warning}" for warning in shown.warnings]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        shown = self._shown()
        headline = f"<p><b>{html.escape(self._headline())}</b></p>"
        table = shown.table.to_html(float_format=_figure, border=0, max_rows=MOST_ROWS_SHOWN, na_rep="–")
        warnings = "".join(f"<p>⚠ {html.escape(warning)}</p>" for warning in shown.warnings)
        # These classes keep Jupyter from reading a dollar sign in a name as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{headline}{table}{warnings}</div>'


def _figure(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.4f}"


def display_of(shown: Shown) -> Display:
    """Unlike `summary`, this does not wait for intervals that are slow to find."""
    return shown._shown()


@dataclass(frozen=True, eq=False, repr=False)
class Result(Shown):
    """A `Fit` or a `Posterior`. The names of their fields are the format of saved files."""

    model: Model
    data: Histories
    min_captures: int
    seed: int
    warnings: tuple[str, ...]
    version: str

    @property
    def _workings(self) -> Workings:
        raise NotImplementedError

    @property
    def values(self) -> dict[str, float]:
        raise NotImplementedError

    @property
    def typical(self) -> dict[str, Any]:
        """The covariate values that are used where none are asked for.

        Returns
        -------
        dict
            The model's own value where it states one. Otherwise the median of a measurement, or the first group.

        Examples
        --------
        >>> data = epc.Histories([[1, 1], [1, 0]] * 2, {"sex": ["f", "f", "m", "m"]}, counts=[30, 10, 20, 20])
        >>> epc.fit(epc.models.cjs().fix(p=1).vary(phi="~ sex"), data).typical
        {'sex': 'f'}
        """
        return self._workings.typical

    def predict(self, parameter: str, at: At | None = None, level: float = 0.95) -> pd.DataFrame:
        """Give a parameter on its natural scale, with intervals, whether it varies or not.

        Parameters
        ----------
        parameter : str
            The name of a probability, or of a simplex.
        at : dict or DataFrame, optional
            Covariate values: a dict such as ``{"mass": [150, 200]}`` for every combination, or a DataFrame for its
            own rows. The default is every pattern in the data. A covariate that is left out is taken at `typical`;
            a `FitWarning` says so, and the table's ``attrs["assumed"]`` records it.
        level : float
            The intervals' coverage.

        Returns
        -------
        DataFrame
            A row for each set of covariates, and for each member of a simplex. The columns are ``estimate`` and
            ``se`` for a fit, or ``mean`` and ``sd`` for a posterior, then ``lower`` and ``upper``.

        Examples
        --------
        Of 40 light animals, 20 survive, and of 40 heavy ones, 30. A regression fills in the masses between.

        >>> data = epc.Histories([[1, 1], [1, 0]] * 2, {"mass": [150, 150, 200, 200]}, counts=[20, 20, 30, 10])
        >>> fit = epc.fit(epc.models.cjs().fix(p=1).vary(phi="~ mass"), data)
        >>> fit.predict("phi", at={"mass": [150, 175, 200]})["estimate"].round(2).tolist()
        [0.5, 0.63, 0.75]
        """
        predicted = prediction(self._workings, parameter, at, level)
        return with_caveats(predicted.table, predicted.assumed)


@overload
def workings_of(result: Fit) -> FitWorkings: ...
@overload
def workings_of(result: Posterior) -> PosteriorWorkings: ...
@overload
def workings_of(result: Result) -> Workings: ...
def workings_of(result: Result) -> Workings:
    """What lies behind a result. It is made once, so its likelihood and profile intervals are kept."""
    return result._workings
