"""Values that users type, on the command line, in a file of parameters or in a panel.

They are written in YAML, but YAML would turn the labels NO, 010 and 2019_1 into False, 8 and 20191. Here labels stay
as they were typed.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

import yaml

from epclab._errors import InputError

# The readers' arguments that name columns, groups, occasions or marks.
LABEL_ARGUMENTS = (
    "groups",
    "covariates",
    "occasions",
    "unsurveyed",
    "codes",
    "columns",
    "season_start",
    "id_column",
    "count_column",
    "occasion_column",
    "occasion_columns",
    "event_column",
)
# The readers' arguments that are plain text, whatever it looks like.
TEXT_ARGUMENTS = ("table", "encoding", "decimal", "dates")

# The digits are limited because Python refuses to convert very long whole numbers.
WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,100}")
ANY_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
LEADING_ZERO = re.compile(r"0[0-9]+")
WORDS = {"true": True, "false": False, "null": None, "none": None}
NOTHING = ("null", "none", "~", "")

Scalar = str | int | float | bool | None


def typed_value(name: str, text: str) -> Any:
    """A number, true or false, null, a list or a mapping where the text is one; otherwise the text itself."""
    if not text.lstrip().startswith(("[", "{")):
        return _as_argument(name, text)
    try:
        tree = _tree(text)
        if tree is None:
            return text
        return _value(tree, are_labels=name in LABEL_ARGUMENTS)
    except yaml.YAMLError:
        return text


def typed_arguments(text: str, texts: Collection[str] = ()) -> dict[str, Any]:
    """From lines such as "seed: 1". `texts` names the arguments that take text. Bad YAML raises a `YAMLError`."""
    tree = _tree(text)
    if tree is None:
        return {}
    if not isinstance(tree, yaml.MappingNode):
        raise InputError("it must hold lines such as 'seed: 1'.")
    return _mapping(tree, are_labels=False, texts=texts)


# One word or number


def _as_label(text: str) -> str | int | float:
    """A number only where printing it gives the same text again."""
    if WHOLE_NUMBER.fullmatch(text):
        return int(text) if str(int(text)) == text else text
    if ANY_NUMBER.fullmatch(text) and str(float(text)) == text:
        return float(text)
    return text


def _as_setting(text: str) -> Scalar:
    """A number, true, false or null where the text is one."""
    if WHOLE_NUMBER.fullmatch(text):
        return int(text)
    if ANY_NUMBER.fullmatch(text):
        return float(text)
    return WORDS.get(text.lower(), text)


def _as_label_or_setting(text: str) -> Scalar:
    """In a list that may hold either, 010 is a label and .5 is a number."""
    return text if LEADING_ZERO.fullmatch(text) else _as_setting(text)


def _is_setting(name: Scalar) -> bool:
    return name not in LABEL_ARGUMENTS and name not in TEXT_ARGUMENTS


def _as_argument(name: Scalar, text: str) -> Scalar:
    """The argument's name says how to read its value."""
    if _is_setting(name):
        return _as_setting(text)
    if text.lower() in NOTHING:
        return None
    if name in TEXT_ARGUMENTS:
        return text
    return _as_label(text)


# Lists and mappings. YAML finds their structure, as a tree of nodes, and leaves the words in them as they were typed.


def _tree(text: str) -> yaml.Node | None:
    # A few aliases can stand for billions of values.
    if any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)):
        raise InputError("write each value out; aliases (*name) are not read.")
    try:
        return yaml.compose(text, yaml.SafeLoader)
    except RecursionError:
        raise yaml.YAMLError("the brackets are nested too deeply") from None


def _is_bare(node: yaml.Node) -> bool:
    """Whether it is one word or number without quotes. What stands in quotes is always text."""
    return isinstance(node, yaml.ScalarNode) and not node.style


def _value(node: yaml.Node, are_labels: bool) -> Any:
    if isinstance(node, yaml.MappingNode):
        return _mapping(node, are_labels)
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, are_labels) for item in node.value]
    if not _is_bare(node):
        return node.value
    return _as_label(node.value) if are_labels else _as_label_or_setting(node.value)


def _mapping(node: yaml.MappingNode, are_labels: bool, texts: Collection[str] = ()) -> dict[Any, Any]:
    found: dict[Scalar, Any] = {}
    for key, entry in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise yaml.YAMLError("a name must be one word or number, not a list")
        name = _as_label(key.value) if _is_bare(key) else key.value
        if name in found:
            raise InputError(f"'{name}' is given twice. Keep one.")
        if are_labels or not _is_bare(entry):
            found[name] = _value(entry, are_labels=are_labels or name in LABEL_ARGUMENTS)
        elif name in texts:
            found[name] = entry.value
        elif _is_setting(name):
            found[name] = _yaml_setting(entry)
        else:
            found[name] = _as_argument(name, entry.value)
    return found


def _yaml_setting(node: yaml.ScalarNode) -> Scalar:
    """YAML has more ways to write a setting, such as yes, ~ and 1_000. A date stays text."""
    setting = _as_setting(node.value)
    if not isinstance(setting, str) or node.tag.endswith(":timestamp"):
        return setting
    return yaml.SafeLoader("").construct_object(node)
