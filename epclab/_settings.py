"""A model from plain settings, as the command line and the reports receive them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epclab._errors import InputError
from epclab._files import user_path
from epclab._saving import load
from epclab.language.model import require_model
from epclab.models._scenarios import build_named


def model_from_settings(
    source: Any, data: Any, options: Mapping[str, Any], vary: Mapping[str, str], fix: Mapping[str, float]
) -> Any:
    """`source` is a model's name, a file that holds a model or a fit, or a model."""
    if isinstance(source, str) and Path(source).suffix and user_path(source).is_file():
        source = load(source)
        source = getattr(source, "model", source)
    if isinstance(source, str):
        source = build_named(source, data, options)
    elif options:
        raise InputError("Options build a model by name, so they cannot go with a scenario or a saved model.")
    return require_model(source).vary(**vary).fix(fix) if vary or fix else source
