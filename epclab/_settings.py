"""A model from plain settings, as the command line and the reports receive them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from epclab._errors import InputError
from epclab._files import user_path
from epclab._saving import load
from epclab.data.histories import Histories
from epclab.data.litters import LitterData
from epclab.language.model import Model, require_model
from epclab.language.paths import PathModel
from epclab.models._catalogue import build_named


def model_from_settings(
    source: str | Model,
    data: Histories | LitterData | None,
    options: Mapping[str, object],
    vary: Mapping[str, str],
    fix: Mapping[str, float],
) -> Model | PathModel:
    """`source` is a model's name, a file that holds a model or a fit, or a model."""
    model = _model_in_file(source) if isinstance(source, str) and _is_file(source) else source
    if isinstance(model, str):
        # A multistate model takes its number of states from the histories.
        model = build_named(model, data if isinstance(data, Histories) else None, options)
    elif options:
        raise InputError("Options build a model by name, so they cannot go with a scenario or a saved model.")
    if vary or fix:
        return require_model(model).vary(**vary).fix(fix)
    return model


def _is_file(source: str) -> bool:
    """It needs an ending, so that a stray file called cjs does not hide the model of that name."""
    return Path(source).suffix != "" and user_path(source).is_file()


def _model_in_file(path: str) -> Model | PathModel:
    """The saved model, or the model of the saved fit or posterior."""
    saved = load(path)
    return getattr(saved, "model", saved)
