"""All that the panel knows of one file, and how that is put to the browser and in the words of a report."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from epclab._errors import examples_of, listing
from epclab.data.account import certain_in
from epclab.data.histories import Histories, headline_of
from epclab.data.names import BUILT_IN
from epclab.data.read.wide.read_histories import read_histories
from epclab.engine.bind.grid import known_spelling
from epclab.engine.check.ambiguous_names import ambiguous_names
from epclab.engine.check.selection import selection_warning
from epclab.inference.results.fit import Fit
from epclab.language.model import Model, resolved_of
from epclab.widgets._frame.panel import Json
from epclab.widgets._scene.words import warnings_in_words
from epclab.widgets._upload import previews
from epclab.widgets._upload.answers import Answers
from epclab.widgets._upload.plain_words import without_python
from epclab.widgets._upload.question_scenes import doubts_without_a_question, faults, question_scenes
from epclab.widgets._upload.reading import Reading
from epclab.widgets._upload.suggestions import Suggestion, Suggestions

MOST_COVARIATES_NAMED = 5


@dataclass
class Outcome:
    """`estimates` are kept with the `fit`, because its intervals can be slow to find."""

    reading: Reading
    suggestions: Suggestions
    chosen: Suggestion | None = None
    min_captures: int = 1
    fit: Fit | None = None
    estimates: list[Json] = field(default_factory=list)

    @property
    def lacks_animals_caught_once(self) -> bool:
        return self.reading.data is not None and bool(selection_warning(self.reading.data, min_captures=1))

    def scene(self, answers: Answers) -> Json:
        reading, data = self.reading, self.reading.data
        model = self.chosen.model if self.chosen else None
        questions = question_scenes(reading, answers)
        refusals = [
            {"reason": refusal.reason, "problems": self._plain(examples_of(refusal.problems))}
            for refusal in self.suggestions.refusals
        ]
        return {
            "file": reading.file.name,
            "dates": reading.dates.name if reading.dates else None,
            "takesDates": reading.reader is read_histories,
            "columns": previews.column_scenes(reading.inquiry.columns),
            "questions": questions,
            "faults": faults(reading, questions),
            "doubts": doubts_without_a_question(reading, questions) + self._plain(self._ambiguous_names()),
            "notes": [] if data is None else self._plain(certain_in(data.notes)),
            "histories": None if data is None else previews.history_scene(data, model),
            "reason": self._about(self.chosen) if self.chosen else None,
            "refusals": refusals,
            "lacksAnimalsCaughtOnce": self.lacks_animals_caught_once,
            "fit": self._fit_scene(self.fit) if self.fit else None,
            "python": self._in_python(),
        }

    def sentences(self) -> list[str]:
        """These are read where there are no controls, so they keep their advice on arguments."""
        data = self.reading.data
        if data is None:
            return examples_of(self.reading.problems)
        doubts = [*data.warnings, *self._ambiguous_names(), *(self.fit.warnings if self.fit else [])]
        for refusal in self.suggestions.refusals:
            doubts += [refusal.reason, *examples_of(refusal.problems)]
        chosen = [f"Model: {self.chosen.label}. {self._about(self.chosen)}"] if self.chosen else []
        return [headline_of(data), *(f"⚠ {doubt}" for doubt in doubts), *certain_in(data.notes), *chosen]

    def _fit_scene(self, fit: Fit) -> Json:
        return {"rows": self.estimates, "warnings": self._plain(warnings_in_words(fit.model, fit.warnings))}

    def _about(self, chosen: Suggestion) -> str:
        """Why it suits the codes, and which covariates its fit would ignore."""
        data = self.reading.data
        unused = [] if data is None else _unused_covariates(chosen.model, data)
        if not unused:
            return chosen.reason
        return f"{chosen.reason} This model makes no use of: {listing(unused, MOST_COVARIATES_NAMED)}."

    def _plain(self, messages: Iterable[str]) -> list[str]:
        return [without_python(message, self.reading.file.name) for message in messages]

    def _ambiguous_names(self) -> list[str]:
        data = self.reading.data
        return ambiguous_names(self.chosen.model, data) if self.chosen and data is not None else []

    def _in_python(self) -> list[str]:
        lines = [] if self.reading.data is None else [self.reading.in_python()]
        if self.chosen:
            selection = f", min_captures={self.min_captures}" if self.min_captures > 1 else ""
            lines.append(f"fit = epc.fit({self.chosen.in_python}, data{selection})")
        return lines


def _unused_covariates(model: Model, data: Histories) -> list[str]:
    columns = [*data.covariates, *data.occasion_covariates]
    formulas = resolved_of(model).formulas.values()
    used = {known_spelling(name, [*columns, *BUILT_IN]) for formula in formulas for name in formula.variables}
    if "age" in used and "age" not in columns:
        used.add("age_at_first")  # the built-in age counts on from it
    return [column for column in columns if column not in used]
