"""Turning words on the command line into arguments."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import yaml


def parsed(text: str) -> Any:
    """A number, true or false, null, a list or a mapping where the text is one; otherwise the text itself."""
    if re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
        return float(text)
    if text.lower() in ("true", "false", "null", "none"):
        return {"true": True, "false": False}.get(text.lower())
    try:
        return yaml.safe_load(text) if text.lstrip().startswith(("[", "{")) else text
    except yaml.YAMLError:
        return text


def keywords(pairs: Sequence[Sequence[str]]) -> dict[str, Any]:
    return {name: parsed(text) for name, text in pairs}
