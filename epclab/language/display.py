"""A matrix as a table in a notebook."""

from __future__ import annotations

import html
from collections.abc import Sequence

import pandas as pd

# No text colour is set, and the backgrounds let the page show through, so that light and dark themes both work.
COMPACT = "padding:1px 4px;text-align:center;white-space:nowrap;line-height:1.25;max-width:none;"
BORDER = "border:1px solid rgba(128,128,128,.25);"
FADED = "opacity:.45"
SHADED = "background:rgba(86,180,233,.18)"
MARKED = "background:rgba(230,159,0,.5);font-weight:bold"
TABLE = "border-collapse:collapse;table-layout:auto;font-size:11.5px;margin:2px 0"
# Three decimals would leave a smaller number with one digit or none.
SMALL = 0.01


def matrix_html(matrix: pd.DataFrame, title: str, marked: Sequence[tuple[str, str]] = ()) -> str:
    """A compact table in which zeros fade, so that the structure shows. `marked` cells, as (row, column), stand out."""
    headings = [f'<th style="{COMPACT}">{html.escape(column)}</th>' for column in matrix.columns]
    lines = ["<th></th>" + "".join(headings)]
    for row, values in zip(matrix.index, matrix.to_numpy()):
        cells = [f'<th style="{COMPACT}text-align:right">{html.escape(row)}</th>']
        for column, value in zip(matrix.columns, values):
            cells.append(_cell_html(_as_text(value), is_marked=(row, column) in marked))
        lines.append("".join(cells))
    body = "".join(f'<tr style="background:none">{line}</tr>' for line in lines)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto"><b>{html.escape(title)}</b>'
        f'<table style="{TABLE}">{body}</table></div>'
    )


def _as_text(value: str | float) -> str:
    if isinstance(value, str):
        return value
    if value < SMALL:
        return f"{value:.2g}"
    return f"{round(value, 3):g}"


def _cell_html(text: str, is_marked: bool) -> str:
    if text == "0":
        style = FADED
        shown = "·"
    else:
        style = SHADED
        # A sum gets a line for each term, and a long product may break before a bracket.
        shown = html.escape(text).replace(" + ", "<br>+ ").replace("·(", "·<wbr>(")
    if is_marked:
        style = MARKED
    return f'<td style="{COMPACT}{BORDER}{style}">{shown}</td>'
