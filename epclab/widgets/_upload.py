"""Bringing a file into a notebook that runs elsewhere, as on Binder."""

from __future__ import annotations

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import ipywidgets as w
import yaml
from matplotlib.figure import Figure

from epclab import plots
from epclab._errors import InputError, check_options, examples_of
from epclab._typed import typed_arguments
from epclab.data.account import certain_in
from epclab.data.histories import Histories
from epclab.data.read.captures.read_captures import read_captures
from epclab.data.read.families.family_histories import family_histories
from epclab.data.read.wide.read_histories import read_histories
from epclab.data.read.wide.roles import USE_READ_CAPTURES
from epclab.engine.check.ambiguous_names import ambiguous_names
from epclab.engine.likelihood import check
from epclab.language.model import Model
from epclab.widgets._panel import Panel, inline, paragraphs

LAYOUTS = {
    "one row per animal": read_histories,
    "one row per capture, no young": read_captures,
    "one row per capture": family_histories,
}
USE_THE_MENU = (
    "choose 'one row per capture, no young' in the menu above. For mothers with their young, choose 'one row per "
    "capture'."
)
# An equals sign inside quotes is part of a label.
ASSIGNMENT = re.compile(r"""'[^']*'|"[^"]*"|(?P<name>\w+)\s*=\s*""")


def _with_colon(found: re.Match[str]) -> str:
    return f"{found['name']}: " if found["name"] else found[0]


def _arguments(text: str, reader: Any) -> dict[str, Any]:
    """Arguments as an error message spells them, `last_column='count'`, read as data and never run."""
    try:
        given = typed_arguments("{" + ASSIGNMENT.sub(_with_colon, text) + "}")
    except yaml.YAMLError:
        raise InputError("Cannot read the options. Write them as in: last_column='count', day_first=True") from None
    check_options(reader, given, "option", skip=1)
    return given


def _read(files: Any, dates: Any, reader: Any, options: str) -> Histories:
    arguments = _arguments(options, reader)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the panel shows them
        paths = []
        for k, file in enumerate([*files, *dates]):
            paths.append(Path(folder, str(k), re.sub(r"[/\\\0]|^\.*$", "_", file["name"][-100:])))
            paths[-1].parent.mkdir()
            paths[-1].write_bytes(bytes(file["content"]))
        if dates and reader is not read_histories:
            raise InputError(
                "A table with one row per capture holds its own dates. Run the cell again, without a table of dates."
            )
        if dates:
            arguments["dates"] = paths[1]
        try:
            return reader(paths[0], **arguments)
        except InputError as error:
            raise InputError([problem.replace(USE_READ_CAPTURES, USE_THE_MENU) for problem in error.problems]) from None


def upload(model: Model | None = None) -> Panel:
    """Choose a file, and see how it was read and whether `model` can take it.
    The panel's `.data` holds the histories.
    """
    file = w.FileUpload(description="Your data", button_style="primary")
    dates = w.FileUpload(description="Dates (optional)", layout={"width": "180px"})
    layout = w.Dropdown(options=LAYOUTS)
    options = w.Text(placeholder="only if a message asks for one", continuous_update=False)

    def draw(figure: Figure) -> str:
        panel.data = None
        if not file.value:
            return "Choose a MARK, E-SURGE, CSV, Excel or R file. It goes only to the computer that runs this notebook."
        panel.picture.layout.display = "none"
        data = panel.data = _read(file.value, dates.value, layout.value, options.value)
        problems = check(model, data) if model else []
        doubts = [*data.warnings, *(ambiguous_names(model, data) if model else [])]
        figure.set_layout_engine("constrained")
        plots.histories(data, model, animals=15, ax=figure.subplots())
        verdict = [f"The model '{model.name}' can take every history."] if model and not problems else []
        warned = paragraphs([*doubts, *examples_of(problems)], "⚠ ")
        return paragraphs([data._headline()]) + warned + paragraphs([*certain_in(data.notes), *verdict])

    panel = Panel({"file": file, "dates": dates, "layout": layout, "options": options}, draw, (9, 3.5))
    return panel._arrange(top=[file, dates, inline("", layout, 230), inline("options", options, 330)])
