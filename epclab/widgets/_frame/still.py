"""A panel's static picture and words, for reports and other viewers that run no script."""

from __future__ import annotations

import base64
import html
import io
from collections.abc import Sequence

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

DOTS_PER_INCH = 110


def new_figure(size: tuple[float, float]) -> Figure:
    """A figure that pyplot does not know of, so that it is freed like any other object."""
    return Figure(size, DOTS_PER_INCH)


def as_png(figure: Figure) -> bytes:
    """Nothing, if nothing was drawn."""
    if not figure.axes:
        return b""
    png = io.BytesIO()
    FigureCanvasAgg(figure).print_png(png)
    return png.getvalue()


def image_html(png: bytes, description: str) -> str:
    if not png:
        return ""
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{html.escape(description)}" style="max-width:100%" src="{source}">'


def paragraphs(texts: Sequence[str]) -> str:
    """The classes keep a notebook from reading a name such as $a$ as mathematics."""
    return "".join(f'<p class="tex2jax_ignore mathjax_ignore">{html.escape(text)}</p>' for text in texts if text)
