"""Options that were typed as text are checked against the types in a function's signature."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy.typing as npt
import pandas as pd
import pytest

import epclab as epc
from epclab._errors import check_options

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Column = str | int


def reader(
    source: str,
    header: bool | None = None,
    column: Column | None = None,
    occasions: Sequence[int | str | float] = (),
    codes: Mapping[str, int] | None = None,
    level: float = 0.95,
    repeat: Literal["first", "last"] = "first",
    table: pd.DataFrame | None = None,
    days: npt.ArrayLike | None = None,
    anything: Any = None,
    axes: Axes | None = None,
):
    pass


@pytest.mark.parametrize(
    "name, value",
    [
        ("header", True),
        ("header", None),
        ("column", "ring"),
        ("column", 2),
        ("occasions", [2001, "2002b"]),
        ("codes", {"Y": 1}),
        ("level", 0.9),
        ("level", 1),
        ("repeat", "last"),
        ("table", None),
        ("table", pd.DataFrame()),
        ("days", [[91, 104]]),
        ("anything", {"a": [1]}),
        ("axes", "a type that only mypy knows"),
    ],
)
def test_a_value_of_the_right_type_is_accepted(name, value):
    check_options(reader, {name: value}, "option", skip=1)


@pytest.mark.parametrize(
    "name, value, message",
    [
        ("header", "maybe", "'header' cannot be 'maybe'. It must be true or false."),
        ("column", [1, 2], "It must be text or a whole number."),
        ("occasions", "2001", "It must be a list like [a, b]."),
        ("occasions", None, "It must be a list like [a, b]."),
        ("codes", ["Y"], "It must be like {a: b}."),
        ("level", "high", "It must be a number."),
        ("level", True, "It must be a number."),
        ("repeat", 1, "It must be text."),
        ("table", "weaning.csv", "It must be set from Python."),
        ("source", "birds.csv", "There is no option 'source'."),
    ],
)
def test_a_value_of_the_wrong_type_is_told_what_to_be(name, value, message):
    with pytest.raises(epc.InputError) as caught:
        check_options(reader, {name: value}, "option", skip=1)
    assert message in str(caught.value)
