"""nutpie and ArviZ, imported late and used alike in their different versions."""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np


def library(name: str) -> ModuleType:
    """Import ArviZ or nutpie when first needed; it takes seconds, and ArviZ 0.x announces its successor."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return importlib.import_module(name)


def inference_data(groups: Mapping[str, Mapping[str, np.ndarray]], **labels: object) -> Any:
    """InferenceData under ArviZ 0.x, and a DataTree under 1.x."""
    arviz = library("arviz")
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, **labels)
    return arviz.from_dict(groups, **labels)
