"""The models by the names that the command line and the reports use."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Literal, overload

from epclab._errors import InputError, check_options, unknown
from epclab.data.histories import Histories
from epclab.language.model import Model
from epclab.language.paths import PathModel
from epclab.models._beluga import beluga
from epclab.models._beluga_simple import beluga_simple
from epclab.models._classics import breeding, cjs, multistate, recoveries
from epclab.models._family import family
from epclab.models._litter_size import litter_size
from epclab.models._polar_bear import polar_bear
from epclab.models._polar_bear_2019 import polar_bear_2019
from epclab.models._roe_deer import roe_deer
from epclab.models._social import social
from epclab.models._two_parents import two_parents

CATALOGUE: dict[str, Callable[..., Model | PathModel]] = {
    "polar-bear": polar_bear,
    "polar-bear-2019": polar_bear_2019,
    "family": family,
    "two-parents": two_parents,
    "social": social,
    "beluga": beluga,
    "beluga-simple": beluga_simple,
    "cjs": cjs,
    "recoveries": recoveries,
    "multistate": multistate,
    "breeding": breeding,
    "roe-deer": roe_deer,
    "litter-size": litter_size,
}
# The names that give a `Model`, for editors and type checkers.
ModelName = Literal[
    "polar-bear",
    "polar-bear-2019",
    "family",
    "two-parents",
    "social",
    "beluga",
    "beluga-simple",
    "cjs",
    "recoveries",
    "multistate",
    "breeding",
    "roe-deer",
]


@overload
def named(name: ModelName, data: Histories | None = None, **options: object) -> Model: ...
@overload
def named(name: Literal["litter-size"], data: Histories | None = None, **options: object) -> PathModel: ...
@overload  # a name that is known only when the program runs can give either
def named(name: str, data: Histories | None = None, **options: object) -> Any: ...
def named(name: str, data: Histories | None = None, **options: object) -> Model | PathModel:
    """Build a model from the name that it has on the command line.

    Parameters
    ----------
    name : str
        One of polar-bear, polar-bear-2019, family, two-parents, social, beluga, beluga-simple, cjs, recoveries,
        multistate, breeding, roe-deer and litter-size. Letter case makes no difference, and _ or a space may stand
        for -.
    data : Histories, optional
        A multistate model takes its number of states from them. The other models ignore them.
    **options
        Arguments of the model's own function, as far as they are plain numbers, text, lists or true and false.

    Returns
    -------
    Model or PathModel
        A path model for litter-size, and a capture-recapture model for all the others.

    Examples
    --------
    >>> epc.models.named("family", litter_size=1).name
    'family (up to 1 young, 2 years of care)'
    >>> epc.models.named("multistate", epc.Histories([[1, 0, 3], [2, 2, 0]])).states
    ('1', '2', '3', 'dead')
    """
    return build_named(name, data, options)


def build_named(name: str, data: Histories | None, options: Mapping[str, object]) -> Model | PathModel:
    """As `named`, for options that a user typed: in a mapping they cannot clash with the other arguments."""
    build = CATALOGUE[catalogue_name(name)]
    check_options(build, options, f"option of {name}")
    if build is multistate and isinstance(data, Histories):
        highest_code = int(data.events.max())
        options = {"states": max(2, highest_code), **options}
    return build(**options)


def catalogue_name(typed: str) -> str:
    """A model's name as the catalogue spells it."""
    name = str(typed).strip().lower().replace("_", "-").replace(" ", "-")
    if name not in CATALOGUE:
        raise InputError(unknown("model", typed, CATALOGUE))
    return name
