"""`Panel`: controls, a picture and some text, redrawn together."""

from __future__ import annotations

import base64
import html
import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as w
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from epclab._errors import FitWarning, InputError

DPI = 110
SIDE = "270px"
# Widgets set a tall line height and a dark text colour of their own, which suits neither tables nor dark themes.
TEXT = (
    '<div class="tex2jax_ignore mathjax_ignore" '
    'style="line-height:1.35;color:var(--jp-content-font-color1,inherit)">{}</div>'
)


class Panel(w.VBox):
    """`draw(figure)` reads the controls, draws, and returns HTML. `controls` holds them by name."""

    def __init__(self, controls: Mapping[str, Any], draw: Callable[[Figure], str], size: tuple[float, float]) -> None:
        super().__init__(layout={"width": "100%", "overflow": "hidden"})
        self.controls, self._draw, self._size = dict(controls), draw, size
        self.picture = w.Image(
            format="png", layout={"width": "100%", "max_width": f"{size[0] * 100:.0f}px", "margin": "0"}
        )
        self.text, self.message = w.HTML(), w.HTML()
        self._quiet = False

    def _arrange(
        self, side: Sequence[Any] = (), top: Sequence[Any] = (), triggers: Sequence[str] | None = None
    ) -> Panel:
        """Controls on the left or above. Those in `triggers` (by default all) redraw the panel when they change."""
        main = w.VBox([self.message, self.picture, self.text], layout={"flex": "1 1 0", "min_width": "0"})
        left = [
            w.VBox(list(side), layout={"flex": f"0 0 {SIDE}", "margin": "0 10px 0 0", "overflow": "hidden"})
        ] * bool(side)
        self.children = [w.HBox(list(top), layout={"flex_flow": "row wrap"}), w.HBox([*left, main])]
        return self._start(triggers)

    def _start(self, triggers: Sequence[str] | None = None) -> Panel:
        for name in self.controls if triggers is None else triggers:
            if isinstance(control := self.controls[name], w.Button):
                control.on_click(self._refresh)
            else:
                control.observe(self._refresh, "value")
        self._refresh()
        return self

    def _say(self, message: str) -> None:
        style = "border-left:4px solid #E69F00;background:rgba(230,159,0,.15);padding:4px 8px;white-space:pre-wrap"
        self.message.value = TEXT.format(f'<div style="{style}">{html.escape(message)}</div>') if message else ""

    def _refresh(self, _: Any = None) -> None:
        if self._quiet:
            return
        # A figure that pyplot does not know of is freed like any other object.
        figure, self._quiet = Figure(self._size, DPI), True
        try:
            self._say("")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FitWarning)  # a panel shows them in its text
                self.text.value = TEXT.format(self._draw(figure))
            self.picture.layout.display = None if figure.axes else "none"
            if figure.axes:
                png = io.BytesIO()
                FigureCanvasAgg(figure).print_png(png, pil_kwargs={"compress_level": 1})
                self.picture.value = png.getvalue()
        except InputError as error:
            self._say(str(error))
            self.text.value = ""
        finally:
            self._quiet = False

    def _still(self) -> str:
        return self.message.value + self.text.value

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        bundle = super()._repr_mimebundle_(**options) | {
            "text/plain": "An epclab panel. Run this cell to use its controls."
        }
        image = ""
        if len(self.picture.value):
            bundle["image/png"] = base64.b64encode(self.picture.value).decode()
            source, width = f"data:image/png;base64,{bundle['image/png']}", round(90 * self._size[0])
            image = f'<img alt="The panel as it opens" style="max-width:100%" width="{width}" src="{source}">'
        return bundle | {"text/html": image + self._still()}


def labelled(text: str, control: Any) -> w.VBox:
    """A control under its description, which can then be as long as it needs."""
    control.layout.width, control.layout.margin = "auto", "0"
    caption = w.HTML(
        TEXT.format(f'<span style="font-size:12px">{html.escape(text)}</span>'), layout={"margin": "2px 0 0 0"}
    )
    return w.VBox([caption, control], layout={"overflow": "hidden"})


def inline(text: str, control: Any, width: int) -> Any:
    control.description, control.style.description_width, control.layout.width = text, "initial", f"{width}px"
    return control


def paragraphs(texts: Sequence[str], mark: str = "") -> str:
    return "".join(f'<p style="margin:3px 0">{mark}{html.escape(text)}</p>' for text in texts)
