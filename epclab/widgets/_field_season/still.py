"""The static picture, with the truth beside the records, and its words."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from epclab import plots
from epclab.analysis.fieldwork.face_value import Comparison, can_be_missed
from epclab.analysis.fieldwork.lives import Lives
from epclab.analysis.fieldwork.study import Fieldwork, Study
from epclab.analysis.fieldwork.tallies import expected
from epclab.data.histories import Histories
from epclab.data.parts import NOT_SEEN
from epclab.plots._style import INK
from epclab.widgets._field_season.words import comparison_in_words, marks_in_words
from epclab.widgets._scene.words import event_in_words, state_in_words

# As a share of a cell's width and height.
OUTLINE_SIZE = 0.88
OUTLINES: dict[str, dict[str, Any]] = {"missed": {"linewidth": 0.7, "linestyle": "--"}, "misread": {"linewidth": 1.8}}


def draw_lives(figure: Figure, study: Study, fieldwork: Fieldwork, lives: Lives) -> None:
    is_surveyed = fieldwork.is_surveyed(study.occasions)
    data = Histories(
        lives.events,
        states=np.array(study.model.states)[lives.states],
        unsurveyed=[t + 1 for t in range(study.occasions) if not is_surveyed[t]],
        simulated=True,
    )
    margins = {"left": 0.06, "right": 0.99, "bottom": 0.13, "top": 0.92, "wspace": 0.12}
    truth, records = figure.subplots(1, 2, gridspec_kw=margins)
    plots.histories(data, study.model, truth=True, ax=truth)
    plots.histories(data, study.model, ax=records).set_ylabel("")
    for kind, cells in _mismatches(study, fieldwork, lives).items():
        for animal, occasion in np.argwhere(cells):
            corner = (occasion - OUTLINE_SIZE / 2, animal - OUTLINE_SIZE / 2)
            for ax in (truth, records):
                ax.add_artist(Rectangle(corner, OUTLINE_SIZE, OUTLINE_SIZE, fill=False, color=INK, **OUTLINES[kind]))


def _mismatches(study: Study, fieldwork: Fieldwork, lives: Lives) -> dict[str, np.ndarray]:
    is_seen = lives.events != NOT_SEEN
    is_surveyed = fieldwork.is_surveyed(study.occasions)
    return {
        "missed": ~is_seen & is_surveyed & can_be_missed(study.model)[lives.states],
        "misread": is_seen & ~study.reading.shows[lives.states, lives.events],
    }


def sentences(study: Study, fieldwork: Fieldwork, lives: Lives) -> list[str]:
    model = study.model
    marks = marks_in_words(study)
    missed, misread = (int(cells.sum()) for cells in _mismatches(study, fieldwork, lives).values())
    codes = [model.states[state] for state in np.unique(lives.states)]
    states = [f"{code} {state_in_words(model, code)}" for code in codes if state_in_words(model, code) != code]
    events = [f"{k} {event_in_words(model, model.events[k])}" for k in np.unique(lives.events) if k != NOT_SEEN]
    return [
        f"Simulated data. Dashed: {missed} {marks['missed']}. Outlined: {misread} {marks['misread']}.",
        *(_verdict(study, fieldwork, comparison) for comparison in study.comparisons),
        f"States: {'; '.join(states)}." if states else "",
        f"Records: {'; '.join(events)}.",
    ]


def _verdict(study: Study, fieldwork: Fieldwork, comparison: Comparison) -> str:
    words = comparison_in_words(study, comparison, fieldwork.every)
    truth, naive = (tally.rate for tally in expected(comparison, study, fieldwork))
    if truth is None or naive is None:
        return f"{words.heading}. {words.lacking}"
    return f"{words.heading}, in the long run: truth {truth:.2f}, {words.naive} {naive:.2f}. {words.lesson}"
