import pytest

import epclab as epc
from epclab._typed import typed_arguments, typed_value


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("groups", "[NO, SE]", ["NO", "SE"]),
        ("groups", "[010, 011]", ["010", "011"]),
        ("groups", "[2019_1, 2019_2]", ["2019_1", "2019_2"]),
        ("groups", "[true, on, null, 1.10, 1e3, 12:30]", ["true", "on", "null", "1.10", "1e3", "12:30"]),
        ("groups", "{country: [NO, SE]}", {"country": ["NO", "SE"]}),
        ("groups", "2", 2),
        ("groups", "null", None),
        ("occasions", "[2001, 2001.5, 2001-05-01, '7']", [2001, 2001.5, "2001-05-01", "7"]),
        ("codes", "{Y: 1, NO: 0, 01: 2}", {"Y": 1, "NO": 0, "01": 2}),
        ("id_column", "2019_1", "2019_1"),
        ("table", "010", "010"),
        ("intervals", "[1, .5, 1e1]", [1, 0.5, 10.0]),
        ("sites", "[NO, 010, 2019_1]", ["NO", "010", "2019_1"]),
        ("header", "False", False),
        ("seed", "010", 10),
        ("read_options", "{groups: [NO, SE], header: no}", {"groups": ["NO", "SE"], "header": False}),
    ],
)
def test_labels_stay_as_typed_and_settings_are_converted(name, text, value):
    assert repr(typed_value(name, text)) == repr(value)
    assert repr(typed_arguments(f"{name}: {text}")) == repr({name: value})


def test_a_file_of_parameters():
    text = "title: NO\ndata: 2019_1\ncaptures: yes\nreplicates: 1_000\nread_options:\n  groups:\n    - NO\n    - 010\n"
    assert typed_arguments(text, texts=["title", "data"]) == {
        "title": "NO",
        "data": "2019_1",
        "captures": True,
        "replicates": 1000,
        "read_options": {"groups": ["NO", "010"]},
    }


@pytest.mark.parametrize(("text", "cause"), [("a: 1\na: 2", "given twice"), ("a: &x 1\nb: *x", "aliases")])
def test_what_would_be_lost_or_multiplied_is_refused(text, cause):
    with pytest.raises(epc.InputError, match=cause):
        typed_arguments(text)
