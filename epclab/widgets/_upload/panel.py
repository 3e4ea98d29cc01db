"""Bringing a file into a notebook, settling how to read it, and fitting a model that suits it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import ipywidgets as w
from matplotlib.figure import Figure

from epclab import plots
from epclab._errors import DataWarning, InputError, examples_of, silenced
from epclab.data.histories import Histories
from epclab.data.inquiry import READER
from epclab.data.read.captures.read_captures import read_captures
from epclab.data.read.families.family_histories import family_histories
from epclab.data.read.files import MAX_BYTES
from epclab.data.read.wide.read_histories import read_histories
from epclab.inference.fit import fit
from epclab.inference.results.fit import Fit
from epclab.language.model import Model, require_model
from epclab.widgets._frame.panel import Json, Panel
from epclab.widgets._frame.still import paragraphs
from epclab.widgets._upload import files
from epclab.widgets._upload.answers import Answers, answer_to
from epclab.widgets._upload.outcome import Outcome
from epclab.widgets._upload.plain_words import without_python
from epclab.widgets._upload.previews import estimate_rows
from epclab.widgets._upload.reading import LAYOUTS, READERS, Reader, Reading, read
from epclab.widgets._upload.suggestions import suggest

INVITATION = "Choose a MARK, E-SURGE, CSV, Excel or R file. It goes only to the computer that runs this notebook."
ANIMALS_DRAWN = 15


def upload(model: Model | None = None) -> Panel:
    """Choose a file, see how it was read, answer any doubts about it, and fit a model that suits it.

    Parameters
    ----------
    model : Model, optional
        It is offered first if it can take the histories. Otherwise the panel says why not.

    Returns
    -------
    Panel
        Its `data`, `model` and `fit` are the histories, the model chosen and its fit; each is None until there is
        one. Its controls are "file", "dates", "layout", "options" (the reader's arguments, as text), "model",
        "caught_twice" and the button "fit". It needs a running notebook.

    Examples
    --------
    >>> panel = epc.widgets.upload()
    >>> panel.controls["file"].value = [{"name": "birds.csv", "content": b"ch,freq\\n111,9\\n101,4\\n110,7\\n100,15"}]
    >>> panel.model.name
    'Cormack-Jolly-Seber'
    >>> panel.controls["fit"].click()
    >>> len(panel.fit.data)
    35
    """
    return UploadPanel(model)


class UploadPanel(Panel):
    _script = "upload"
    _needs_python = True
    _figure_size = (9.0, 3.5)

    def __init__(self, model: Model | None) -> None:
        self._own_model = None if model is None else require_model(model)
        self._arrival: files.Arrival | None = None
        self._answers = Answers()
        # "panel" while the panel may guess the layout, "browser" for this file only, and "python" for good.
        self._layout_set_by = "panel"
        self._example: files.Upload | None = None
        self._outcome: Outcome | None = None
        controls = {
            "file": files.file_control("Your data"),
            "dates": files.file_control("Dates (optional)"),
            "layout": w.Dropdown(options=LAYOUTS, description="Each row is"),
            "options": w.Text(),
            "model": w.Dropdown(description="Model"),
            "caught_twice": w.Checkbox(description="Allow for the removal of animals caught only once"),
            "fit": w.Button(description="Fit", button_style="primary"),
        }
        scene = {"invitation": INVITATION, "pieceBytes": files.PIECE_BYTES, "mostBytes": MAX_BYTES}
        hint = "Check how your file was read, answer any questions, and fit a model."
        super().__init__("Your own data", hint, controls, scene)

    @property
    def data(self) -> Histories | None:
        """The histories, once the file can be read."""
        return self._outcome.reading.data if self._outcome else None

    @property
    def model(self) -> Model | None:
        """The model that is chosen in the menu."""
        return self._outcome.chosen.model if self._outcome and self._outcome.chosen else None

    @property
    def fit(self) -> Fit | None:
        """The fit of that model to those histories, once "fit" has been pressed."""
        return self._outcome.fit if self._outcome else None

    @property
    def message(self) -> w.HTML:
        """Why there are no histories, with the arguments that would settle it. Its value is empty if all is well."""
        problems = examples_of(self._outcome.reading.problems) if self._outcome else []
        return w.HTML(paragraphs([self._message, *problems]))

    # What the browser asks for. Only some of it is a change of a control.

    def _receive(self, changes: Json) -> None:
        """A name such as "answer: Which sheet?" has a subject, so that two quick answers are not taken for one."""
        for name, value in changes.items():
            action, _, subject = name.partition(": ")
            if action == "piece":
                self._take_piece(subject, value)
            elif action == "example":
                self._example = files.example()
                self._take_file("file", self._example)
            elif action == "remove":
                self.controls[subject].value = ()
                self._read()
            elif action == "answer":
                self._take_answer(subject, value)
            elif action == "layout":
                self._take_layout(list(LAYOUTS.values())[value])
            else:
                super()._receive({name: value})

    def _take_piece(self, control: str, piece: Json) -> None:
        arrival, self._arrival = self._arrival, None
        if arrival is None or piece["start"] == 0:
            arrival = files.Arrival(piece)
        arrival.add(piece)
        if arrival.is_whole:
            self._take_file(control, files.Upload(arrival.name, bytes(arrival.content)))
        else:
            self._arrival = arrival

    def _take_file(self, control: str, upload: files.Upload) -> None:
        before = self.controls["file"].value
        if control == "file" and before and before[0]["name"] != upload.name:
            self.controls["dates"].value = ()  # they belong to the other file
        self.controls[control].value = files.as_value(upload)
        self._react([control])

    def _take_answer(self, words: str, given: str | list[Any] | None) -> None:
        earlier = self._answers.given.get(words)
        asked = self._outcome.reading.inquiry.questions if self._outcome else {}
        if given is None:
            self._answers.withdraw(words)
        elif earlier or words in asked:
            answer = answer_to(earlier.question if earlier else asked[words], given)
            if READER in answer.arguments:
                self._take_layout(READERS[str(answer.arguments[READER])])
                return
            self._answers.add(answer)
        else:
            raise InputError(f"“{words}” does not apply any more, so that answer was not used.")
        self._read()

    def _take_layout(self, reader: Reader) -> None:
        self._layout_set_by = "browser"
        self._switch_to(reader)
        self._read()

    # Reading and fitting

    def _react(self, changed: list[str]) -> None:
        if "layout" in changed:
            self._layout_set_by = "python"
            self._answers.keep_for_another_reader()
        if "file" in changed:
            self.controls["model"].options = ()
            if self._layout_set_by != "python":
                self._layout_set_by = "panel"
                self.controls["layout"].value = read_histories
        if {"file", "options"}.intersection(changed):
            self._answers = Answers()
        if {"file", "dates", "layout", "options"}.intersection(changed):
            self._read()
        if {"model", "caught_twice"}.intersection(changed):
            self._choose_model()
        if "fit" in changed:
            self._fit()

    def _switch_to(self, reader: Reader) -> None:
        self.controls["layout"].value = reader
        self._answers.keep_for_another_reader()

    def _read(self) -> None:
        self._arrival = self._outcome = None
        file = files.upload_in(self.controls["file"])
        if file is None:
            return
        reading = self._read_in_likeliest_layout(file)
        if reading.data is not None and file == self._example:
            reading.data = reading.data.replace(simulated=True)
        self._outcome = Outcome(reading, suggest(reading, self._own_model))

        # The user's choice stands for as long as the same models are on offer.
        labels = tuple(suggestion.label for suggestion in self._outcome.suggestions.suitable)
        if labels != self.controls["model"].options:
            self.controls["model"].options = labels
            self.controls["model"].index = 0 if labels else None
        if not self._outcome.lacks_animals_caught_once:
            self.controls["caught_twice"].value = False
        self._choose_model()

    def _read_in_likeliest_layout(self, file: files.Upload) -> Reading:
        def attempt() -> Reading:
            dates = files.upload_in(self.controls["dates"])
            reader, options = self.controls["layout"].value, self.controls["options"].value
            return read(reader, file, dates, options, self._answers.arguments())

        reading = attempt()
        if self._layout_set_by == "panel" and reading.inquiry.has_row_per_capture:
            for reader in (family_histories, read_captures):
                self._switch_to(reader)
                reading = attempt()
                if reading.inquiry.knows_the_columns:
                    break
        return reading

    def _choose_model(self) -> None:
        """Any fit is dropped, since it was for another choice."""
        if self._outcome:
            reading, suggestions = self._outcome.reading, self._outcome.suggestions
            position = self.controls["model"].index
            chosen = None if position is None else suggestions.suitable[position]
            min_captures = 2 if self.controls["caught_twice"].value else 1
            self._outcome = Outcome(reading, suggestions, chosen, min_captures)

    def _fit(self) -> None:
        if self._outcome is None or self.data is None or self.model is None:
            raise InputError("There is nothing to fit yet. It takes a file that can be read, and a model to suit it.")
        try:
            with silenced(DataWarning):  # the panel shows them
                fitted = fit(self.model, self.data, min_captures=self._outcome.min_captures)
        except InputError as error:
            raise InputError([without_python(problem) for problem in examples_of(error.problems)]) from None
        self._outcome = replace(self._outcome, fit=fitted, estimates=estimate_rows(fitted))

    # What is shown

    def _send_reply(self, answer: Json | None, request_id: str | None) -> None:
        """A refused answer or a failed fit leaves the file as it was read, so that stays on show under the message."""
        super()._send_reply(answer or self._answer(), request_id)

    def _answer(self) -> Json:
        if self._arrival:
            return {"arriving": {"ticket": self._arrival.ticket, "received": len(self._arrival.content)}}
        return self._outcome.scene(self._answers) if self._outcome else {"file": None}

    def _draw(self, figure: Figure) -> None:
        figure.set_layout_engine("constrained")
        if self.fit:
            plots.estimates(self.fit, ax=figure.subplots())
        elif self.data is not None:
            plots.histories(self.data, self.model, animals=ANIMALS_DRAWN, ax=figure.subplots())

    def _sentences(self) -> list[str]:
        return self._outcome.sentences() if self._outcome else [INVITATION]
