"""A format that is added by the recipe in `epclab/data/read/formats/__init__.py` works in every reader."""

import json

import pandas as pd
import pytest

import epclab as epc
from epclab.data.read.file_format import Format, choose_table
from epclab.data.read.formats import FORMATS
from epclab.data.read.to_table.frames import from_frame

TABLES = {
    "birds": {"id": ["a", "b"], "2001": [1, 1], "2002": [0, 1]},
    "days": {"id": ["a", "b"], "2001": [90, 95], "2002": [None, 100]},
    "captures": {"id": ["a", "b", "b"], "year": [2001, 2001, 2002]},
    "bears": {
        "id": ["Ada", "Ada"],
        "date": ["2001-04-02", "2002-04-11"],
        "age": [8, 9],
        "young_age": ["cub", "yearling"],
        "young_count": [2, 1],
    },
}


def recognises_json(file):
    return file.peek(100).lstrip().startswith("{")


def read_json(file, options):
    try:
        tables = json.loads(file.text)
    except ValueError as error:
        raise file.account.refuse(f"cannot be read as JSON ({error}).") from None
    name = choose_table(tables, options.table, file.account, kind="table")
    return from_frame(pd.DataFrame(tables[name]), options.header, file.account)


JSON = Format(name="JSON file", recognises=recognises_json, read=read_json, uses_table=True, uses_encoding=True)


@pytest.fixture
def with_json():
    FORMATS.insert(0, JSON)
    yield
    FORMATS.remove(JSON)


def test_a_new_format_works_in_every_reader(with_json, read, tmp_path):
    text = json.dumps(TABLES)
    (tmp_path / "days.json").write_text(json.dumps({"days": TABLES["days"]}))
    birds = read(text, "study.json", table="birds", dates=tmp_path / "days.json")
    assert birds.events.tolist() == [[1, 0], [1, 1]]
    assert birds.covariates["day"][1].tolist() == [95, 100]
    captures = read(text, "study.json", reader=epc.read_captures, table="captures")
    assert captures.events.tolist() == [[1, 0], [1, 1]]
    bears = read(text, "study.json", reader=epc.family_histories, table="bears")
    assert bears.events.tolist() == [[6, 7]]


def test_a_new_format_has_the_usual_messages(with_json, read):
    with pytest.raises(epc.InputError, match="study.json: it holds several tables"):
        read(json.dumps(TABLES), "study.json")
    with pytest.raises(epc.InputError, match="study.json: cannot be read as JSON"):
        read("{birds", "study.json")
    with pytest.warns(epc.DataWarning, match="only JSON files and .*workbooks and R files hold several tables"):
        read("ch\n101\n110\n", table="birds")


def test_a_new_text_format_lets_other_files_pass(with_json, tmp_path):
    pd.DataFrame(TABLES["birds"]).to_excel(tmp_path / "birds.xlsx", index=False)
    assert epc.read_histories(tmp_path / "birds.xlsx").events.tolist() == [[1, 0], [1, 1]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("101 1;\n110 1;\n", {"header": True}, "a MARK file has none"),
        ("H: H: S:\n1 0 1\n1 1 1\n", {"header": False}, "an E-SURGE file has one"),
    ],
)
def test_a_format_that_settles_the_header_says_so(read, text, options, message):
    with pytest.warns(epc.DataWarning, match=f"header= has no effect, because {message}"):
        read(text, **options)


def test_a_sheet_named_after_a_year_is_found_by_the_number(tmp_path):
    with pd.ExcelWriter(tmp_path / "birds.xlsx") as book:
        pd.DataFrame(TABLES["days"]).to_excel(book, sheet_name="2018", index=False)
        pd.DataFrame(TABLES["birds"]).to_excel(book, sheet_name="2019", index=False)
    assert epc.read_histories(tmp_path / "birds.xlsx", table=2019).events.tolist() == [[1, 0], [1, 1]]
