"""Which parameters a figure shows."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from epclab.inference.results.draws import is_group_effect
from epclab.language.formula import base_name
from epclab.language.statement import require_known

# As many as can be read on a page.
MOST_PANELS = 16
MOST_ROWS = 45


def chosen(names: Collection[str], parameters: Sequence[str] | None, most: int) -> list[str]:
    """The parameters asked for, with all levels of a varying one; by default the first ones, without random effects."""
    if parameters is None:
        return [name for name in names if not is_group_effect(name)][:most]
    wanted = [parameters] if isinstance(parameters, str) else parameters
    require_known("parameter", wanted, dict.fromkeys([*names, *map(base_name, names)]))
    found = []
    for parameter in wanted:
        found += [name for name in names if parameter in (name, base_name(name))]
    return found


def is_coefficient(name: str) -> bool:
    """A regression's coefficient, such as "phi:mass", is not confined between 0 and 1."""
    return ":" in name
