"""How any result shows itself: a headline, a table and its warnings."""

from __future__ import annotations

import html
from typing import NamedTuple

import pandas as pd

# If a study would so seldom have no animal that was caught just once, somebody has removed them.
MOST_ROWS_SHOWN = 80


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
