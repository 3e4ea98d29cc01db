"""All that the browser needs to run the study by itself: polynomials, tables and random numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from epclab.analysis.fieldwork.face_value import Comparison, can_be_missed
from epclab.analysis.fieldwork.lives import dice_of
from epclab.analysis.fieldwork.study import LEAST_CAPTURE, Covariate, Study
from epclab.analysis.fieldwork.tallies import NEXT_TO_NONE, compared_occasions
from epclab.data.parts import NOT_SEEN
from epclab.language.model import resolved_of
from epclab.language.values import outcome_lookup
from epclab.widgets._field_season.words import comparison_in_words, has_date, marks_in_words
from epclab.widgets._frame.panel import Json
from epclab.widgets._scene.polynomials import Outcomes
from epclab.widgets._scene.states import event_scenes, parameter_label, state_scenes
from epclab.widgets._scene.words import animal_in_words


def study_scene(study: Study, control_of: Mapping[str, str], efforts: Sequence[int]) -> Json:
    """`control_of` names the control of each covariate that has one. `efforts` are the years between surveys."""
    resolved = resolved_of(study.model)
    outcomes = Outcomes(study.model)
    windows = [one for one in study.covariates if one.name in control_of]
    return {
        "animal": animal_in_words(study.model).one,
        "states": state_scenes(study.model),
        "events": event_scenes(study.model),
        "marks": marks_in_words(study),
        "occasions": study.occasions,
        "efforts": efforts,
        "firstStates": study.first_states,
        "dice": {purpose: dice._asdict() for purpose, dice in dice_of(study).items()},
        "steps": {
            "transition": outcomes.matrix(resolved.transition),
            "start": outcomes.matrix(resolved.start),
            "observation": outcomes.matrix(resolved.observation),
        },
        "outcomes": _outcomes(study, outcomes),
        "leastCapture": LEAST_CAPTURE,
        "nextToNone": NEXT_TO_NONE,
        "settings": len(study.settings),
        "windows": [_window(study, covariate) | {"control": control_of[covariate.name]} for covariate in windows],
        "clearestFirst": study.reading.clearest_first,
        "shows": study.reading.shows,
        "canBeMissed": can_be_missed(study.model),
        "youngGone": _young_gone(study),
        "comparisons": [_comparison(study, comparison, efforts) for comparison in study.comparisons],
    }


def _outcomes(study: Study, outcomes: Outcomes) -> list[Json]:
    """Each follows the capture slider, or has a chance: one number, or one for each setting of the covariates."""
    chance_of = outcome_lookup({**study.rates, **study.rates_by_setting})
    scenes: list[Json] = []
    for choice, k in outcomes.all:
        if choice.name in study.capture_rates:
            scenes.append({"isCapture": True, "isComplement": k == len(choice.members)})
        else:
            scenes.append({"chance": chance_of(choice, k)})
    return scenes


def _window(study: Study, covariate: Covariate) -> Json:
    """The covariate's value in each setting, and the curve of the first rate that depends on it."""
    by_setting = np.array([setting[covariate.name] for setting in study.settings])
    resolved = resolved_of(study.model)
    choice = next(name for name, formula in resolved.formulas.items() if covariate.name in formula.variables)
    rate = resolved.free[choice].members[0]
    curve = [study.rates_by_setting[rate][by_setting == value].mean() for value in covariate.values]
    return {
        "values": covariate.values,
        "bySetting": by_setting,
        "rate": parameter_label(study.model, rate),
        "curve": curve,
    }


def _young_gone(study: Study) -> np.ndarray:
    """Shape (states, events): how many young a family lacks if it looks like that. All 0 without a capture date."""
    if study.young is None or not has_date(study):
        return np.zeros(study.reading.shows.shape, int)
    truth, records = study.young.truth, study.young.records
    lacking = (truth.survivors[:, None] - records.survivors).clip(0) * records.followed
    lacking[:, NOT_SEEN] = 0
    return lacking.astype(int)


def _comparison(study: Study, comparison: Comparison, efforts: Sequence[int]) -> Json:
    by_effort = []
    for every in efforts:
        in_truth, in_records = compared_occasions(comparison, study.occasions, every)
        words = comparison_in_words(study, comparison, every)
        by_effort.append({"pairs": {"truth": in_truth, "records": in_records}, "words": words._asdict()})
    counts = {
        side: {"atRisk": count.at_risk, "followed": count.followed, "survivors": count.survivors}
        for side, count in {"truth": comparison.truth, "records": comparison.records}.items()
    }
    return {"isOfYoung": comparison.age is not None, "counts": counts, "byEffort": by_effort}
