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

# The readers' arguments that name columns, groups, occasions or marks, and those that are plain text.
LABEL_ARGUMENTS = (
    *("groups", "covariates", "occasions", "unsurveyed", "codes", "columns", "season_start"),
    *("id_column", "count_column", "occasion_column", "occasion_columns", "event_column"),
)
TEXT_ARGUMENTS = ("table", "encoding", "decimal", "dates")
WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,100}")
ANY_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
WORDS = {"true": True, "false": False, "null": None, "none": None}
NOTHING = ("null", "none", "~", "")


def _label(text: str) -> Any:
    """A number only where printing it gives the same text again."""
    if WHOLE_NUMBER.fullmatch(text):
        return int(text) if str(int(text)) == text else text
    if ANY_NUMBER.fullmatch(text) and str(float(text)) == text:
        return float(text)
    return text


def _setting(text: str) -> Any:
    """A number, true, false or null where the text is one."""
    if WHOLE_NUMBER.fullmatch(text):
        return int(text)
    if ANY_NUMBER.fullmatch(text):
        return float(text)
    return WORDS.get(text.lower(), text)


def _item(text: str) -> Any:
    """In a list that may hold settings or labels, 010 is a label and .5 is a number."""
    return text if re.fullmatch(r"0[0-9]+", text) else _setting(text)


def _single(name: str, text: str) -> Any:
    """The value of one argument."""
    if name not in (*LABEL_ARGUMENTS, *TEXT_ARGUMENTS):
        return _setting(text)
    if text.lower() in NOTHING:
        return None
    return text if name in TEXT_ARGUMENTS else _label(text)


def _mapping(node: yaml.MappingNode, are_labels: bool, texts: Collection[str] = ()) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for key_node, value_node in node.value:
        if not isinstance(key_node, yaml.ScalarNode):
            raise yaml.YAMLError("a name must be one word or number, not a list")
        name = key_node.value if key_node.style else _label(key_node.value)
        if name in found:
            raise InputError(f"'{name}' is given twice. Keep one.")
        if are_labels or not isinstance(value_node, yaml.ScalarNode) or value_node.style:
            found[name] = _value(value_node, are_labels or name in LABEL_ARGUMENTS)
        elif name in texts:
            found[name] = value_node.value
        elif name in (*LABEL_ARGUMENTS, *TEXT_ARGUMENTS):
            found[name] = _single(name, value_node.value)
        else:
            found[name] = _yaml_setting(value_node)
    return found


def _yaml_setting(node: yaml.ScalarNode) -> Any:
    """YAML has more ways to write a setting, such as yes, ~ and 1_000."""
    setting = _setting(node.value)
    if not isinstance(setting, str) or node.tag.endswith(":timestamp"):
        return setting
    return yaml.SafeLoader("").construct_object(node)


def _value(node: yaml.Node, are_labels: bool) -> Any:
    if isinstance(node, yaml.MappingNode):
        return _mapping(node, are_labels)
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, are_labels) for item in node.value]
    if isinstance(node, yaml.ScalarNode) and node.style:  # it stands in quotes
        return node.value
    return _label(node.value) if are_labels else _item(node.value)


def _tree(text: str) -> yaml.Node | None:
    # A few aliases can stand for billions of values.
    if any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)):
        raise InputError("write each value out; aliases (*name) are not read.")
    try:
        return yaml.compose(text, yaml.SafeLoader)
    except RecursionError:
        raise yaml.YAMLError("the brackets are nested too deeply") from None


def typed_value(name: str, text: str) -> Any:
    """A number, true or false, null, a list or a mapping where the text is one; otherwise the text itself."""
    if not text.lstrip().startswith(("[", "{")):
        return _single(name, text)
    try:
        tree = _tree(text)
        return text if tree is None else _value(tree, name in LABEL_ARGUMENTS)
    except yaml.YAMLError:
        return text


def typed_arguments(text: str, texts: Collection[str] = ()) -> dict[str, Any]:
    """From lines such as "seed: 1". `texts` names the arguments that take text. Bad YAML raises a `YAMLError`."""
    tree = _tree(text)
    if tree is None:
        return {}
    if not isinstance(tree, yaml.MappingNode):
        raise InputError("it must hold lines such as 'seed: 1'.")
    return _mapping(tree, False, texts)
