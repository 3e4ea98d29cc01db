"""What the flags that take a name and a value stand for."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from epclab._settings import model_from_settings
from epclab._typed import typed_value
from epclab.data.histories import Histories
from epclab.data.litters import LitterData
from epclab.language.model import Model
from epclab.language.paths import PathModel


def keywords(pairs: Sequence[Sequence[str]]) -> dict[str, Any]:
    """`--fix kappa 0 --fix p 0.5` gives {"kappa": 0, "p": 0.5}."""
    return {name: typed_value(name, text) for name, text in pairs}


def model_from_flags(
    source: str | Model, arguments: Namespace, data: Histories | LitterData | None = None
) -> Model | PathModel:
    """The model, changed by --option, --vary and --fix."""
    return model_from_settings(
        source, data, options=keywords(arguments.option), vary=dict(arguments.vary), fix=keywords(arguments.fix)
    )
